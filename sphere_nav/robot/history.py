"""The commands that have been sent, some of which the base has yet to act on."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, capped, norm
from sphere_nav.spheres import Array

MAX_AGE = 2.0  # s; the oldest measurement that the history can bring up to date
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


class _Sent(NamedTuple):
    velocity: Array
    began: float
    change: float  # m/s from the velocity before
    command: Array  # that was sent to give the velocity


class CommandHistory:
    """A velocity may have any number of components, so the rate of turn has a history too."""

    def __init__(self, velocity: Array) -> None:
        self.restart(velocity)

    def restart(self, velocity: Array) -> None:
        self._sent = deque([_Sent(velocity, -math.inf, 0.0, velocity)])  # newest first
        self._time, self._miss = 0.0, 0 * velocity
        self._lagged = velocity  # of a base whose latency is all the time constant of a lag

    @property
    def last(self) -> Array:
        return self._sent[0].velocity

    def record(
        self, velocity: Array, dt: float, latency: float, command: Array | None = None
    ) -> None:
        sent, command = self._sent, velocity if command is None else command
        sent.appendleft(_Sent(velocity, self._time, norm(velocity - self.last), command))
        self._time += dt
        self._lagged = velocity + (self._lagged - velocity) * math.exp(-dt / max(latency, TINY))
        while len(sent) > 2 and self._time - sent[-2].began > latency + MAX_AGE + 2 * dt:
            sent.pop()

    def prolong(self, by: float) -> None:
        """Note that the last command has stood longer than it was meant to, or less long."""
        self._time = max(self._time + by, self._sent[0].began)

    def commands(self, span: float) -> list[Array]:
        return [sent.command for sent in self._recent(span)]

    def at_rest(self, span: float) -> bool:
        """Tell whether every command of the last `span` seconds was zero."""
        return not norm(self.last) and not any(norm(sent.velocity) for sent in self._recent(span))

    def reconcile(self, measured: Array, span: float, tolerance: float, dt: float) -> None:
        """Start again from the measured velocity if, for some time, no command has explained it.

        One sample is not enough: starting again gives up a line of braking that was checked.
        """
        miss = measured - self.last
        if norm(miss) > tolerance / 2:
            miss = min((measured - sent.velocity for sent in self._recent(span)), key=norm)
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
        delay, recent = latency + ramp / 2, self._recent(age + latency + ramp)
        spans = [age + delay * share for share in DELAY_SHARES]
        durations, ended, total, uneven = [], 0.0, 0.0, 0.0
        for _, began, change, _ in recent:
            lasted = self._time - began - ended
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
            self._sent[0].command,
            self.last,
            self.last - self._sent[min(1, len(self._sent) - 1)].velocity,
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

    def _recent(self, span: float) -> list[_Sent]:
        recent = []
        for sent in self._sent:
            recent.append(sent)
            if self._time - sent.began >= span - 1e-9:
                break
        return recent
