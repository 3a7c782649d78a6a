"""The commands that have been sent, some of which the base has yet to act on."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import capped, norm, norms
from sphere_nav.spheres import Array

FOREVER = 1e6  # s
SHARES = np.linspace(0, 1, 4)[:, None]  # of the longest delay, that the true one is tried at
MAX_AGE = 2.0  # s; the oldest measurement that the history can bring up to date


class InFlight(NamedTuple):
    """Where the base may be when a command sent now takes effect."""

    points: Array  # for no delay first, for the longest delay last
    slack: float  # m to add to the margin, for the ways in which the base can miss those points
    delay: float  # s; the longest
    velocity: Array  # the last command


class History:
    """Works for a velocity of any length, so the rate of turn has one too."""

    def __init__(self, velocity: Array) -> None:
        self.restart(velocity)

    def restart(self, velocity: Array) -> None:
        self._velocities = velocity[None]  # newest first
        self._ages = np.array([FOREVER])  # how long ago each began

    @property
    def last(self) -> Array:
        return self._velocities[0]

    def record(self, velocity: Array, dt: float, latency: float) -> None:
        kept = self._count(latency + MAX_AGE)
        self._velocities = np.concatenate([velocity[None], self._velocities[:kept]])
        self._ages = np.concatenate([[0.0], self._ages[:kept]]) + dt

    def at_rest(self, span: float) -> bool:
        """Tell whether every command of the last `span` seconds was zero."""
        return not self._velocities[:self._count(span)].any()

    def reconcile(self, measured: Array, span: float, tolerance: float) -> None:
        """Start again from the measured velocity if no recent command explains it."""
        if (norm(self.last - measured) <= tolerance
                or norms(self._velocities[:self._count(span)] - measured).min() <= tolerance):
            return
        held_back = norm(measured) < norm(self.last)  # keep pulling, but do not wind up
        self.restart(measured + capped(self.last - measured, tolerance if held_back else 0.0))

    def in_flight(self, position: Array, age: float, latency: float, ramp: float,
                  accel: float, margin: float = 0.0) -> InFlight:
        """Carry `position`, measured `age` ago, through the commands that may still be on their way.

        The base takes up to `ramp` seconds to reach each command, which is half that in delay.
        """
        delay = latency + ramp / 2
        count = self._count(age + latency + ramp)
        durations = np.minimum(age + delay * SHARES, self._ages[:count])
        durations[:, 1:] -= durations[:, :-1].copy()
        recent = self._velocities[:count + 1]
        changes = norms(recent[1:] - recent[:-1])
        total = float(np.add.reduce(changes))
        uneven = float(changes.dot(np.maximum(ramp - changes / accel, 0.0))) / 2  # short ramps
        rounded = ramp / 4 * min(accel * ramp, 2 * norm(self.last) + total)  # corners cut
        between = total * delay / (len(SHARES) - 1) / 2  # sideways, of a delay between two tried
        slack = uneven + rounded + math.hypot(margin, between) - margin
        return InFlight(position + durations.dot(recent[:count]), slack, delay, self.last)

    def _count(self, span: float) -> int:
        return min(int(self._ages.searchsorted(span)) + 1, len(self._ages))
