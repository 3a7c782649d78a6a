"""Where a base has just been, for a sensor whose beams each have their own time."""

from collections import deque

import numpy as np

from sphere_nav.sim.base import Base
from sphere_nav.spheres import Array


class Track:
    """The poses of the last `duration` seconds: the true ones, or those `by_odometry`."""

    def __init__(self, duration: float, by_odometry: bool = False) -> None:
        self._duration, self._by_odometry = duration, by_odometry
        self._rows: deque[tuple[float, ...]] = deque()

    def record(self, base: Base) -> None:
        state = base.odometry if self._by_odometry else base
        self._rows.append((base.time, *state.position[:2], state.yaw))
        while len(self._rows) > 1 and self._rows[1][0] <= base.time - self._duration:
            self._rows.popleft()

    def poses(self, times: Array) -> Array:
        """Return (x, y, yaw) at each time (s). Before its first record the base stood still."""
        recorded, x, y, yaw = np.array(self._rows).T
        yaw = np.unwrap(yaw[::-1])[::-1]  # The latest yaw stays as recorded.
        return np.column_stack([np.interp(times, recorded, values) for values in (x, y, yaw)])
