"""A goal or a plan as the caller gave it, and its place in the planner's frame."""

import numpy as np

from sphere_nav.geometry import norms, rotated, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.navigator.frame import PlanningFrame
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

# A point is placed anew once it is off by these metres, plus this share of its distance.
MAX_ERROR = 0.002, 0.01
MAX_YAW_ERROR = 0.005  # rad


class Goal:
    """The last of the `points` (k, n) is the goal. A `transform` leads to the planner's frame."""

    def __init__(
        self, points: Array, yaw: float | None, is_plan: bool, transform: PlanarTransform
    ) -> None:
        self.is_plan, self._given, self._given_yaw = is_plan, points, yaw
        self._first: PlanarTransform | None = None  # the transform at the first step
        self._placed_by = transform, 0.0  # and the axle's offset
        self._axle = np.zeros(2)  # from the origin, at the goal
        self.points, self.yaw = self._at(transform)

    def in_place_of(self, old: 'Goal') -> 'Goal':
        """Return the goal to go on with. One that is sent again stays where it was placed."""
        is_alike = (old._given_yaw, old.is_plan) == (self._given_yaw, self.is_plan)
        if is_alike and np.array_equal(old._given, self._given):
            return old
        self._axle = old._axle
        self.points[-1, :2] += self._axle
        return self

    def by_odometry(self, transform: PlanarTransform, settings: Settings) -> Pose:
        """Return the goal's pose in the odometry's frame."""
        drift = transform.inverse.after(held := self._held(transform, settings))
        points, yaw = self._at(UNMOVED if held == transform else drift)
        return Pose(points[-1], yaw)

    def follow(self, frame: PlanningFrame, state: Measurement, settings: Settings) -> bool:
        """Bring `points` and `yaw` up to date, as places for the axle. Tell whether they moved."""
        self._first = frame.transform if self._first is None else self._first
        transform, offset = self._held(frame.transform, settings), frame.axle_offset(settings)
        if (transform, offset) == self._placed_by and not offset:
            return False
        points, yaw = self._at(transform)
        last_yaw = yaw if yaw is not None and settings.heading == 'goal' else state.yaw
        self._axle = rotated(np.array([offset, 0.0]), last_yaw or 0.0)
        points[-1, :2] += self._axle
        allowed = MAX_ERROR[0] + MAX_ERROR[1] * norms(points - state.position)
        has_turned = abs(wrapped((yaw or 0.0) - (self.yaw or 0.0))) > MAX_YAW_ERROR
        if has_moved := has_turned or bool((norms(points - self.points) > allowed).any()):
            self.points, self.yaw, self._placed_by = points, yaw, (transform, offset)
        return has_moved

    def _held(self, transform: PlanarTransform, settings: Settings) -> PlanarTransform:
        return self._first if settings.pin_goal and self._first is not None else transform

    def _at(self, transform: PlanarTransform) -> tuple[Array, float | None]:
        points, yaw = transform.of_points(self._given).copy(), self._given_yaw
        return points, None if yaw is None else yaw + transform.turn
