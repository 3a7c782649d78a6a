"""The destination stage: the law heads for the goal, or for a point of a plan or a route."""

import numpy as np

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.plane import MOST_EXACT
from sphere_nav.guidance.replanner import OFF_ROUTE, Replanner, Search
from sphere_nav.guidance.rollout import nearby_path
from sphere_nav.guidance.route import Route
from sphere_nav.law.cone import sight
from sphere_nav.spheres import Array
from sphere_nav.tick import Destination, Tick

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
MAX_DETOUR = 5.0  # m round a gap through which plan after plan leads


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

    def follow(self, path: Array | None, correction: bool = False) -> bool:
        """Take a plan, or None for a plain goal. Tell whether the plan is a new one."""
        if self._plan and path is not None and (correction or self._plan.is_same(path)):
            self._plan.shift(path)
            return False
        held = self._plan.held if self._plan else None
        self._plan = None if path is None else PlanFollower(path, held)
        return path is not None

    def search_anew(self) -> None:
        self._replanner.restart()

    def repair_route(self) -> None:
        self._replanner.repair_from_here()

    def leave_the_laws_way(self) -> bool:
        return self._replanner.leave_the_laws_way()

    @property
    def goes_over(self) -> bool:
        """Whether a drone's routes lead over or under what is in the way, and not round it."""
        return self._replanner.goes_over

    @goes_over.setter
    def goes_over(self, wanted: bool) -> None:
        self._replanner.goes_over = wanted

    def destination(self, end: Array, tick: Tick) -> Destination:
        guided = tick.settings.mode == 'guided'
        target, route, plan = self._target(end, guided, tick), self._replanner.route, self._plan
        ways = [(plan.route, plan.mark)] if plan else []
        spheres, look_ahead = tick.routing.spheres, max(LOOK_AHEAD, tick.horizon)
        if not guided or route and route.by_law:
            return Destination(target, target, *_onward(ways, tick), spheres)
        near = spheres.around(tick.position, look_ahead + OFF_ROUTE)
        # A long detour is the global planner's to choose, so the robot keeps to the closed gap.
        declined = plan and plan.repeats_hidden_target and route and route.left > MAX_DETOUR
        if not route or len(route.points) <= 2 or declined:
            return Destination(target, target, *_onward(ways, tick), near)
        in_sight = sight(tick.position, near)
        mark = self._replanner.corner(tick.position, near, in_sight, look_ahead)
        corner = target if mark >= route.length else route.at(mark)
        # Above 2D there is a route of corners only where the law is known to need one.
        optional = mark < route.length and len(end) == 2 and len(spheres) <= MOST_EXACT
        onward = _onward([(route, mark), *ways], tick)
        return Destination(corner, target, *onward, near, in_sight, optional)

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

    def _target(self, end: Array, guided: bool, tick: Tick) -> Array:
        """Return the end of the trip or a point of the plan, and keep the route to it."""
        target, replanner, plan = end, self._replanner, self._plan
        had_failed = replanner.search is Search.FAILED
        if plan:
            if had_failed and not plan.at_end:
                plan.skip()
            depth = tick.footprint.inflation / 2
            ahead = plan.target(tick.position, tick.routing, tick.speed, tick.horizon, depth)
            target = end if plan.at_end else ahead
        if not guided or plan and plan.in_sight:
            replanner.restart(Search.NOT_NEEDED)
            return target
        replanner.update(target, tick)
        if plan and had_failed and replanner.route:
            plan.rewind()
        return target


def _onward(ways: list[tuple[Route, float]], tick: Tick) -> tuple[Array, float | None]:
    """Return the points that follow the ways' marks up to the horizon, and the length beyond."""
    points, beyond = np.empty((0, len(tick.position))), 0.0
    for route, mark in ways:
        shown = 0.0 if beyond else min(tick.horizon, route.length - mark)
        if shown:
            points = np.concatenate([points, route.between(mark, mark + shown)[1:]])
        beyond += route.length - mark - shown
    return points, beyond if ways else None
