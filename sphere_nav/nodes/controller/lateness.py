"""How late the controller's own commands have lately gone out."""

import math
from collections import deque

WINDOW = 5.0  # s for which a late command counts
JITTER = 0.02  # s of lateness that `latency` is expected to hold
STEP = 0.05  # s that it is rounded up to, since each change makes the planner start afresh


class Lateness:
    def __init__(self) -> None:
        self._sent: float | None = None
        self._late: deque[tuple[float, float]] = deque()  # when, and by how much

    @property
    def worst(self) -> float:
        return STEP * math.ceil(max((late for _, late in self._late), default=0.0) / STEP)

    def record(self, now: float, period: float, most: float) -> None:
        """Note that a command went out. A gap of over `most` is a fault of its own."""
        late, self._sent = now - (self._sent or now) - period - JITTER, now
        if 0 < late <= most:
            self._late.append((now, late))
        while self._late and not 0 <= now - self._late[0][0] <= WINDOW:
            self._late.popleft()
