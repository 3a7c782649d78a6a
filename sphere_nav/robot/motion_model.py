"""The robot's wheels: all that the planner may ask about them. The one kind is holonomic."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, capped, directions, norm, norms, rotated, unit, units
from sphere_nav.robot.history import InFlight
from sphere_nav.robot.ramps import braked, ramped, stopping_distance
from sphere_nav.robot.slip import Slip
from sphere_nav.robot.sweep import Braking, Sweep, Yaws
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

ABOVE_DEADBAND = 1.05  # of min_speed; the slowest that is asked for, which leaves room to steer
WHEEL_OVERLOAD = 1.04  # of max_accel; with no more than all of it, braking would forbid any turn
TURN_SHARE = 0.75  # of max_accel, that a turn may take; with the rest the wheels catch up again
SWERVES = np.array([0.004, 0.012, 0.03, 0.07, 0.15, 0.3, 0.6, 1.0, 1.3, math.pi / 2])  # rad


class Twist(NamedTuple):
    velocity: Array  # m/s, in the world frame
    yaw_rate: float = 0.0  # rad/s


class Turn(NamedTuple):
    """The turn that has been commanded so far."""

    yaw: float = 0.0  # rad, once every command has acted
    rate: float = 0.0  # rad/s, of the last command
    in_flight: float = 0.0  # rad that the base may or may not have turned yet
    span: tuple[float, float] | None = None  # the yaws that it may have till then, if any is known


class HolonomicModel(NamedTuple):
    """What a base that can accelerate in any direction can do in the coming tick."""

    settings: Settings
    dt: float
    flight: InFlight
    turn: Turn = Turn()
    slip: Slip | None = None  # None while the base has followed its commands

    @property
    def max_step(self) -> float:
        """The largest change of velocity in one tick (m/s)."""
        return self.settings.max_accel * self.dt

    @property
    def top_speed(self) -> float:
        """The speed that a command of `max_speed` gives along the present direction (m/s)."""
        top, last = self.settings.max_speed, self.flight.velocity
        if not self.slip or not last.any():
            return top
        return top * min(top / max(norm(self.slip.commands_for(unit(last) * top)), TINY), 1.0)

    @property
    def slowest_speed(self) -> float:
        """The least speed that is worth asking for (m/s)."""
        return ABOVE_DEADBAND * self.settings.min_speed

    def braking_velocity(self) -> Array:
        return braked(self.flight.velocity, self.settings.max_accel, self.dt)

    def braking_command(self) -> Array:
        """Return the command that brakes a base along the line of its last command."""
        command = braked(self.flight.command, self.settings.max_accel, self.dt)
        return command * (norm(command) >= self.settings.min_speed)

    def reachable_velocity(self, wanted: Array) -> Array:
        """Return the next velocity on the way from the last one to `wanted`."""
        last, step, top = self.flight.velocity, self.max_step, self.settings.max_speed
        wanted = capped(wanted, top)
        if norm(wanted - last) <= step * (1 + 1e-9):
            return wanted
        velocity = capped(ramped(last, wanted, step), top)
        within_step = norm(velocity - last) <= step * (1 + 1e-9)
        return velocity if within_step else last + capped(wanted - last, step)

    def reachable_rate(self, wanted: float, limit: float = math.inf) -> float:
        """Return the next rate of turn on the way to `wanted`, which is first cut to `limit`."""
        settings, last = self.settings, self.turn.rate
        least, step = settings.min_yaw_rate, settings.max_yaw_accel * self.dt
        limit = min(limit, settings.max_yaw_rate) if limit >= least else 0.0
        wanted = min(max(wanted, -limit), limit)
        rate = min(max(wanted, last - step), last + step) + 0.0  # Adding zero turns -0.0 into 0.0.
        if abs(rate) < least:
            return math.copysign(least, rate) if wanted * rate > 0 else 0.0
        return rate

    def alternatives(self, refused: Array, top: float) -> Array:
        """Return reachable velocities that are slower than a `refused` one, or swerve from it."""
        last, step, axis = self.flight.velocity, self.max_step, unit(refused)
        cosines, sides = _swerves(len(axis))
        mirror = unit(axis + math.copysign(1, axis[0]) * np.eye(len(axis))[0])
        fan = cosines[:, None] * axis + sides - 2 * np.outer(sides @ mirror, mirror)
        low, high = max(norm(last) - step, 0.0), min(norm(last) + step, top)
        speeds = low + (high - low) * np.array([0.03, 0.2, 0.5, 1.0])
        changes = (speeds[:, None, None] * fan).reshape(-1, len(axis)) - last
        return last + changes * np.minimum(step / np.maximum(norms(changes), TINY), 1.0)[:, None]

    def commands_for(self, velocities: Array) -> Array:
        """Return what to send for each velocity (c, n): the same array, if the base just obeys.

        Slip is made up for. Below `min_speed`, the base is sent that speed in order to gain some,
        and zero in order to lose it.
        """
        least, top = self.settings.min_speed, self.settings.max_speed
        if not self.slip and not least:
            return velocities
        commands = self.slip.commands_for(velocities) if self.slip else velocities
        speeds = norms(velocities)
        goes = (speeds > 0) & ((speeds >= least) | (speeds > norm(self.flight.velocity)))
        return units(commands) * (np.clip(norms(commands), least * (1 + 1e-9), top) * goes)[:, None]

    def braking_distance(self, speed: float) -> float:
        """Return how far the base runs from `speed`, if the next tick is as late as it may be."""
        return self._run(speed, self.settings.max_accel)

    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """Return where the base goes if it holds each velocity for one tick and then brakes.

        It turns at `rate` in that tick; by default it brakes its turn already.
        """
        speeds = norms(velocities)
        axes = velocities / np.maximum(speeds, TINY)[:, None]
        stops = [self._longest_run(v, self.settings.max_accel) for v in speeds.tolist()]
        leads = starts.dot(axes.T)  # Every line runs as far as the foremost one.
        lengths = np.maximum.reduce(leads) + stops - leads
        yaws = self.yaws(self.reachable_rate(0.0) if rate is None else rate)
        return Sweep(starts, axes, lengths, self.flight.slack, yaws)

    def yaws(self, rate: float) -> Yaws | None:
        """Return the yaws that the base may have if it turns at `rate` for a tick, and brakes."""
        if (span := self.turn.span) is None:
            return None
        angle = self._longest_run(abs(rate), self.settings.max_yaw_accel)
        swept = span[0] - angle * (rate < 0), span[1] + angle * (rate > 0)
        return Yaws(span, swept, min(self.heading_error(rate) + angle, 2.0))

    def braking(self, twist: Twist, count: int) -> Braking:
        """Return `count` moments from one tick at `twist` until rest; speed and turn ramp apart."""
        (velocity, rate), settings, dt, turn = twist, self.settings, self.dt, self.turn
        speeds = np.array([[norm(velocity)], [abs(rate)]])
        accels = np.array([[settings.max_accel], [settings.max_yaw_accel]])
        times = np.linspace(0, (speeds / accels).max() + dt, count)
        braked_for = np.clip(times - dt, 0.0, speeds / accels)
        driven, turned = speeds * (np.minimum(times, dt) + braked_for) - accels * braked_for**2 / 2
        speed, rates = speeds - accels * braked_for
        axis, side = unit(velocity), math.copysign(1.0, rate)
        return Braking(
            times + self.flight.delay,
            self.flight.points[-1] + np.outer(driven, axis),
            np.outer(speed, axis),
            turn.yaw + side * turned if turn.span else None,
            side * rates,
            turn.in_flight,
        )

    def resting_places(self) -> Array:
        """Return the places where the base may come to rest if it brakes now."""
        brake = self.braking_velocity()
        distance = stopping_distance(norm(brake), self.settings.max_accel, self.dt)
        return self.flight.points + unit(brake) * distance

    def heading_error(self, rate: float) -> float:
        """Return the angle (rad) by which turning at `rate` can swing the base off its line.

        A command in the body's frame turns with the body. The speed and the turn may each lag
        by up to `latency`, and any difference between the two lags turns the velocity.
        """
        return max(abs(rate) * self.settings.latency, self.turn.in_flight)

    def rate_for_wheels(self, velocity: Array, side: float) -> float:
        """Return the fastest turn to one `side` (rad/s) in which the wheels keep a 2D velocity.

        A velocity that is steady in the world turns in the body's frame. A driver that ramps the
        wheels counts that against `max_accel`, and would fall behind.
        """
        if not (speed := norm(velocity)):
            return math.inf
        along, across = rotated(velocity - self.flight.velocity, -math.atan2(*velocity[::-1]))
        spare = math.sqrt(max((WHEEL_OVERLOAD * self.max_step) ** 2 - along * along, 0.0))
        spare = min(spare, TURN_SHARE * self.max_step)
        return max(spare + math.copysign(1, side) * across, 0.0) / (speed * self.dt)

    def rate_within(self, error: float) -> float:
        """Return the fastest turn (rad/s) whose `heading_error` is no more than `error`."""
        return error / self.settings.latency if self.settings.latency else math.inf

    def _run(self, speed: float, accel: float) -> float:
        """Return the `braking_distance` of a move (m) or of a turn (rad)."""
        return stopping_distance(speed, accel, self.dt) + speed * self.flight.overrun

    def _longest_run(self, speed: float, accel: float) -> float:
        """A base may start on a slow command at once, and then take a whole tick to leave it."""
        return self._run(speed, accel) + min(speed, accel * self.dt) * self.dt / 2


MotionModel = HolonomicModel


@lru_cache(maxsize=8)
def _swerves(dimension: int) -> tuple[Array, Array]:
    """Return the swerves around the first axis: their parts along it, and normal to it."""
    around = np.array([[1.0], [-1.0]]) if dimension == 2 else directions(dimension - 1, 8)
    sides = (np.sin(SWERVES)[:, None, None] * around).reshape(-1, dimension - 1)
    return (np.r_[1.0, np.repeat(np.cos(SWERVES), len(around))], np.pad(sides, [(1, 0), (1, 0)]))
