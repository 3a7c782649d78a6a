"""The destination stage: the law heads for the goal, or for a point of a plan or a route."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.plane import MOST_EXACT
from sphere_nav.guidance.replanner import OFF_ROUTE, Replanner, Search
from sphere_nav.guidance.rollout import nearby_path
from sphere_nav.guidance.route import Route
from sphere_nav.law.cone import Sight, sight
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import Array, Spheres

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
LONGEST_DETOUR = 5.0  # m round a gap through which plan after plan leads; or it waits there


class Destination(NamedTuple):
    point: Array  # that the law steers toward
    target: Array  # that this leads to: the end of the trip, or a point of the plan
    onward: list[tuple[Route, float]]  # what follows the point, and from which mark
    near: Spheres  # that can stand before the point
    seen: Sight | None = None  # of those, if the point is a corner of a route
    optional: bool = False  # whether the law may head for the target, if that is the same way


class Guidance:
    def __init__(self) -> None:
        self._replanner = Replanner()
        self._plan: PlanFollower | None = None

    @property
    def route(self) -> Array | None:
        return self._replanner.route.points if self._replanner.route else None

    @property
    def has_plan(self) -> bool:
        return self._plan is not None

    @property
    def on_last_leg(self) -> bool:
        return not self._plan or self._plan.at_end

    @property
    def search(self) -> Search:
        """How the search stands. A point of a plan that cannot be reached is only skipped."""
        search = self._replanner.search
        return Search.NOT_NEEDED if search is Search.FAILED and not self.on_last_leg else search

    def follow(self, path: Array | None, correction: bool = False) -> None:
        if self._plan and path is not None and (correction or self._plan.is_same(path)):
            self._plan.shift(path)
        else:
            held = self._plan.held if self._plan else None
            self._plan = None if path is None else PlanFollower(path, held)

    def restart(self) -> None:
        self._replanner.restart()

    def stalled(self, for_long: bool) -> bool:
        return self._replanner.stalled(for_long)

    def destination(self, end: Array, tick: Tick) -> Destination:
        target, route, plan = self._target(end, tick), self._replanner.route, self._plan
        onward = [(plan.route, plan.mark)] if plan else []
        spheres, look_ahead = tick.routing.spheres, max(LOOK_AHEAD, tick.horizon)
        if tick.settings.mode != 'guided' or route and route.by_law:
            return Destination(target, target, onward, spheres)
        near = spheres.around(tick.position, look_ahead + OFF_ROUTE)
        waits_at_gap = plan and plan.insists and route and route.left > LONGEST_DETOUR
        if not route or len(route.points) <= 2 or waits_at_gap:
            return Destination(target, target, onward, near)
        seen = sight(tick.position, near)
        mark = self._replanner.corner(tick.position, near, seen, look_ahead)
        corner = target if mark >= route.length else route.at(mark)
        # Above 2D there is a route of corners only where the law is known to need one.
        optional = mark < route.length and len(end) == 2 and len(spheres) <= MOST_EXACT
        return Destination(corner, target, [(route, mark), *onward], near, seen, optional)

    def preview(self, position: Array, destination: Array, free: FreeSpace) -> Array:
        """Return the path that the robot expects to take."""
        if self.search not in (Search.FOUND, Search.NOT_NEEDED):
            return position[None]
        if route := self._replanner.route:
            path = np.vstack([position, route.between(route.progress)[1:]])
        else:
            path = nearby_path(position, destination, free)
        if self._plan and self._plan.mark >= 0:
            return np.vstack([path, self._plan.route.between(self._plan.mark)])
        return path

    def _target(self, end: Array, tick: Tick) -> Array:
        """Return the end of the trip or a point of the plan, and keep the route to it."""
        target, replanner, plan = end, self._replanner, self._plan
        had_failed = replanner.search is Search.FAILED
        if plan:
            if had_failed and not plan.at_end:
                plan.skip()
            depth = tick.settings.growth / 2
            ahead = plan.target(tick.position, tick.routing, tick.speed, tick.horizon, depth)
            target = end if plan.at_end else ahead
        if tick.settings.mode != 'guided' or plan and plan.in_sight:
            replanner.restart(Search.NOT_NEEDED)
            return target
        replanner.update(target, tick)
        if plan and had_failed and replanner.route:
            plan.rewind()
        return target
