"""Where a base has just been, for a sensor whose beams each have their own time."""

from collections import deque

import numpy as np

from sphere_nav.sim.base import Base
from sphere_nav.spheres import Array


class Track:
    """The true poses of the last `duration` seconds."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._rows: deque[tuple[float, ...]] = deque()

    def record(self, base: Base) -> None:
        self._rows.append((base.time, *base.position[:2], base.yaw))
        while len(self._rows) > 1 and self._rows[1][0] <= base.time - self._duration:
            self._rows.popleft()

    def poses(self, times: Array) -> Array:
        """Return (x, y, yaw) at each time (s). Before its first record the base stood still."""
        recorded, x, y, yaw = np.array(self._rows).T
        yaw = np.unwrap(yaw[::-1])[::-1]  # The latest yaw stays as recorded.
        return np.column_stack([np.interp(times, recorded, values) for values in (x, y, yaw)])
