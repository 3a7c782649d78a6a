"""How far the robot has gone to and fro, since it was nearest its goal.

Along a wall whose ends are out of sight, the way round seems shorter now to one side and now to the
other. Each swing reaches a new place, and so would pass for progress.
"""

import math

from sphere_nav.geometry import norm
from sphere_nav.spheres import Array

MIN_GAIN = 1.0  # m nearer the goal, in a straight line
MIN_TRAVEL = 8.0  # m since then, below which the robot may just have changed its mind
SWINGS = 3.0  # It has gone to and fro once its travel is this many times its farthest excursion.


class OscillationDetector:
    def __init__(self) -> None:
        self.gained = 0.0  # m nearer the goal than where the robot last went to and fro
        self._least = self._stuck_at = math.inf
        self._from: Array | None = None
        self._travel = self._farthest = 0.0

    def update(self, position: Array, distance: float, travel: float) -> bool:
        """Count `travel`, at a `distance` from the goal (m). Tell if it has come to nothing."""
        self.gained = self._stuck_at - distance
        if self._from is None or distance < self._least - MIN_GAIN:
            self._least, self._from, self._travel, self._farthest = distance, position, 0.0, 0.0
        self._travel += travel
        self._farthest = max(self._farthest, norm(position - self._from))
        if self._travel < max(MIN_TRAVEL, SWINGS * self._farthest):
            return False
        self._from, self._stuck_at = None, distance
        return True
