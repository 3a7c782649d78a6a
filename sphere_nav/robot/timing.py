"""How far apart the ticks have lately come, on a computer that may be busy."""

from collections import deque

from sphere_nav.status import Explanation, Reason

WINDOW = 5.0  # s for which a late tick counts
JITTER = 0.01  # s by which a tick may be late, and still count as on time
MAX_FULL_SPEED_PERIOD = 0.1  # s


def longest_timely(period: float) -> float:
    """Return how far apart ticks may be (s) before the robot must slow down."""
    return max(MAX_FULL_SPEED_PERIOD, 2 * period)


def busy(symptom: str) -> Explanation:
    return Explanation(
        Reason.BUSY_COMPUTER, detail=f'{Reason.BUSY_COMPUTER.text}: ticks come {symptom}'
    )


class TickTimer:
    def __init__(self) -> None:
        self._time = self._period = 0.0
        self._late: deque[tuple[float, float]] = deque()  # when, and how long; the longest first

    def tick(self, period: float, elapsed: float) -> float:
        """Note the time since the last tick, and return how long this one counts as."""
        self._time, self._period, late = self._time + elapsed, period, self._late
        while late and late[-1][1] <= elapsed:
            late.pop()
        while late and self._time - late[0][0] > WINDOW:
            late.popleft()
        if elapsed <= period + JITTER:
            return period
        late.append((self._time, elapsed))
        return elapsed

    @property
    def longest(self) -> float:
        return max(self._late[0][1], self._period) if self._late else self._period

    @property
    def speed_share(self) -> float:
        """The share of its top speed at which the robot goes no farther in the longest tick."""
        return min(longest_timely(self._period) / self.longest, 1.0) if self._late else 1.0

    def explanation(self, clock_step: float = 0.0) -> Explanation | None:
        """Say what slows the robot. On a clock that moves in steps, a tick waits for the next."""
        if self.speed_share == 1:
            return None
        if self.longest > self._period + clock_step + JITTER or clock_step < self._period:
            return busy(f'up to {self.longest:.2f} s apart')
        if clock_step <= longest_timely(self._period) + JITTER:
            return None
        cause = f'it moves in steps of {clock_step:.2f} s, so publish /clock more often'
        return Explanation(Reason.COARSE_CLOCK, detail=f'{Reason.COARSE_CLOCK.text}: {cause}')
