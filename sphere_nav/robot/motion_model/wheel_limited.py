"""A differential base whose limits hold for each wheel, so that speed and turn share them.

It is braked along its arc. After a sudden zero its driver may share the wheels' deceleration in
any way, so the sweeps let the speed and the turn each wait until the other has ended.
"""

import math

import numpy as np

from sphere_nav.geometry import TINY, norm
from sphere_nav.robot.motion_model.differential import DifferentialModel
from sphere_nav.robot.motion_model.model import Twist
from sphere_nav.robot.sweep import Sweep, Yaws
from sphere_nav.spheres import Array

Range = tuple[float, float]


class WheelLimitedModel(DifferentialModel):
    def reachable_velocity(self, wanted: Array) -> Array:
        """Any of these speeds lets the base hold its rate of turn."""
        speed = float(super().reachable_velocity(wanted).dot(self.ahead))
        return _nearest(speed, self._speeds_beside(self.turn.rate)) * self.ahead

    def shared(self, wanted: Twist) -> Twist:
        """The turn comes before a gain of speed, and goes halves with a loss."""
        if not 0 < norm(wanted.velocity) < math.inf:
            return wanted
        alone = float(self.reachable_velocity(wanted.velocity).dot(self.ahead))
        speed = _nearest(alone, self._speeds_beside(self.reachable_rate(wanted.yaw_rate)))
        if abs(alone) < abs(speed):
            speed = (speed + alone) / 2
        return Twist(speed * self.ahead, wanted.yaw_rate)

    def rate_beside(self, velocity: Array, rate: float) -> float:
        settings, speed = self.settings, float(velocity.dot(self.ahead))
        left, right = self._wheel_ranges()
        rims = max(right[0] - speed, speed - left[1]), min(right[1] - speed, speed - left[0])
        nearest = _nearest(rate, (rims[0] / settings.half_track, rims[1] / settings.half_track))
        if 0 < abs(speed) < settings.min_speed:  # The base is sent that speed instead.
            most = self._rate_left_by(settings.min_speed)
            nearest = _nearest(nearest, (-most, most))
        if abs(nearest) < TINY:
            return 0.0
        if abs(nearest) >= (least := settings.min_yaw_rate):
            return nearest
        # A deadband is crossed in one step, where the wheels have the speed to spare.
        fits = least <= self._rate_left_by(abs(speed))
        return math.copysign(least, nearest) if fits and rate * nearest > 0 else 0.0

    def speed_in_turn(self, rate: float) -> float:
        rate = min(abs(rate), self.settings.max_yaw_rate)
        return max(self.settings.max_speed - self.settings.half_track * rate, 0.0)

    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """By default the turn is held, since the change of speed may leave nothing to brake it."""
        return super().sweep(velocities, starts, self.turn.rate if rate is None else rate)

    def braking_distance(self, speed: float) -> float:
        rate = abs(self.turn.rate) + self.settings.max_yaw_accel * self.dt
        return super().braking_distance(speed) + speed * self._waits(np.array(speed), rate)[0]

    def yaws(self, rate: float) -> Yaws | None:
        if (yaws := super().yaws(rate)) is None:
            return None
        fastest = abs(self.speed) + self.settings.max_accel * self.dt
        more = rate * float(self._waits(np.array(fastest), rate)[1])
        return yaws._replace(swept=(yaws.swept[0] + min(more, 0), yaws.swept[1] + max(more, 0)))

    def _waits(self, speeds: Array, rate: float) -> tuple[float, Array]:
        return abs(rate) / self.settings.max_yaw_accel, speeds / self.settings.decel

    def _shared_changes(
        self, speeds: Array, gains: Array, rates: Array, changes: Array, step: float
    ) -> tuple[Array, Array]:
        settings = self.settings
        top = np.maximum(settings.max_speed - settings.half_track * np.abs(rates + changes), 0.0)
        gains = np.clip(speeds + gains, -top, top) - speeds
        most = step * np.where(gains * speeds < 0, settings.decel, settings.max_accel)
        shares = most / np.maximum(np.abs(gains) + settings.half_track * np.abs(changes), most)
        return shares * gains, shares * changes

    def _rate_left_by(self, speed: float) -> float:
        return (self.settings.max_speed - speed) / self.settings.half_track

    def _speeds_beside(self, rate: float) -> Range:
        """Return the least and the most speed that the wheels can give with this rate of turn."""
        (left, right), rim = self._wheel_ranges(), self.settings.half_track * rate
        return max(left[0] + rim, right[0] - rim), min(left[1] + rim, right[1] - rim)

    def _wheel_ranges(self) -> tuple[Range, Range]:
        """Return the speeds (m/s) that the left wheel and the right one can have in this tick."""
        rim = self.settings.half_track * self.turn.rate
        return self._wheel_range(self.speed - rim), self._wheel_range(self.speed + rim)

    def _wheel_range(self, last: float) -> Range:
        """Braking ends at rest, and a wheel that is too fast is braked."""
        settings, speed = self.settings, abs(last)
        slowest = speed - min(settings.decel * self.dt, max(speed, self.max_step))
        fastest = max(min(speed + settings.max_accel * self.dt, settings.max_speed), slowest)
        slowest = max(slowest, -settings.max_speed)
        return (slowest, fastest) if last >= 0 else (-fastest, -slowest)


def _nearest(value: float, within: Range) -> float:
    """Where the ends have crossed, both wheels are at their limits, and the middle suits both."""
    low, high = within
    return min(max(value, low), high) if low <= high else (low + high) / 2
