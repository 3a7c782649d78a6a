"""Telling a latched source that streams from a map, which its QoS cannot."""

import math

import numpy as np

from sphere_nav.status import Fault, Status

BEATS, SPAN = 4, 0.5  # a stream has sent this many live messages, over this many seconds
SHORTEST, LONGEST = 0.01, 2.5  # s between them; closer ones are one burst, and rarer ones edits
UNEVEN = 2.2  # of the longest gap to the shortest, since a costmap may skip every other cycle
JITTER = 0.05  # s by which a gap may be longer still, on a busy machine
MISSED = 2.5  # periods of silence after which a stream is dead


class Cadence:
    """A source is a map until it repeats at a steady cadence, and a stream from then on."""

    def __init__(self) -> None:
        self.heard = -math.inf  # when it last spoke, whether live or replayed
        self._period = 0.0  # s; 0 for a map
        self._beats: list[float] = []

    @property
    def streams(self) -> bool:
        return self._period > 0

    def beat(self, time: float) -> None:
        """Note a message that was sent just now, and not replayed from the publisher's history."""
        beats = self._beats
        if beats and not 0 <= time - beats[-1] <= LONGEST:
            beats.clear()
        if beats and time - beats[-1] < SHORTEST:
            return
        beats.append(time)
        while len(beats) > BEATS and time - beats[1] >= SPAN:
            del beats[0]
        if len(beats) >= BEATS and time - beats[0] >= SPAN:
            gaps = np.diff(beats)
            if gaps.max() <= UNEVEN * gaps.min() + JITTER:
                self._period = float(gaps.max())

    def check(self, what: str, now: float, timeout: float) -> None:
        """Raise a Fault if it is a stream and has fallen silent."""
        limit = max(timeout, MISSED * self._period)
        if self._period and not 0 <= now - self.heard <= limit:
            raise Fault(
                Status.NO_OBSTACLE_DATA,
                f'{what} was streaming, and has been silent for more than {limit:.1f} s',
            )
