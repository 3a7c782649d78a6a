"""How far apart the ticks have lately come, on a computer that may be busy."""

from collections import deque

WINDOW = 5.0  # s for which a long tick counts
JITTER = 0.01  # s by which a tick may be late, and still count as on time
SLOWED = 'slowed by a busy computer: ticks come'
BRISK = 0.1  # s; with ticks up to this far apart, or two periods, the robot keeps its speed


class Pace:
    def __init__(self) -> None:
        self._time = self._period = 0.0
        self._long: deque[tuple[float, float]] = deque()  # when, and how long; the longest first

    def tick(self, period: float, elapsed: float) -> float:
        """Note the time since the last tick, and return how long this one counts as."""
        self._time, self._period, long = self._time + elapsed, period, self._long
        while long and long[-1][1] <= elapsed:
            long.pop()
        while long and self._time - long[0][0] > WINDOW:
            long.popleft()
        if elapsed <= period + JITTER:
            return period
        long.append((self._time, elapsed))
        return elapsed

    @property
    def longest(self) -> float:
        return max(self._long[0][1], self._period) if self._long else self._period

    @property
    def complaint(self) -> str:
        return f'{SLOWED} up to {self.longest:.2f} s apart' if self.share < 1 else ''

    @property
    def share(self) -> float:
        """The share of its top speed at which the robot goes no farther in the longest tick."""
        return min(max(BRISK, 2 * self._period) / self.longest, 1.0) if self._long else 1.0
