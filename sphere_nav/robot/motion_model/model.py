"""What any base can do in the coming tick, and the questions that each kind answers itself."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, directions, norm, norms, unit, units
from sphere_nav.robot.in_flight import InFlight
from sphere_nav.robot.motion_model.maneuvers import Maneuver, Maneuvers, Rollout
from sphere_nav.robot.ramps import braked, stopping_distance
from sphere_nav.robot.slip import Slip
from sphere_nav.robot.sweep import Braking, Sweep, Yaws
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

ABOVE_DEADBAND = 1.05  # of min_speed; the slowest that is asked for, which leaves room to steer


class Twist(NamedTuple):
    velocity: Array  # m/s, in the world frame
    yaw_rate: float = 0.0  # rad/s


class Turn(NamedTuple):
    """The turn that has been commanded so far."""

    yaw: float = 0.0  # rad, once every command has acted
    rate: float = 0.0  # rad/s, of the last command
    in_flight: float = 0.0  # rad that the base may or may not have turned yet
    span: tuple[float, float] | None = None  # the yaws that it may have till then, if any is known
    yaws: tuple[float, ...] = ()  # that go with the places in flight


class MotionModel(ABC):
    steers: ClassVar[bool]  # whether the base goes where it faces, so that a turn bends its path
    hold_times: ClassVar[tuple[float, ...]]  # s for which its maneuvers are tried
    space_growth: ClassVar[float]  # m/s by which its room around a mover widens with time ahead
    stand_off: ClassVar[float]  # of the margin, kept so that noise does not set off the check

    def __init__(
        self, settings: Settings, dt: float, flight: InFlight, turn: Turn, slip: Slip | None = None
    ) -> None:
        """`slip` is None while the base has followed its commands."""
        self.settings, self.dt, self.flight, self.turn, self.slip = settings, dt, flight, turn, slip
        self.max_step = settings.lateral_accel * dt  # m/s; a tick's change in any direction

    @abstractmethod
    def reachable_velocity(self, wanted: Array) -> Array:
        """Return the next velocity on the way from the last one to `wanted`."""

    @abstractmethod
    def alternatives(self, refused: Array, top: float) -> Array:
        """Return reachable velocities that are slower than a `refused` one, or swerve from it."""

    @abstractmethod
    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """Return where the base goes if it holds each velocity for one tick and then brakes.

        It turns at `rate` in that tick; by default it brakes its turn already.
        """

    @abstractmethod
    def brakings(self, twist: Twist, count: int) -> list[Braking]:
        """Return the outermost ways from one tick at `twist` until rest, in `count` moments."""

    @abstractmethod
    def maneuvers(self, velocities: Array, top: float) -> tuple[Array, Array]:
        """Return the axes and speeds that take up these velocities, and a spread of others."""

    @abstractmethod
    def twist_for(self, maneuver: Maneuver, free_rate: float) -> Twist:
        """Return the twist that drives a maneuver. A base that need not turn keeps `free_rate`."""

    @abstractmethod
    def roll_out(self, maneuvers: Maneuvers, then: Array, times: Array) -> Rollout:
        """Return where `twist_for` leads in each maneuver, and then toward the velocity `then`."""

    def step_along(self, change: Array) -> float:
        """Return the largest change of velocity (m/s) that a tick allows in this direction.

        The limits on gaining, losing and turning the velocity are the axes of two half ellipses.
        Braking ends at rest, and what follows is a gain.
        """
        settings, last = self.settings, self.flight.velocity
        if settings.decel == settings.max_accel:
            return self.max_step
        cosine = float(unit(change).dot(unit(last))) if last.any() else 1.0
        along = settings.max_accel * self.dt
        if cosine < 0:
            along = min(settings.decel * self.dt, max(norm(last), self.max_step))
        sine = math.sqrt(max(1 - cosine * cosine, 0.0))
        return 1 / math.hypot(cosine / along, sine / self.max_step)

    @property
    def top_speed(self) -> float:
        """The speed that a command of `max_speed` gives along the present direction (m/s)."""
        top, last = self.settings.max_speed, self.flight.velocity
        if not self.slip or not last.any():
            return top
        return top * min(top / max(norm(self.slip.commands_for(unit(last) * top)), TINY), 1.0)

    @property
    def steering_time(self) -> float:
        """The time (s) by which the way that the base goes trails the way that is asked of it."""
        return 0.0

    @property
    def steering_rate(self) -> float:
        """The fastest that the way of the base can turn, at any speed (rad/s)."""
        return math.inf

    @property
    def may_back(self) -> bool:
        return True

    def backs(self, direction: Array) -> bool:
        """Tell whether the base would go this way in reverse."""
        return False

    def speed_limit(self, direction: Array) -> float:
        """Return the limit (m/s) that holds for this direction alone."""
        return self.settings.reverse_speed if self.backs(direction) else math.inf

    def drivable(self, velocity: Array) -> Array:
        """Return the part of a velocity that the base can take without turning."""
        return velocity

    def bent(self, velocity: Array, rate: float) -> Array:
        """Return the mean velocity in a tick that begins with `velocity`, and turns at `rate`."""
        return velocity

    def braking_axes(self, velocity: Array, rate: float | None = None) -> Array:
        """Return the outermost directions in which the base may go until it rests."""
        return (velocity / norm(velocity))[None]

    def exits(self, count: int, may_spin: bool) -> Array:
        """Return up to so many directions in which a standing base can set off."""
        return directions(len(self.flight.velocity), count)

    @property
    def slowest_speed(self) -> float:
        """The least speed that is worth asking for (m/s)."""
        return ABOVE_DEADBAND * self.settings.min_speed

    def braking_velocity(self) -> Array:
        return braked(self.flight.velocity, self._decel, self.dt)

    def braking_twist(self) -> Twist:
        velocity = self.braking_velocity()
        return Twist(velocity, self.rate_beside(velocity, self.reachable_rate(0.0)))

    def braking_command(self) -> Array:
        """Return the command that brakes a base along the line of its last command."""
        command = braked(self.flight.command, self._decel, self.dt)
        return command * (norm(command) >= self.settings.min_speed)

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
        return self._run(speed, self.settings.decel)

    def lines(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """Return the `sweep` of a base that brakes in a straight line."""
        speeds = norms(velocities)
        axes = velocities / np.maximum(speeds, TINY)[:, None]
        stops = [self._longest_run(v, self.settings.decel) for v in speeds.tolist()]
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
        swing = 0.0 if self.steers else self.heading_error(rate) + angle  # A sector has it already.
        return Yaws(span, swept, min(swing, 2.0))

    def resting_places(self) -> Array:
        """Return the places where the base may come to rest if it brakes now."""
        brake = self.braking_velocity()
        distance = stopping_distance(norm(brake), self._decel, self.dt)
        return self.flight.points + unit(brake) * distance

    def heading_error(self, rate: float) -> float:
        """Return the angle (rad) by which turning at `rate` can swing the base off its sweep."""
        return 0.0

    def rate_within(self, error: float) -> float:
        """Return the fastest turn (rad/s) whose `heading_error` is no more than `error`."""
        return math.inf

    def rate_for_wheels(self, velocity: Array, side: float) -> float:
        """Return the fastest turn to one `side` (rad/s) in which the wheels keep a 2D velocity."""
        return math.inf

    def shared(self, wanted: Twist) -> Twist:
        """Return a twist whose velocity leaves the turn its share of the wheels' limits."""
        return wanted

    def rate_beside(self, velocity: Array, rate: float) -> float:
        """Return the nearest to a reachable `rate` that the wheels have left after `velocity`."""
        return rate

    def speed_in_turn(self, rate: float) -> float:
        """Return the limit (m/s) that the wheels put on the speed in a steady turn."""
        return math.inf

    @property
    def _decel(self) -> float:
        """The deceleration (m/s²) with which the last twist is braked."""
        return self.settings.decelerations(norm(self.flight.velocity), self.turn.rate)[0]

    def _braking(self, twist: Twist, count: int) -> Braking:
        """Return the moments of a straight braking, in which speed and turn each ramp down."""
        (velocity, rate), settings, dt, turn = twist, self.settings, self.dt, self.turn
        speeds = np.array([[norm(velocity)], [abs(rate)]])
        accels = np.array(settings.decelerations(norm(velocity), rate))[:, None]
        times = np.linspace(0, (speeds / accels).max() + dt, count)
        braked_for = np.clip(times - dt, 0.0, speeds / accels)
        driven, turned = speeds * (np.minimum(times, dt) + braked_for) - accels * braked_for**2 / 2
        speed, rates = speeds - accels * braked_for
        axis, side = unit(velocity), math.copysign(1.0, rate)
        return Braking(
            times + self.flight.delay,
            self.flight.points[-1] + np.outer(driven, axis),
            np.tile(axis, (count, 1)),
            speed,
            turn.yaw + side * turned if turn.span else None,
            side * rates,
            turn.in_flight,
        )

    def _run(self, speed: float, accel: float) -> float:
        """Return the `braking_distance` of a move (m) or of a turn (rad)."""
        return stopping_distance(speed, accel, self.dt) + speed * self.flight.overrun

    def _longest_run(self, speed: float, accel: float) -> float:
        """A base may start on a slow command at once, and then take a whole tick to leave it."""
        return self._run(speed, accel) + min(speed, accel * self.dt) * self.dt / 2
