"""A goal or a plan as the caller gave it, and its place in the planner's frame."""

import numpy as np

from sphere_nav.geometry import norms, rotated, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

# A point is placed anew once it is off by these metres, plus this share of its distance.
MAX_ERROR = 0.002, 0.01
MAX_YAW_ERROR = 0.005  # rad


class Goal:
    """The last of the `points` (k, n) is the goal. `transform` leads to the planner's frame."""

    def __init__(
        self, points: Array, yaw: float | None, is_plan: bool, transform: PlanarTransform
    ) -> None:
        self.is_plan, self._given, self._given_yaw = is_plan, points, yaw
        self._pinned = self._placed = transform
        self.points, self.yaw = self._at(transform, np.zeros(2))
        self._offset = 0.0

    def repeats(self, points: Array, yaw: float | None, is_plan: bool) -> bool:
        is_alike = (yaw, is_plan) == (self._given_yaw, self.is_plan)
        return is_alike and np.array_equal(points, self._given)

    def follow(self, transform: PlanarTransform, state: Measurement, settings: Settings) -> bool:
        """Bring `points` and `yaw` up to date, as places for the axle. Tell whether they moved."""
        transform, offset = self._pinned if settings.pin_goal else transform, settings.axle_offset
        if transform == self._placed and not (offset or self._offset):
            return False
        keeps_yaw = self._given_yaw is None or settings.heading != 'goal'
        last_yaw = state.yaw if keeps_yaw else (self._given_yaw or 0.0) + transform.turn
        points, yaw = self._at(transform, rotated(np.array([offset, 0.0]), last_yaw or 0.0))
        allowed = MAX_ERROR[0] + MAX_ERROR[1] * norms(points - state.position)
        has_turned = abs(wrapped((yaw or 0.0) - (self.yaw or 0.0))) > MAX_YAW_ERROR
        if has_moved := has_turned or bool((norms(points - self.points) > allowed).any()):
            self.points, self.yaw, self._placed, self._offset = points, yaw, transform, offset
        return has_moved

    def _at(self, transform: PlanarTransform, axle: Array) -> tuple[Array, float | None]:
        points, yaw = transform.of_points(self._given).copy(), self._given_yaw
        points[-1, :2] += axle
        return points, None if yaw is None else yaw + transform.turn
