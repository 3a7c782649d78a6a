"""How fast and how finely a simulated clock moves, and so for how long it can go unread."""

import math
from collections import deque

SPAN = 0.02  # s of real time over which a speed is measured, since messages can come in bursts
SPEEDS = 20  # the latest, of which the highest counts
STEPS = 4  # the latest, of which the least counts, since messages are skipped
FINE_STEP = 0.002  # s; a timer may be late by such a step, which saves the wakes just before it
# The clock may speed up, so it goes unread for at most this share of a period, or this long (s).
UNREAD_SHARE, UNREAD_TIME = 0.5, 0.025


class ClockPace:
    """Times are in seconds. `real` ones are those of a steady clock."""

    def __init__(self) -> None:
        self.time = 0.0  # the latest reading
        self._read_at = self._moved_at = -math.inf
        self._span_start = 0.0, -math.inf  # a reading, and its real time
        self._speeds: deque[float] = deque(maxlen=SPEEDS)
        self._steps: deque[float] = deque(maxlen=STEPS)

    @property
    def step(self) -> float:
        """The time from one of the clock's messages to the next; 0 until that is known."""
        return min(self._steps, default=0.0)

    def note(self, time: float, real: float) -> None:
        """Take a reading. To show the step, some must be of messages that follow each other."""
        if time > self.time > 0:
            self._steps.append(time - self.time)
        if time != self.time:
            self._moved_at = real
        self.time, self._read_at = time, real
        if (span := real - self._span_start[1]) >= SPAN:
            self._speeds.append((time - self._span_start[0]) / span)
            self._span_start = time, real

    def next_reading(self, remaining: float, period: float) -> float:
        """Return the real time until which a timer that has `remaining` to run needs no reading.

        A paused simulator repeats its time, and is read less often the longer that lasts.
        """
        # A slow simulation may catch up at any moment, so none counts as slower than real time.
        speed = max([1.0, *self._speeds])
        stood = self._read_at - self._moved_at if self._read_at > self._moved_at else 0.0
        # The reading may be a step old, so a coarser clock is awaited for its last step.
        soonest = (remaining + (self.step if self.step <= FINE_STEP else -self.step)) / speed
        longest = max(UNREAD_SHARE * period, UNREAD_TIME) / speed
        return self._read_at + min(max(soonest, stood), longest)
