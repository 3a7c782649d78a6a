"""A goal or a plan as the caller gave it, and its place in the planner's frame."""

from __future__ import annotations

import math

import numpy as np

from sphere_nav.geometry import norm, norms, on_circle, rotated, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.navigator.frame import PlanningFrame
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

# A point is placed anew once it is off by these metres, plus this share of its distance.
MAX_ERROR = 0.002, 0.01
MAX_YAW_ERROR = 0.005  # rad
NEARBY = 1.0  # m from the goal, within which the slide of the last turn is watched and allowed for
SAME_GOAL = 0.04  # m; a goal that moves less at a time is only being corrected
SPIN_SPEED, LEAST_SPIN = 0.03, 0.5  # m/s below which a turn is on the spot; rad that show its slide
MAX_PIVOT = 0.3  # m
LAST_STRETCH = 3.0  # offsets of the axle from the goal, within which the approach is kept


class Goal:
    """The last of the `points` (k, n) is the goal. A `transform` leads to the planner's frame."""

    def __init__(
        self, points: Array, yaw: float | None, is_plan: bool, transform: PlanarTransform
    ) -> None:
        self.is_plan, self._given, self._given_yaw = is_plan, points, yaw
        self._first: PlanarTransform | None = None  # the transform at the first step
        self._placed_by = transform, 0.0  # and the axle's offset
        self._axle, self._approach = np.zeros(2), _Approach()  # from the origin, at the goal
        self._final_turn = _FinalTurn()
        self.points, self.yaw = self._at(transform)

    def in_place_of(self, old: Goal) -> Goal:
        """Return the goal to go on with. One that is sent again stays where it was placed."""
        is_alike = (old._given_yaw, old.is_plan) == (self._given_yaw, self.is_plan)
        if is_alike and np.array_equal(old._given, self._given):
            return old
        self.points[-1, :2] += old._axle  # So a goal that has hardly moved is still the same one.
        if math.dist(self.points[-1, :2], old.points[-1, :2]) < SAME_GOAL:
            self._final_turn = old._final_turn
        return self

    def by_odometry(self, transform: PlanarTransform, settings: Settings) -> Pose:
        """Return the goal's pose in the odometry's frame."""
        drift = transform.inverse.after(held := self._held(transform, settings))
        points, yaw = self._at(UNMOVED if held == transform else drift)
        return Pose(points[-1], yaw)

    def follow(self, frame: PlanningFrame, state: Measurement, settings: Settings) -> bool:
        """Bring `points` and `yaw` up to date, as places for the axle. Tell whether they moved."""
        is_first = self._first is None
        self._first = frame.transform if self._first is None else self._first
        transform, offset = self._held(frame.transform, settings), frame.axle_offset(settings)
        steers = settings.drive == 'differential' and settings.heading == 'goal'
        will_turn = steers and norm(self.points[-1] - state.position) < NEARBY
        if (transform, offset) == self._placed_by and not (offset or is_first or will_turn):
            return False
        (points, yaw), self._placed_by = self._at(transform), (transform, offset)
        self._axle, last_yaw = np.zeros(2), yaw
        if offset and (yaw is None or settings.heading != 'goal'):
            last_yaw = self._approach.update(points[-1], state, offset, settings.goal_tolerance)
            yaw = last_yaw if self._approach.must_turn else None
        if offset:
            self._axle = rotated(np.array([offset, 0.0]), last_yaw or 0.0)
            points[-1, :2] += self._axle
        if will_turn and yaw is not None:
            aside = self._final_turn.aim_off(
                points[-1], yaw, state, offset, settings.goal_tolerance
            )
            self._axle, points[-1] = self._axle + aside, points[-1] + aside
        if has_moved := self._differs(points, yaw, state.position):
            self.points, self.yaw = points, yaw
        return has_moved

    def _differs(self, points: Array, yaw: float | None, position: Array) -> bool:
        if yaw is None or self.yaw is None:
            has_turned = yaw is not self.yaw
        else:
            has_turned = abs(wrapped(yaw - self.yaw)) > MAX_YAW_ERROR
        allowed = MAX_ERROR[0] + MAX_ERROR[1] * norms(points - position)
        return has_turned or bool((norms(points - self.points) > allowed).any())

    def _held(self, transform: PlanarTransform, settings: Settings) -> PlanarTransform:
        return self._first if settings.pin_goal and self._first is not None else transform

    def _at(self, transform: PlanarTransform) -> tuple[Array, float | None]:
        points, yaw = transform.of_points(self._given).copy(), self._given_yaw
        return points, None if yaw is None else yaw + transform.turn


class _Approach:
    """The yaw to end at, for a base whose origin must rest on a goal that has no yaw."""

    def __init__(self) -> None:
        self.must_turn = False  # whether the axle has come to its place at another yaw
        self._kept: float | None = None

    def update(self, goal: Array, axle: Measurement, offset: float, tolerance: float) -> float:
        yaw = axle.yaw or 0.0
        way = goal - axle.position + rotated(np.array([offset, 0.0]), yaw)  # from the origin
        bearing = math.atan2(way[1], way[0])
        if norm(way) > LAST_STRETCH * abs(offset) + 2 * tolerance:
            self._kept, self.must_turn = None, False
            return bearing
        if self._kept is None:  # The base may come ahead or astern.
            turn = math.remainder(bearing - yaw, math.pi) * (norm(way) > tolerance / 2)
            self._kept = yaw + turn
        left = goal + rotated(np.array([offset, 0.0]), self._kept) - axle.position
        self.must_turn |= norm(left) < tolerance and norm(way - left) > tolerance / 4
        return self._kept


class _FinalTurn:
    """Aims off for a base that its turn to the goal's yaw has slid off the goal.

    The scans show too little of a skid where the walls all run one way. What is learnt here may be
    only a jump of localisation, so it never enters the braking check.
    """

    def __init__(self) -> None:
        self._pivot = 0.0  # m ahead of the axle, about which the base has been seen to turn
        self._began: tuple[Array, Array, float] | None = None  # the miss, heading and axle's offset

    def aim_off(
        self, goal: Array, yaw: float, axle: Measurement, offset: float, tolerance: float
    ) -> Array:
        """Return the shift of the axle's goal, which ends once the base faces the goal's `yaw`."""
        miss, (ahead, final) = axle.position - goal, on_circle(np.array([axle.yaw, yaw]))
        if not self._began or self._began[2] != offset or abs(axle.velocity @ ahead) > SPIN_SPEED:
            self._began = miss, ahead, offset
        slid, turned = miss - self._began[0], ahead - self._began[1]
        if norm(turned) > LEAST_SPIN and (self._pivot or norm(slid) > tolerance / 2):
            self._pivot = float(np.clip(-slid @ turned / (turned @ turned), -MAX_PIVOT, MAX_PIVOT))
        return self._pivot * (final - ahead)
