"""The space around the start that the user has declared clear, with `start_clear_radius`."""

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.geometry.jump import Jump
from sphere_nav.sensing.views import MAX_VIEW_AGE, Seen
from sphere_nav.spheres import Array


class ClearStart:
    """A ball around the robot's first position. Once the robot has left it, it ages like a view."""

    def __init__(self) -> None:
        self._center: Array | None = None
        self._radius = 0.0  # m that still count
        self._doubt = 0.0  # m by which jumps of odometry may have moved the centre
        self._left_at: float | None = None  # s; None until the robot has been outside

    def note_pose(self, position: Array, time: float, radius: float) -> None:
        if self._center is None or len(self._center) != len(position):
            self._center = position
        self._radius = radius - self._doubt
        if self._left_at is None and radius and norm(position - self._center) > self._radius:
            self._left_at = time
        if self._left_at is not None and time - self._left_at > MAX_VIEW_AGE:
            self._radius = 0.0

    def note_jump(self, jump: Jump) -> None:
        """Keep only what is clear either way: if the frame has moved, and if the robot has."""
        if self._center is not None:
            self._doubt += norm(jump.carry(self._center) - self._center)

    def covers(self, points: Array, seen: Seen) -> Array:
        """Tell which points are in the ball, and not behind something that a sensor has shown."""
        if self._center is None or self._radius <= 0:
            return np.zeros(len(points), dtype=bool)
        covered = norms(points - self._center) < self._radius
        for view in (*seen.recent, *seen.older):
            if not covered.any():
                break
            covered[covered] = ~view.hides(points[covered])
        return covered
