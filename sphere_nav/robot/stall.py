"""A position or a yaw that stands exactly still just after it has moved, as when it freezes."""

import math
from operator import mul

RECENT = 0.5  # s before a stall, from which its velocity is taken
MAX_FREEZE = 2.0  # s after which a value that still stands cannot catch up


class Stall:
    """Motion that is slower than `least` (m/s or rad/s) is none."""

    def __init__(self, least: float) -> None:
        self.since: float | None = None  # the time of the last value that differed, in a stall
        self._least = least
        self._velocity: list[float] = []  # the greatest of late
        self._velocity_at = self._changed_at = -math.inf

    def note(self, time: float, moved: list[float], velocity: list[float]) -> None:
        """Take the next step, with the velocity that the values show."""
        if any(moved):
            self.since, self._changed_at = None, time
            is_old = abs(time - self._velocity_at) > RECENT
            if is_old or math.hypot(*velocity) >= math.hypot(*self._velocity):
                self._velocity, self._velocity_at = velocity, time
        elif math.hypot(*self._velocity) > self._least:
            self.since = self._changed_at

    def explains(self, time: float, moved: list[float], speed: float = 0.0) -> bool:
        """Tell whether a step only catches up with the old motion, or with one at `speed`."""
        if self.since is None or not 0 < (lasted := time - self.since) <= MAX_FREEZE:
            return False
        reach = max(math.hypot(*self._velocity), speed) * (lasted + RECENT)
        return sum(map(mul, moved, self._velocity)) > 0 and math.hypot(*moved) <= reach
