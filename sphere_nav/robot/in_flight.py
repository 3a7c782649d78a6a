"""Where the commands in flight, which the base has yet to act on, may take it."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, capped, norm
from sphere_nav.robot.command_log import CommandLog, Setpoint
from sphere_nav.spheres import Array

MAX_AGE = 2.0  # s; the oldest measurement that the log of commands can bring up to date
MISMATCH_TIME = 0.3  # s over which the measured velocity is compared with the commands
VELOCITY_ERROR = 0.15  # m/s that odometry's twist may be off in that mean
DELAY_SHARES = 0.0, 1 / 3, 2 / 3, 1.0  # of the longest delay; the true one may be any


class InFlight(NamedTuple):
    """Where the base may be when a command sent now takes effect."""

    points: Array  # for no delay first, for the longest delay last
    obeyed: Array  # the same for a base with no slip and no deadband
    slack: float  # m to add to the margin, for the ways in which the base can miss those points
    delay: float  # s; the longest
    command: Array  # the last one
    velocity: Array  # that the last command is expected to give
    change: Array  # from the velocity before that one
    overrun: float  # s by which the next tick may come late


class Predictor:
    """Dead reckoning on one `part` of the logged twists, from a start at a steady `velocity`."""

    def __init__(self, log: CommandLog, part: int, velocity: Array) -> None:
        self._log, self._part = log, part
        self.restart(velocity)

    def restart(self, velocity: Array) -> None:
        """Take it that the base has always had this velocity, whatever the log says so far."""
        self._first, self._steady = self._log.count, Setpoint(velocity, velocity, 0.0)
        self.last, self._before = velocity, velocity  # the last two expected velocities
        self._miss = 0 * velocity
        self._lagged = velocity  # of a base whose latency is all the time constant of a lag

    @property
    def change(self) -> Array:
        return self.last - self._before

    def advance(self, command: Array, velocity: Array, dt: float, latency: float) -> Setpoint:
        """Take the next command with the velocity that it gives, and return them for the log."""
        self.last, self._before = velocity, self.last
        self._lagged = velocity + (self._lagged - velocity) * math.exp(-dt / max(latency, TINY))
        return Setpoint(command, velocity, norm(self.change))

    def commands(self, span: float) -> list[Array]:
        return [sent.command for _, sent in self._recent(span)]

    def at_rest(self, span: float) -> bool:
        """Tell whether every command of the last `span` seconds was zero."""
        return not norm(self.last) and not any(
            norm(sent.velocity) for _, sent in self._recent(span)
        )

    def reconcile(self, measured: Array, span: float, tolerance: float, dt: float) -> None:
        """Start again from the measured velocity if, for some time, no command has explained it.

        One sample is not enough: starting again gives up a line of braking that was checked.
        """
        miss = measured - self.last
        if norm(miss) > tolerance / 2:
            miss = min((measured - sent.velocity for _, sent in self._recent(span)), key=norm)
        self._miss = self._miss + (miss - self._miss) * (dt / (dt + MISMATCH_TIME))
        if norm(self._miss) > tolerance:
            # A stalled base is still pulled, but the command does not wind up.
            held_back = norm(measured) < norm(self.last)
            self.restart(measured + capped(self.last - measured, tolerance if held_back else 0.0))

    def in_flight(
        self,
        position: Array,
        age: float,
        latency: float,
        ramp: float,
        accel: float,
        margin: float = 0.0,
        overrun: float = 0.0,
    ) -> InFlight:
        """Carry `position`, measured `age` ago, through the commands that may be on their way.

        The base takes up to `ramp` seconds to reach each command, which is half that in delay.
        """
        delay = latency + ramp / 2
        ages, recent = zip(*self._recent(age + latency + ramp), strict=True)
        spans = [age + delay * share for share in DELAY_SHARES]
        durations, ended, total, uneven = [], 0.0, 0.0, 0.0
        for ago, (_, _, change) in zip(ages, recent, strict=True):
            lasted = ago - ended
            durations.append(
                [
                    0.0 if span < ended else lasted if span > ended + lasted else span - ended
                    for span in spans
                ]
            )
            ended += lasted
            total += change
            uneven += change * max(ramp - change / accel, 0.0) / 2  # A small change ramps faster.
        rounded = ramp / 4 * min(accel * ramp, 2 * norm(self.last) + total)  # Ramps cut corners.
        between = total * delay * DELAY_SHARES[1] / 2  # for a delay between two that are tried
        weights = np.array(durations).T
        points = obeyed = position + weights.dot([sent.velocity for sent in recent])
        if any(sent.command is not sent.velocity for sent in recent):
            # On a zero command any base brakes as expected.
            obeyed = position + weights.dot(
                [sent.command if sent.command.any() else sent.velocity for sent in recent]
            )
        return InFlight(
            points,
            obeyed,
            uneven + rounded + math.hypot(margin, between) - margin,
            delay,
            recent[0].command,
            self.last,
            self.change,
            overrun,
        )

    def with_lag(self, flight: InFlight, ignored: float) -> InFlight:
        """Add the place of a base that lags its commands, but for `ignored` metres of it.

        Such a base is still acting on commands that a delayed one has finished with.
        """
        beyond = flight.points[0] + flight.delay * self._lagged - flight.points[-1]
        if norm(beyond) <= ignored:
            return flight
        beyond = beyond - capped(beyond, ignored)
        points, obeyed = (
            np.concatenate([places[:-1], places[-1:] + beyond, places[-1:]])
            for places in (flight.points, flight.obeyed)
        )
        return flight._replace(points=points, obeyed=obeyed)

    def _recent(self, span: float) -> list[tuple[float, Setpoint]]:
        """Return the setpoints of the last `span` seconds with their ages, the newest first."""
        recent = []
        for sent in self._log:
            if sent.number < self._first:
                break
            recent.append((age := self._log.now - sent.began, sent.parts[self._part]))
            if age >= span - 1e-9:
                return recent
        return [*recent, (math.inf, self._steady)]
