"""Telling a latched source that streams from a map, since both have the same QoS."""

import math

import numpy as np

from sphere_nav.status import Fault, Status

MIN_MESSAGES, MIN_SPAN = 4, 0.5  # live messages, and the s that they span, to count as a stream
MIN_GAP, MAX_GAP = 0.01, 2.5  # s; closer messages are one burst, and rarer ones are edits
MAX_GAP_RATIO = 2.2  # longest over shortest, since a costmap may skip every other cycle
GAP_JITTER = 0.05  # s by which a gap may be longer still, on a busy machine
MAX_SILENT_PERIODS = 2.5  # periods of silence after which a stream is dead


class Cadence:
    """A source is a map until it repeats at a steady cadence, and a stream from then on."""

    def __init__(self) -> None:
        self.heard = -math.inf  # when the last message came, whether live or replayed
        self._period = 0.0  # s; 0 for a map
        self._beats: list[float] = []

    @property
    def streams(self) -> bool:
        return self._period > 0

    def rewind(self) -> None:
        """After the clock has gone back, a stream counts as silent until it is heard again."""
        self.heard, self._beats = -math.inf, []

    def beat(self, time: float) -> None:
        """Note a message that was sent just now, and not replayed from the publisher's history."""
        beats = self._beats
        if beats and not 0 <= time - beats[-1] <= MAX_GAP:
            beats.clear()
        if beats and time - beats[-1] < MIN_GAP:
            return
        beats.append(time)
        while len(beats) > MIN_MESSAGES and time - beats[1] >= MIN_SPAN:
            del beats[0]
        if len(beats) >= MIN_MESSAGES and time - beats[0] >= MIN_SPAN:
            gaps = np.diff(beats)
            if gaps.max() <= MAX_GAP_RATIO * gaps.min() + GAP_JITTER:
                self._period = float(gaps.max())

    def check(self, what: str, now: float, timeout: float) -> None:
        """Raise a Fault if the source is a stream and has fallen silent."""
        limit = max(timeout, MAX_SILENT_PERIODS * self._period)
        if self._period and not 0 <= now - self.heard <= limit:
            raise Fault(
                Status.NO_OBSTACLE_DATA,
                f'{what} was streaming, and has been silent for more than {limit:.1f} s',
            )
