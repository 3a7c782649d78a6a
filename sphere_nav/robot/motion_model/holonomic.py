"""A base that can accelerate in any direction, whichever way it faces."""

import math
from functools import lru_cache

import numpy as np

from sphere_nav.geometry import TINY, capped, directions, norm, norms, rotated, unit, units
from sphere_nav.robot.motion_model.maneuvers import Maneuver, Maneuvers, Rollout
from sphere_nav.robot.motion_model.model import MotionModel, Twist
from sphere_nav.robot.ramps import ramped
from sphere_nav.robot.sweep import Braking, Sweep
from sphere_nav.spheres import Array

WHEEL_OVERLOAD = 1.04  # of max_accel; with no more than all of it, braking would forbid any turn
TURN_SHARE = 0.75  # of max_accel, that a turn may take; with the rest the wheels catch up again
SPREAD_DIRECTIONS = 16, 34  # of maneuvers in 2D, and above
SPREAD_SPEEDS = np.array([1 / 3, 2 / 3, 1.0])  # of the top speed
SWERVES = np.array([0.004, 0.012, 0.03, 0.07, 0.15, 0.3, 0.6, 1.0, 1.3, math.pi / 2])  # rad


class HolonomicModel(MotionModel):
    steers = False
    hold_times = 1.0, math.inf
    space_growth = 0.15
    stand_off = 0.25

    def reachable_velocity(self, wanted: Array) -> Array:
        last, top = self.flight.velocity, self.settings.max_speed
        wanted = capped(wanted, top)
        if norm(wanted - last) <= (step := self.step_along(wanted - last)) * (1 + 1e-9):
            return wanted
        velocity = capped(ramped(last, wanted, step), top)
        within_step = norm(velocity - last) <= self.step_along(velocity - last) * (1 + 1e-9)
        return velocity if within_step else last + capped(wanted - last, step)

    def alternatives(self, refused: Array, top: float) -> Array:
        last, step, axis = self.flight.velocity, self.max_step, unit(refused)
        cosines, sides = _swerves(len(axis))
        mirror = unit(axis + math.copysign(1, axis[0]) * np.eye(len(axis))[0])
        fan = cosines[:, None] * axis + sides - 2 * np.outer(sides @ mirror, mirror)
        low, high = max(norm(last) - step, 0.0), min(norm(last) + step, top)
        speeds = low + (high - low) * np.array([0.03, 0.2, 0.5, 1.0])
        changes = (speeds[:, None, None] * fan).reshape(-1, len(axis)) - last
        return last + changes * np.minimum(step / np.maximum(norms(changes), TINY), 1.0)[:, None]

    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        return self.lines(velocities, starts, rate)

    def brakings(self, twist: Twist, count: int) -> list[Braking]:
        return [self._braking(twist, count)]

    def maneuvers(self, velocities: Array, top: float) -> tuple[Array, Array]:
        n = velocities.shape[1]
        spread = np.multiply.outer(top * SPREAD_SPEEDS, directions(n, SPREAD_DIRECTIONS[n > 2]))
        velocities = np.concatenate([velocities, spread.reshape(-1, n)])
        return units(velocities), norms(velocities)

    def twist_for(self, maneuver: Maneuver, free_rate: float) -> Twist:
        return Twist(maneuver.velocity, free_rate)

    def roll_out(self, maneuvers: Maneuvers, then: Array, times: Array) -> Rollout:
        last, accel, held = self.flight.velocity, self.settings.lateral_accel, maneuvers.velocities
        goes_on = np.maximum(norms(held - last) / accel, maneuvers.holds)[:, None]
        moves = last * times[:, None] + _ramp(held - last, times, accel)
        moves += _ramp(then - held, np.maximum(times - goes_on, 0.0), accel)
        return Rollout(moves, np.full(moves.shape[:2], self.turn.yaw))

    def heading_error(self, rate: float) -> float:
        """A command in the body's frame turns with the body.

        The speed and the turn may each lag by up to `latency`, and any difference between the two
        lags turns the velocity.
        """
        return max(abs(rate) * self.settings.latency, self.turn.in_flight)

    def rate_within(self, error: float) -> float:
        return error / self.settings.latency if self.settings.latency else math.inf

    def rate_for_wheels(self, velocity: Array, side: float) -> float:
        """A velocity that is steady in the world turns in the body's frame.

        A driver that ramps the wheels counts that against `max_accel`, and would fall behind.
        """
        if len(velocity) > 2 or not (speed := norm(velocity)):  # A drone has no wheels.
            return math.inf
        along, across = rotated(velocity - self.flight.velocity, -math.atan2(*velocity[::-1]))
        along *= self.max_step / self.step_along(along * velocity)
        spare = math.sqrt(max((WHEEL_OVERLOAD * self.max_step) ** 2 - along * along, 0.0))
        spare = min(spare, TURN_SHARE * self.max_step)
        return max(spare + math.copysign(1, side) * across, 0.0) / (speed * self.dt)


def _ramp(changes: Array, times: Array, accel: float) -> Array:
    """Return how far each change of velocity (c, n) has carried the robot at each time."""
    ramps = np.maximum(norms(changes) / accel, 1e-9)[:, None]
    ramping = np.minimum(times, ramps)
    return changes[:, None] * (ramping * ramping / (2 * ramps) + times - ramping)[..., None]


@lru_cache(maxsize=8)
def _swerves(dimension: int) -> tuple[Array, Array]:
    """Return the swerves around the first axis: their parts along it, and normal to it."""
    around = np.array([[1.0], [-1.0]]) if dimension == 2 else directions(dimension - 1, 8)
    sides = (np.sin(SWERVES)[:, None, None] * around).reshape(-1, dimension - 1)
    return (np.r_[1.0, np.repeat(np.cos(SWERVES), len(around))], np.pad(sides, [(1, 0), (1, 0)]))
