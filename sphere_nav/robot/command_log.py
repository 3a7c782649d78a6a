"""The one log of the commands that the base has been sent. Its clock is the sum of the ticks."""

from collections import deque
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sphere_nav.spheres import Array

LOG_TIME = 4.0  # s beyond `latency` for which a command is kept
LINEAR, ANGULAR = 0, 1  # the parts of a twist


class Setpoint(NamedTuple):
    """One part of a twist: its velocity, or its rate of turn as a vector of one component."""

    command: Array  # as it was sent
    velocity: Array  # that the command is expected to give, after slip, deadband or braking
    change: float  # from the velocity before

    @staticmethod
    def zero(dimension: int) -> 'Setpoint':
        return Setpoint(np.zeros(dimension), np.zeros(dimension), 0.0)


class Sent(NamedTuple):
    number: int
    began: float  # s
    parts: tuple[Setpoint, Setpoint]  # LINEAR and ANGULAR


class CommandLog:
    def __init__(self) -> None:
        self.now = 0.0  # s; the present tick's start, and after `append` the next one's
        self.count = 0  # of all the commands so far
        self._sent: deque[Sent] = deque()

    def __iter__(self) -> Iterator[Sent]:
        """Yield the newest command first."""
        return iter(self._sent)

    def append(self, linear: Setpoint, angular: Setpoint, dt: float, latency: float) -> None:
        sent = self._sent
        sent.appendleft(Sent(self.count, self.now, (linear, angular)))
        self.now, self.count = self.now + dt, self.count + 1
        while len(sent) > 2 and self.now - sent[-2].began > latency + LOG_TIME + 2 * dt:
            sent.pop()

    def set_elapsed(self, elapsed: float) -> None:
        """Note for how long (s) the last command has really stood."""
        if self._sent:
            self.now = self._sent[0].began + elapsed

    def since(self, time: float) -> list[Sent]:
        """Return the commands that began at `time` or later, the newest first."""
        return list(takewhile(lambda sent: sent.began >= time, self._sent))

    def clear(self) -> None:
        self._sent.clear()
