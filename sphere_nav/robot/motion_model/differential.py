"""A base that drives along its heading, and whose driver ramps the speed and the turn apart.

Its velocities lie along the yaw at which the coming tick begins. The turn then bends them.
"""

import cmath
import math

import numpy as np

from sphere_nav.geometry import TINY, as_complex, as_pairs, norm, norms, on_circle, rotated, wrapped
from sphere_nav.robot.in_flight import InFlight
from sphere_nav.robot.motion_model.maneuvers import Maneuver, Maneuvers, Rollout
from sphere_nav.robot.motion_model.model import MotionModel, Turn, Twist
from sphere_nav.robot.ramps import PLANNED_SHARE, stopping_speed
from sphere_nav.robot.slip import Slip
from sphere_nav.robot.sweep import Braking, Sweep
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

ALIGNED = 0.9  # cosine from the heading; a velocity farther off than this came from a push
SLOWER_SHARES = np.array([0.9, 0.03, 0.2, 0.5, 0.75, 0.4])  # from braking to a refused speed
MOMENTS = (np.arange(12) + 0.5) / 12  # of a braking, at which its heading is averaged
STEERING_ANGLE = 0.2  # rad of error, for which steering asks for all of max_yaw_accel
SPREAD_TURNS = np.array([0, 0.3, -0.3, 0.65, -0.65, 1.1, -1.1, 1.7, -1.7, 2.4, -2.4])  # rad
SPREAD_SPEEDS = np.array([0, 1 / 3, 2 / 3, 1])  # of the top speed
BACKING_TURNS = SPREAD_TURNS[[0, 3, 4, 7, 8]]
NARROW_SECTOR = 0.02  # m to each side, within which a sector counts as one line


class DifferentialModel(MotionModel):
    steers = True
    hold_times = 0.6, 1.4, math.inf
    space_growth = 0.26  # It must turn before it can dodge, so a walker may stray for longer.
    stand_off = 0.5

    def __init__(
        self, settings: Settings, dt: float, flight: InFlight, turn: Turn, slip: Slip | None = None
    ) -> None:
        """No `slip` is learnt for this base, whose steering corrects its course anyway."""
        self.ahead = ahead = np.array([math.cos(turn.yaw), math.sin(turn.yaw)])
        self.speed = self._signed(flight.velocity)  # of the last command; negative while it backs
        flight = flight._replace(
            velocity=self.speed * ahead,
            command=self._signed(flight.command) * ahead,
            change=(self.speed - self._signed(flight.velocity - flight.change)) * ahead,
        )
        super().__init__(settings, dt, flight, turn)

    @property
    def steering_time(self) -> float:
        return max(math.sqrt(STEERING_ANGLE / self.settings.max_yaw_accel), 2 * self.dt)

    @property
    def steering_rate(self) -> float:
        return self.settings.max_yaw_rate

    @property
    def may_back(self) -> bool:
        return self.settings.reverse_speed > 0

    def backs(self, direction: Array) -> bool:
        return bool(direction.dot(self.ahead) < 0)

    def drivable(self, velocity: Array) -> Array:
        return velocity.dot(self.ahead) * self.ahead

    def rate_toward(self, error: float) -> float:
        """Return the rate of turn that closes an `error` of heading (rad) without overshoot."""
        rate = stopping_speed(abs(error), PLANNED_SHARE * self.settings.max_yaw_accel, self.dt)
        return math.copysign(min(rate, abs(error) / self.steering_time), error)

    def bent(self, velocity: Array, rate: float) -> Array:
        return rotated(velocity, rate * self.dt / 2)

    def braking_axes(self, velocity: Array, rate: float | None = None) -> Array:
        sweep = self.sweep(velocity[None], self.flight.points, rate)
        if sweep.spreads is None or sweep.spreads[0] * sweep.lengths[0, 0] < NARROW_SECTOR:
            return sweep.axes
        return np.array([rotated(sweep.axes[0], side * sweep.spreads[0]) for side in (-1, 1)])

    def exits(self, count: int, may_spin: bool) -> Array:
        return super().exits(count, may_spin) if may_spin else np.array([self.ahead, -self.ahead])

    def turn_time(self, angle: float) -> float:
        """Return how long a turn takes from rest to rest (s)."""
        accel = self.settings.max_yaw_accel
        peak = min(math.sqrt(abs(angle) * accel), self.settings.max_yaw_rate)
        return abs(angle) / peak + peak / accel if peak else 0.0

    def reachable_velocity(self, wanted: Array) -> Array:
        settings, last = self.settings, self.speed
        speed = min(max(float(wanted.dot(self.ahead)), -settings.reverse_speed), settings.max_speed)
        step = self.step_along((speed - last) * self.ahead)
        return min(max(speed, last - step), last + step) * self.ahead

    def reachable_rate(self, wanted: float, limit: float = math.inf) -> float:
        """A slight correction is dropped, since raising it to `min_yaw_rate` would overshoot."""
        return super().reachable_rate(
            wanted * (abs(wanted) >= self.settings.min_yaw_rate / 2), limit
        )

    def alternatives(self, refused: Array, top: float) -> Array:
        brake = self.braking_velocity()
        return brake + SLOWER_SHARES[:, None] * (refused - brake)

    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """Return a sector around the present place, which holds every way to come to rest.

        The least bent way is that of a turn which stops at once. The most bent is that of a base
        which brakes as slowly as it may, since harder braking gives the turn less time to act.
        """
        if not velocities.any():
            return self.lines(velocities, starts, rate)
        rate = self.reachable_rate(0.0) if rate is None else rate
        settings, turn, speeds = self.settings, self.turn, velocities.dot(self.ahead)
        runs = np.array([self._longest_run(abs(v), settings.decel) for v in speeds.tolist()])
        runs += np.abs(speeds) * self._waits(np.abs(speeds), rate)[0]
        facing = cmath.rect(1, turn.yaw) * np.copysign(1.0, speeds + (speeds == 0) * self.speed)
        leads = as_complex(starts - starts[0])[:, None] / facing  # (k, c), along and to the left
        yaws = np.array(turn.yaws) - turn.yaw
        yaws = np.concatenate([yaws[:-1], yaws[-2:-1].repeat(len(starts) - len(yaws)), yaws[-1:]])

        # These are the bearings (2, k, c) of the outermost ends, and of the sector's sides.
        held = [each * self.dt for each in (rate, turn.rate, self.reachable_rate(0.0))]
        bends = self._bends(np.abs(speeds), rate)
        bends = np.array([np.minimum(bends, min(held)), np.maximum(bends, max(held))])
        bearings = yaws[:, None] + bends[:, None]
        bearings += np.angle(runs + TINY + leads * np.exp(-1j * bearings))
        right, left = np.minimum.reduce(bearings[0]), np.maximum.reduce(bearings[1])
        middles, spreads = (left + right) / 2, np.minimum((left - right) / 2, math.pi)

        # A place in flight may lie beside the sector, and the first tick's way does.
        outside = np.maximum(np.abs(np.angle(leads * np.exp(-1j * middles))) - spreads, 0.0)
        beside = float((np.abs(leads) * np.sin(np.minimum(outside, math.pi / 2))).max())
        beside += float(np.abs(speeds).max()) * self.dt * max(map(abs, held)) / 2
        return Sweep(
            starts[:1],
            as_pairs(facing * np.exp(1j * middles)),
            np.maximum.reduce(np.abs(leads), keepdims=True) + runs,
            self.flight.slack + beside,
            self.yaws(rate),
            spreads,
        )

    def brakings(self, twist: Twist, count: int) -> list[Braking]:
        straight = self._braking(twist, count)
        if not twist.yaw_rate or not norm(twist.velocity):
            return [straight]
        assert straight.yaws is not None
        axes = as_complex(straight.axes) * np.exp(1j * (straight.yaws - self.turn.yaw))
        steps = norms(np.diff(straight.places, axis=0)) * (axes[1:] + axes[:-1]) / 2
        places = straight.places[0] + as_pairs(np.concatenate([[0], steps.cumsum()]))
        return [straight._replace(places=places, axes=as_pairs(axes)), straight]

    def maneuvers(self, velocities: Array, top: float) -> tuple[Array, Array]:
        yaw, reverse = self.turn.yaw, min(self.settings.reverse_speed, top)
        backing = BACKING_TURNS[: len(BACKING_TURNS) * bool(reverse)]
        given = as_complex(velocities[velocities.any(axis=1)])
        yaws = [np.angle(given), yaw + SPREAD_TURNS.repeat(len(SPREAD_SPEEDS)), yaw + backing]
        spread = np.tile(top * SPREAD_SPEEDS, len(SPREAD_TURNS))
        speeds = [np.abs(given), spread, np.full(len(backing), -reverse)]
        return on_circle(np.concatenate(yaws)), np.concatenate(speeds)

    def twist_for(self, maneuver: Maneuver, free_rate: float) -> Twist:
        error = wrapped(math.atan2(maneuver.axis[1], maneuver.axis[0]) - self.turn.yaw)
        return Twist(maneuver.speed * self.ahead, self.rate_toward(error))

    def roll_out(self, maneuvers: Maneuvers, then: Array, times: Array) -> Rollout:
        """The speed and the turn ramp apart, in one step from each of the `times` to the next."""
        settings, facing, count = self.settings, complex(*self.ahead), len(maneuvers.speeds)
        held = np.angle(as_complex(maneuvers.axes) / facing)
        onward = held + np.angle(complex(*then) / facing * np.exp(-1j * held)) * bool(then.any())
        yaws, speeds = np.zeros((2, len(times), count))
        speeds[0], rate, time = self.speed, np.full(count, self.turn.rate), 0.0
        braking, cruise = 2 * PLANNED_SHARE * settings.max_yaw_accel, norm(then)
        for k, step in enumerate((steps := np.diff(times)).tolist()):
            holds, speed = maneuvers.holds > time + step / 2, speeds[k]
            error = np.where(holds, held, onward) - yaws[k] - rate * (step / 2)
            most = np.minimum(np.sqrt(braking * np.abs(error)), settings.max_yaw_rate)
            change = _within(error / max(self.steering_time, step), most) - rate
            change = _within(change, settings.max_yaw_accel * step)
            wanted = np.where(holds, maneuvers.speeds, cruise * np.maximum(np.cos(error), 0.0))
            accel = np.where((wanted - speed) * speed < 0, settings.decel, settings.max_accel)
            gain = _within(wanted - speed, accel * step)
            gain, change = self._shared_changes(speed, gain, rate, change, step)
            yaws[k + 1], rate = yaws[k] + (rate + change / 2) * step, rate + change
            speeds[k + 1], time = speed + gain, time + step
        velocities = speeds * np.exp(1j * yaws) * facing
        moves = np.zeros((count, len(times)), complex)
        moves[:, 1:] = ((velocities[1:] + velocities[:-1]).T * (steps / 2)).cumsum(axis=1)
        return Rollout(np.stack([moves.real, moves.imag], axis=-1), self.turn.yaw + yaws.T)

    def _shared_changes(
        self, speeds: Array, gains: Array, rates: Array, changes: Array, step: float
    ) -> tuple[Array, Array]:
        """Return as much of these changes of speed and of turn as the wheels make in a step."""
        return gains, changes

    def _waits(self, speeds: Array, rate: float) -> tuple[float, Array]:
        """Return for how long (s) the speed, and the turn, may go on while the other brakes."""
        return 0.0, 0 * speeds

    def _bends(self, speeds: Array, rate: float) -> Array:
        """Return the bearing at which each braking ends, if speed and turn ramp at their limits."""
        settings, held = self.settings, self.dt + self.flight.overrun + self.dt / 2
        speed_waits, turn_waits = self._waits(speeds, rate)
        times = (held + speed_waits + speeds / settings.decel)[:, None] * MOMENTS
        braking = np.maximum(times - held - speed_waits, 0.0)
        easing = np.maximum(times - held - turn_waits[:, None], 0.0)
        slowing = np.minimum(easing, abs(rate) / settings.max_yaw_accel)
        turned = abs(rate) * (times - easing + slowing) - settings.max_yaw_accel * slowing**2 / 2
        ends = np.add.reduce((speeds[:, None] - settings.decel * braking) * np.exp(1j * turned), 1)
        # Past half a turn, the base may end at any bearing.
        return math.copysign(1, rate) * np.where(turned[:, -1] < math.pi, np.angle(ends), math.tau)

    def _signed(self, velocity: Array) -> float:
        """Return the speed along the heading. The last command pointed half a tick's turn back."""
        along, speed = float(velocity.dot(self.ahead)), norm(velocity)
        return math.copysign(speed, along) if abs(along) > ALIGNED * speed else along


def _within(values: Array, limits: Array | float) -> Array:
    return np.minimum(np.maximum(values, -limits), limits)
