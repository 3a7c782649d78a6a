"""A position or a yaw that stands exactly still just after it has moved, as when it freezes."""

import math
from collections import deque
from operator import mul

RECENT = 0.5  # s before a stall, from which its velocity is taken
MAX_STEPS = 100  # that are kept, if the stamps stand still
MAX_FREEZE = 2.0  # s after which a value that still stands cannot catch up


class Stall:
    """Motion that is slower than `least` (m/s or rad/s) is none."""

    def __init__(self, least: float) -> None:
        self.since: float | None = None  # the time of the last value that differed, in a stall
        self._least = least
        self._recent: deque[tuple[float, list[float]]] = deque(maxlen=MAX_STEPS)  # by time

    @property
    def velocity(self) -> list[float]:
        """The greatest velocity shortly before the value last changed."""
        return max((each for _, each in self._recent), key=lambda v: math.hypot(*v), default=[])

    def copy(self) -> 'Stall':
        other = Stall(self._least)
        other.since, other._recent = self.since, self._recent.copy()
        return other

    def note(self, time: float, moved: list[float], velocity: list[float]) -> None:
        """Take the next step, with the velocity that the values show."""
        if any(moved):
            self.since = None
            self._recent.append((time, velocity))
            while abs(time - self._recent[0][0]) > RECENT:
                self._recent.popleft()
        elif self.since is None and math.hypot(*self.velocity) > self._least:
            self.since = self._recent[-1][0]

    def explains(self, time: float, moved: list[float], speed: float = 0.0) -> bool:
        """Tell whether a step only catches up with the old motion, or with one at `speed`."""
        if self.since is None or not 0 < (lasted := time - self.since) <= MAX_FREEZE:
            return False
        reach = max(math.hypot(*self.velocity), speed) * (lasted + RECENT)
        return sum(map(mul, moved, self.velocity)) > 0 and math.hypot(*moved) <= reach
