"""The destination stage: the law heads for the goal, or for a point of a plan or a route."""

import math

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.far_target import FarTarget, is_far
from sphere_nav.guidance.passages.passage import Passage
from sphere_nav.guidance.passages.planner import PassagePlanner
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.plane import MOST_EXACT
from sphere_nav.guidance.replanner import OFF_ROUTE, Replanner, Search
from sphere_nav.guidance.rollout import nearby_path
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.switchback import Switchback
from sphere_nav.law.cone import sight
from sphere_nav.robot.footprint import steered_polygon
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation
from sphere_nav.tick import Destination, Pose, Tick

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
MAX_DETOUR = 5.0  # m round a gap through which plan after plan leads


class Guidance:
    def __init__(self) -> None:
        self._replanner = Replanner()
        self._plan: PlanFollower | None = None
        self._passages: PassagePlanner | None = None  # for a polygon whose target is not in sight
        self._far: FarTarget | None = None
        self._end_leg: Route | None = None  # from the point that stands in for the target
        self._switchback = Switchback()
        self.diversion: Array | None = None  # a place to go to for now, in place of the end

    @property
    def route(self) -> Array | None:
        if self._passage or self._onward:
            return np.vstack([way.points[:, :2] for way in self._ways])
        return self._replanner.route.points if self._replanner.route else None

    @property
    def obstruction(self) -> Explanation | None:
        """Why a polygon has no way, where its inner disc has one."""
        return self._passages.obstruction if self._passages else None

    @property
    def has_plan(self) -> bool:
        return self._plan is not None

    @property
    def search(self) -> Search:
        """How the search stands. A point of a plan that cannot be reached is only skipped."""
        is_skipped = self._search is Search.FAILED and not self._on_last_leg
        return Search.NOT_NEEDED if is_skipped else self._search

    def may_arrive(self, tick: Tick) -> bool:
        """Tell whether braking at the end would leave nothing out."""
        if self.diversion is not None:
            return False
        if passage := self._passage:
            return self._on_last_leg and passage.is_ending(tick)
        return self._on_last_leg and not (self._passages and self._passages.is_lost)

    def follow(self, path: Array | None, correction: bool = False) -> bool:
        """Take a plan, or None for a plain goal. Tell whether the plan is a new one."""
        if self._plan and path is not None and (correction or self._plan.is_same(path)):
            self._plan.shift(path)
            return False
        held = self._plan.held if self._plan else None
        self._plan = None if path is None else PlanFollower(path, held)
        return path is not None

    def divert(self, place: Array | None) -> None:
        """Lead to `place` and set any plan aside; or, with None, go on with the trip."""
        self.diversion = place
        self.search_anew()

    def search_anew(self) -> None:
        self._replanner.restart()
        self._passages = None

    def repair_route(self) -> None:
        self._replanner.repair_from_here()
        if self._passages:
            self._passages.reconsider()

    def leave_the_laws_way(self) -> bool:
        return self._replanner.leave_the_laws_way()

    @property
    def goes_over(self) -> bool:
        """Whether a drone's routes lead over or under what is in the way, and not round it."""
        return self._replanner.goes_over

    @goes_over.setter
    def goes_over(self, wanted: bool) -> None:
        self._replanner.goes_over = wanted

    def destination(self, end: Pose, tick: Tick) -> Destination:
        guided = tick.settings.mode == 'guided'
        end, plan = end if self.diversion is None else Pose(self.diversion), self._followed
        target, route = self._target(end, guided, tick), self._replanner.route
        ways = [(way, 0.0) for way in (self._onward, self._end_leg) if way]
        ways += [(plan.route, plan.mark)] if plan else []
        if passage := self._passage:
            beyond = route.left if route else norm(target - passage.exit)
            return passage.destination(beyond + sum(way.length - mark for way, mark in ways), tick)
        spheres, look_ahead = tick.routing.spheres, max(LOOK_AHEAD, tick.horizon)
        if not guided or route and route.by_law:
            return Destination(target, target, *_onward(ways, tick), spheres)
        near = spheres.around(tick.position, look_ahead + OFF_ROUTE)
        # A long detour is the global planner's to choose, so the robot keeps to the closed gap.
        declined = plan and plan.repeats_hidden_target and route and route.left > MAX_DETOUR
        if not route or route.is_straight_on or declined:
            return Destination(target, target, *_onward(ways, tick), near)
        in_sight = sight(tick.position, near)
        mark = self._replanner.corner(tick.position, near, in_sight, look_ahead)
        corner = target if mark >= route.length else route.at(mark)
        # Above 2D there is a route of corners only where the law is known to need one.
        optional = mark < route.length and len(target) == 2 and len(spheres) <= MOST_EXACT
        onward = _onward([(route, mark), *ways], tick)
        return Destination(corner, target, *onward, near, in_sight, optional)

    def preview(self, position: Array, destination: Array, free: FreeSpace) -> Array:
        """Return the path that the robot expects to take."""
        if self.search not in (Search.FOUND, Search.NOT_NEEDED):
            return position[None]
        parts = [way.between(way.progress)[1:, : len(position)] for way in self._ways]
        path = np.vstack([position, *parts]) if parts else nearby_path(position, destination, free)
        if (plan := self._followed) and plan.mark >= 0:
            return np.vstack([path, plan.route.between(plan.mark)])
        return path

    @property
    def _followed(self) -> PlanFollower | None:
        return self._plan if self.diversion is None else None

    @property
    def _on_last_leg(self) -> bool:
        return not self._followed or self._followed.at_end

    @property
    def _search(self) -> Search:
        return (self._passages or self._replanner).search

    @property
    def _passage(self) -> Passage | None:
        return self._passages.passage if self._passages else None

    @property
    def _onward(self) -> Route | None:
        return self._passages.onward if self._passages else None

    @property
    def _ways(self) -> list[Route]:
        """The parts of the way to the target, in order."""
        band = self._passage.route if self._passage else None
        return [way for way in (band, self._replanner.route, self._onward) if way]

    def _target(self, end: Pose, guided: bool, tick: Tick) -> Array:
        """Return the end, a point of the plan or a waypoint, and keep the route to it."""
        target, replanner, plan = end, self._replanner, self._followed
        had_failed = self._search is Search.FAILED
        if plan:
            if had_failed and not plan.at_end:
                plan.skip()
            route = None if self._passage or self._onward or self._end_leg else replanner.route
            ahead = plan.target(route.left if route else math.inf, tick)
            target = end if plan.at_end else Pose(ahead)
        in_sight = plan is not None and plan.in_sight
        target = self._within_range(target, in_sight, had_failed, tick)
        if guided and not plan and not self._far:
            target = self._within_view(target, tick)
        place, passage = self._waypoint(target, in_sight, tick), self._passage
        if not guided or in_sight or passage and passage.to_rest:
            replanner.restart(Search.NOT_NEEDED)
        else:  # In a passage, the route is for after it.
            replanner.update(passage.exit if passage else tick.position, place, tick)
        if plan and had_failed and self._search is Search.FOUND:
            plan.rewind()
        return place

    def _within_range(self, target: Pose, in_sight: bool, has_failed: bool, tick: Tick) -> Pose:
        """Return the target, or the point that stands in for one that is too far to search for."""
        searches = tick.settings.mode == 'guided' or steered_polygon(
            tick.settings, tick.measured.yaw
        )
        if in_sight or not searches or not is_far(tick.position, target.place):
            self._far = self._end_leg = None
            return target
        far = self._far = self._far or FarTarget(tick.position, target.place, tick.routing)
        far.update(tick.position, target.place, tick.routing, has_failed)
        leg = Route(np.array([far.point, target.place]))
        self._end_leg = leg if leg.length else None
        return Pose(far.point) if leg.length else target

    def _within_view(self, target: Pose, tick: Tick) -> Pose:
        """Return the target, or the point that stands in for one too steep for a drone to see."""
        if (point := self._switchback.waypoint(target.place, tick)) is None:
            return target
        self._end_leg = Route(np.array([point, target.place]))
        return Pose(point)

    def _waypoint(self, target: Pose, in_sight: bool, tick: Tick) -> Array:
        """Return where the outer disc is to go: the target, or a polygon's next tight stretch."""
        if in_sight or not steered_polygon(tick.settings, tick.measured.yaw):
            self._passages = None
            return target.place
        if not (passages := self._passages) or passages.settings != tick.settings:
            passages = self._passages = PassagePlanner(self._replanner, tick)
        passages.update(target, tick)
        return target.place if passages.waypoint is None else passages.waypoint


def _onward(ways: list[tuple[Route, float]], tick: Tick) -> tuple[Array, float | None]:
    """Return the points that follow the ways' marks up to the horizon, and the length beyond."""
    points, beyond = np.empty((0, len(tick.position))), 0.0
    for route, mark in ways:
        shown = 0.0 if beyond else min(tick.horizon, route.length - mark)
        if shown:
            points = np.concatenate([points, route.between(mark, mark + shown)[1:]])
        beyond += route.length - mark - shown
    return points, beyond if ways else None
