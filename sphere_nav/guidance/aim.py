"""Where the law is aimed: at the goal, along a plan, or along a route."""

from __future__ import annotations

import math

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.guide import OFF_ROUTE, Guide
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.rollout import roll_out
from sphere_nav.guidance.route import Route, finish
from sphere_nav.law.cone import sight
from sphere_nav.motion.speed import Course
from sphere_nav.motion.steering import Bearing, steer
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import Array

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
ASK_EVERY = 5  # ticks between asking whether the law now takes the route's way unaided
PREVIEW_STRIDES = 30  # of the law, where there is no route
SAME_WAY = math.cos(0.004)  # two directions this close are one


class Aim:
    def __init__(self) -> None:
        self.guide = Guide()
        self.plan: PlanFollower | None = None
        self.bearing: Bearing | None = None
        self.remaining = math.inf  # m
        self._guided, self._ticks_to_ask = False, 0

    @property
    def on_last_leg(self) -> bool:
        return not self.plan or self.plan.at_end

    @property
    def searching(self) -> bool:
        return self._guided and self.guide.searching

    @property
    def waiting(self) -> bool:
        """Whether the robot should gain no speed, since its first route is about to be found."""
        return self.searching and self.guide.worth_waiting

    @property
    def unreachable(self) -> bool:
        return self.guide.unreachable and self.on_last_leg

    def update(self, end: Array, tick: Tick) -> tuple[Bearing, Course]:
        """Choose the destination; return the law's way toward it, and the whole way ahead."""
        target = self._target(end, tick)
        route, plan = self.guide.route, self.plan
        onward: list[tuple[Route, float]] = []  # what follows the destination, and from where
        if route and not route.by_law and len(route.points) > 2:
            bearing, mark = self._to_next_corner(route, target, tick)
            onward.append((route, mark))
            ask = mark < route.length and len(end) == 2  # above 2D, this route says that it cannot
            self.bearing = (ask and self._unaided(bearing, target, tick)) or bearing
        else:
            bearing = self.bearing = self._direct(target, tick)
        if plan:
            onward.append((plan.route, plan.mark))

        corners, radii = bearing.corners()
        pieces, beyond = [corners], 0.0
        for way, mark in onward:
            shown = 0.0 if beyond else min(tick.horizon, way.length - mark)
            if shown:
                pieces.append(way.between(mark, mark + shown)[1:])
            beyond += way.length - mark - shown
        points = np.concatenate(pieces)
        course = Course(points, radii + [0.0] * (len(points) - len(radii)), beyond)
        self.remaining = course.length if onward else norm(target - tick.position)
        return self.bearing, course

    def preview(self, position: Array, free: FreeSpace) -> Array:
        """Return the path that the robot expects to take."""
        if not self.bearing or self.unreachable:
            return position[None]
        if route := self.guide.route:
            path = np.vstack([position, route.between(route.progress)[1:]])
        else:
            path = finish(roll_out(position, self.bearing.destination, free, PREVIEW_STRIDES))
        if self.plan and self.plan.mark >= 0:
            return np.vstack([path, self.plan.route.between(self.plan.mark)])
        return path

    def _target(self, end: Array, tick: Tick) -> Array:
        """Return the end of the trip or a point of the plan, and keep the route to it."""
        target, guide, plan = end, self.guide, self.plan
        if plan:
            if guide.unreachable and not plan.at_end:
                plan.skip()
            ahead = plan.target(
                tick.position, tick.free, tick.speed, tick.horizon, tick.settings.growth / 2
            )
            target = end if plan.at_end else ahead
        self._guided = tick.settings.mode == 'guided' and not (plan and plan.in_sight)
        if not self._guided:
            guide.forget()
            return target
        was_unreachable = guide.unreachable
        guide.update(tick.position, target, tick.free, tick.dt)
        if plan and was_unreachable and guide.route:
            plan.rewind()
        return target

    def _direct(self, target: Array, tick: Tick) -> Bearing:
        return steer(tick.position, target, tick.free.spheres, self.bearing, tick.settings.margin)

    def _to_next_corner(self, route: Route, target: Array, tick: Tick) -> tuple[Bearing, float]:
        """Return the bearing to the route's next corner, and how far along the route that is."""
        look_ahead = max(LOOK_AHEAD, tick.horizon)
        near = tick.free.spheres.around(tick.position, look_ahead + OFF_ROUTE)
        seen = sight(tick.position, near)
        mark = self.guide.corner(tick.position, near, seen, look_ahead)
        corner = target if mark >= route.length else route.at(mark)
        return steer(tick.position, corner, near, seen=seen), mark

    def _unaided(self, guided: Bearing, target: Array, tick: Tick) -> Bearing | None:
        """Return the bearing to the target itself, if the law takes the same way to both."""
        self._ticks_to_ask -= 1
        if self._ticks_to_ask <= 0:
            direct = self._direct(target, tick)
            if direct.direction.dot(guided.direction) >= SAME_WAY:
                return direct
            self._ticks_to_ask = ASK_EVERY
        return None
