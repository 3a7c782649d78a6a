"""One trip to one goal: where the law is aimed on the way, and when the trip is over."""

from __future__ import annotations

import math

import numpy as np

from sphere_nav.free_space import FreeSpace
from sphere_nav.geometry import norm, norms
from sphere_nav.guidance.guide import OFF_ROUTE, Guide
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.route import Route
from sphere_nav.law.cone import sight
from sphere_nav.motion.speed import Course
from sphere_nav.motion.steering import Bearing, steer
from sphere_nav.progress import Progress
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Status

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
ASK_EVERY = 5  # ticks between asking whether the law now takes the route's way unaided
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
        self._goal_is_solid = self._guided = False
        self._ticks_to_ask = 0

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
        target = self._target(position, free, settings, speed, horizon, dt)
        route, plan = self.guide.route, self.plan
        onward: list[tuple[Route, float]] = []  # what follows the destination, and from where
        if route and not route.by_law and len(route.points) > 2:
            bearing, mark = self._along_route(route, position, target, free, settings, horizon)
            onward.append((route, mark))
        else:
            bearing = self.bearing = steer(position, target, free.spheres, self.bearing,
                                           settings.margin)
        if plan:
            onward.append((plan.route, plan.mark))

        corners, radii = bearing.corners()
        pieces, beyond = [corners], 0.0
        for way, mark in onward:
            shown = 0.0 if beyond else min(horizon, way.length - mark)
            if shown:
                pieces.append(way.between(mark, mark + shown)[1:])
            beyond += way.length - mark - shown
        points = np.concatenate(pieces)
        course = Course(points, radii + [0.0] * (len(points) - len(radii)), beyond)
        self.remaining = course.length if onward else norm(target - position)
        return course

    def _target(self, position: Array, free: FreeSpace, settings: Settings, speed: float,
                horizon: float, dt: float) -> Array:
        """Return the end of the trip or a point of the plan, and keep the route to it."""
        target, guide, plan = self.end, self.guide, self.plan
        if plan:
            if guide.unreachable and not plan.at_end:
                plan.skip()
            ahead = plan.target(position, free, speed, horizon, settings.growth / 2)
            target = target if plan.at_end else ahead
        self._guided = settings.mode == 'guided' and not (plan and plan.in_sight)
        if not self._guided:
            guide.forget()
            return target
        was_unreachable = guide.unreachable
        guide.update(position, target, free, dt)
        if plan and was_unreachable and guide.route:
            plan.rewind()
        return target

    def _along_route(self, route: Route, position: Array, target: Array, free: FreeSpace,
                     settings: Settings, horizon: float) -> tuple[Bearing, float]:
        """Return the bearing to the route's next corner, and how far along the route that is.

        `self.bearing` becomes the one to the target itself if the law takes the same way to both.
        """
        near = free.spheres.around(position, max(LOOK_AHEAD, horizon) + OFF_ROUTE)
        seen = sight(position, near)
        mark = self.guide.corner(position, near, seen, max(LOOK_AHEAD, horizon))
        before = self.bearing
        bearing = self.bearing = steer(position, target if mark >= route.length else route.at(mark),
                                       near, before, seen=seen)
        self._ticks_to_ask -= 1
        if mark < route.length and self._ticks_to_ask <= 0:
            direct = steer(position, target, free.spheres, before, settings.margin)
            if direct.direction.dot(bearing.direction) >= SAME_WAY:
                self.bearing = direct
            else:
                self._ticks_to_ask = ASK_EVERY
        return bearing, mark

    @property
    def searching(self) -> bool:
        return self._guided and self.guide.searching

    @property
    def unreachable(self) -> bool:
        return self.guide.unreachable and (not self.plan or self.plan.at_end)
