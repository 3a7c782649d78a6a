"""One trip to one goal: where the law is aimed on the way, and when the trip is over."""

from __future__ import annotations

import math

import numpy as np

from sphere_nav.free_space import FreeSpace
from sphere_nav.geometry import norm, norms, path_length
from sphere_nav.guidance.guide import Guide
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.motion.speed import Course
from sphere_nav.motion.steering import Bearing, steer
from sphere_nav.progress import Progress
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Status

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
SAME_WAY = math.cos(0.004)  # two directions this close are one


class Trip:
    def __init__(self, goal: Array, yaw: float | None, plan: PlanFollower | None,
                 guide: Guide) -> None:
        self.goal, self.yaw, self.plan, self.guide = goal, yaw, plan, guide
        self.end = goal  # the goal, or the nearest safe place to it
        self.bearing: Bearing | None = None
        self.remaining = math.inf
        self.progress = Progress()
        self.first_yaw: float | None = None
        self.outcome: Status | None = None  # latched once the robot will come to rest at the end
        self.over = False  # and it has
        self._placed_in: FreeSpace | None = None
        self._goal_is_solid = False

    def shift(self, goal: Array, yaw: float | None) -> None:
        self.goal, self.yaw, self._placed_in = goal, yaw, None

    def place_end(self, position: Array, free: FreeSpace, obstacles: Spheres,
                  settings: Settings) -> None:
        """Find where the trip ends among the present obstacles."""
        if free is self._placed_in:
            return
        before, self.end, self._placed_in = self.end, free.nearest(self.goal, position), free
        self._goal_is_solid = self.end is not self.goal and FreeSpace(
            obstacles, settings.workspace(len(position))).gap(self.goal) < 0
        self.progress.retry()
        if self.outcome is Status.GOAL_BLOCKED and (
                self.end is self.goal or norm(self.end - self.goal) < norm(before - self.goal)
                - settings.goal_tolerance):
            self.outcome, self.over, self.progress = None, False, Progress()

    def check_arrival(self, rests: Array, settled: bool, settings: Settings) -> None:
        """Latch the outcome if the robot, braking now, comes to rest at the end.

        `rests` are the places where it may then rest. It aims for the inner half of the
        tolerance, to leave the outer half to noise, unless it has `settled` within the whole.
        """
        tolerance = settings.goal_tolerance
        if self.outcome or self.plan and not self.plan.at_end:
            return
        if norms(rests - self.end).max() <= (tolerance if settled else tolerance / 2):
            if not self._goal_is_solid and norms(rests - self.goal).max() <= tolerance:
                self.outcome = Status.ARRIVED
            elif self._goal_is_solid or settled or norm(self.end - self.goal) > tolerance:
                self.outcome = Status.GOAL_BLOCKED

    def aim(self, position: Array, free: FreeSpace, settings: Settings, speed: float,
            horizon: float, dt: float) -> Course:
        """Choose the destination, set `bearing` toward it, and return the way ahead."""
        goal, guide, plan = self.end, self.guide, self.plan
        if plan:
            if guide.unreachable and not plan.at_end:
                plan.skip()
            target = plan.target(position, free, speed, horizon, settings.growth / 2)
            goal = goal if plan.at_end else target
        if settings.mode == 'guided' and not (plan and plan.in_sight and not plan.at_end):
            was_unreachable = guide.unreachable
            guide.update(position, goal, free, dt)
            if plan and was_unreachable and guide.route:
                plan.rewind()
        else:
            guide.forget()

        bearing = steer(position, goal, free.spheres, self.bearing, settings.margin)
        corners, radii = bearing.corners()
        onward: list[Array] = []
        beyond = 0.0  # m after the last point of the course
        if route := guide.route:
            look_ahead = max(LOOK_AHEAD, horizon)
            near = free.near(position, look_ahead + norm(route.at(route.progress) - position))
            mark = guide.corner(position, near, look_ahead)
            if not route.by_law and mark < route.length:
                guided = steer(position, route.at(mark), near.spheres, self.bearing)
                corners, radii = guided.corners()
                if guided.direction.dot(bearing.direction) < SAME_WAY:
                    bearing = guided
                onward.append(route.between(mark, mark + horizon)[1:])
                beyond = max(route.length - mark - horizon, 0.0)
        if plan and not plan.at_end:
            left = plan.route.length - plan.mark
            if not beyond:
                onward.append(plan.route.between(plan.mark, plan.mark + horizon)[1:])
                left = max(left - horizon, 0.0)
            beyond += left
        points = np.concatenate([position[None], corners, *onward])
        course = Course(points, np.concatenate([[0.0], radii, np.zeros(len(points))]),
                        path_length(points) + beyond)
        self.bearing = bearing
        self.remaining = course.length if plan or route else norm(goal - position)
        return course

    @property
    def unreachable(self) -> bool:
        return self.guide.unreachable and (not self.plan or self.plan.at_end)
