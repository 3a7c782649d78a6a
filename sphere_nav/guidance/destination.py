"""The destination stage: the law heads for the goal, or for a point of a plan or a route."""

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.planner import PassagePlanner
from sphere_nav.guidance.passages.pose_lattice import Pose
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.guidance.plane import MOST_EXACT
from sphere_nav.guidance.replanner import OFF_ROUTE, Replanner, Search
from sphere_nav.guidance.rollout import nearby_path
from sphere_nav.guidance.route import Route
from sphere_nav.law.cone import sight
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Destination, Tick

LOOK_AHEAD = 3.0  # m along a route, or the stopping distance if that is more
MAX_DETOUR = 5.0  # m round a gap through which plan after plan leads


class Guidance:
    def __init__(self) -> None:
        self._replanner, self._passages = Replanner(), PassagePlanner()
        self._plan: PlanFollower | None = None

    @property
    def route(self) -> Array | None:
        passage, route, onward = (
            self._passages.passage,
            self._replanner.route,
            self._passages.onward,
        )
        parts = [way.points for way in (route, onward) if way]
        parts = [passage.route.points[:, :2], *parts] if passage else parts
        return np.vstack(parts) if len(parts) > 1 else next(iter(parts), None)

    @property
    def plugs(self) -> Spheres:
        """The places where a polygon's inner disc gets through, and the polygon does not."""
        return self._passages.plugs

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
        if passage := self._passages.passage:
            return self._on_last_leg and passage.is_ending(tick)
        return self._on_last_leg and self._passages.search(Search.FOUND) is Search.FOUND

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
        self._passages.restart()

    def repair_route(self) -> None:
        self._replanner.repair_from_here()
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

    def destination(self, end: Pose, has_poses: bool, tick: Tick) -> Destination:
        """Return where to head. With `has_poses`, a polygon may leave its outer disc's space."""
        guided = tick.settings.mode == 'guided'
        target = self._target(end, guided, has_poses, tick)
        route, plan, passages = self._replanner.route, self._plan, self._passages
        ways = [(passages.onward, 0.0)] if passages.onward else []
        ways += [(plan.route, plan.mark)] if plan else []
        if passages.passage:
            rest = route.left if route else norm(target - passages.passage.exit)
            return passages.passage.destination(rest + sum(w.length - at for w, at in ways), tick)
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
        optional = mark < route.length and len(target) == 2 and len(spheres) <= MOST_EXACT
        onward = _onward([(route, mark), *ways], tick)
        return Destination(corner, target, *onward, near, in_sight, optional)

    def preview(self, position: Array, destination: Array, free: FreeSpace) -> Array:
        """Return the path that the robot expects to take."""
        if self.search not in (Search.FOUND, Search.NOT_NEEDED):
            return position[None]
        passage, ways = self._passages.passage, (self._replanner.route, self._passages.onward)
        parts = [passage.ahead()[1:, :2]] if passage else []
        parts += [way.between(way.progress)[1:] for way in ways if way]
        path = np.vstack([position, *parts]) if parts else nearby_path(position, destination, free)
        if self._plan and self._plan.mark >= 0:
            return np.vstack([path, self._plan.route.between(self._plan.mark)])
        return path

    @property
    def _on_last_leg(self) -> bool:
        return not self._plan or self._plan.at_end

    @property
    def _search(self) -> Search:
        return self._passages.search(self._replanner.search)

    def _target(self, end: Pose, guided: bool, has_poses: bool, tick: Tick) -> Array:
        """Return the end, a point of the plan or a waypoint, and keep the route to it."""
        target, replanner, passages, plan = end, self._replanner, self._passages, self._plan
        had_failed = self._search is Search.FAILED
        if plan:
            if had_failed and not plan.at_end:
                plan.skip()
            depth = tick.footprint.inflation / 2
            ahead = plan.target(tick.position, tick.routing, tick.speed, tick.horizon, depth)
            target = end if plan.at_end else Pose(ahead)
        in_sight = plan is not None and plan.in_sight
        if has_poses and not in_sight:
            passages.update(target, replanner, tick)
        elif passages.is_in_use:
            passages.restart()
        place, passage = (
            target.place if passages.waypoint is None else passages.waypoint,
            passages.passage,
        )
        if not guided or in_sight or passage and passage.to_rest:
            replanner.restart(Search.NOT_NEEDED)
        else:
            replanner.update(place, tick._replace(position=passage.exit) if passage else tick)
        if plan and had_failed and self._search is Search.FOUND:
            plan.rewind()
        return place


def _onward(ways: list[tuple[Route, float]], tick: Tick) -> tuple[Array, float | None]:
    """Return the points that follow the ways' marks up to the horizon, and the length beyond."""
    points, beyond = np.empty((0, len(tick.position))), 0.0
    for route, mark in ways:
        shown = 0.0 if beyond else min(tick.horizon, route.length - mark)
        if shown:
            points = np.concatenate([points, route.between(mark, mark + shown)[1:]])
        beyond += route.length - mark - shown
    return points, beyond if ways else None
