"""Decides when a polygon needs more than its outer disc's route, and finds the passage.

The inner disc's route says which way to go. The outer disc's route leads to that route's next
tight stretch, and a passage leads through it. A stretch that has no passage is plugged.
"""

import math

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.guidance import plane
from sphere_nav.guidance.passages.band import LEAST_ROOM, Band, relax, room_along
from sphere_nav.guidance.passages.fitting import Fit, fit_through
from sphere_nav.guidance.passages.passage import Passage
from sphere_nav.guidance.passages.pose_lattice import Pose, Turning
from sphere_nav.guidance.passages.stretches import Stretch, tight_stretches
from sphere_nav.guidance.replanner import (
    GOAL_JUMP,
    HEADING_LENGTH,
    Replanner,
    Search,
    budget,
    clearly_shorter,
)
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work, advance
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.tick import Tick

PASSAGE_COST = 1.0  # m of detour that the robot would rather drive than one tight stretch
APPROACH = 4.0  # outer radii before a stretch, from which a passage begins at the robot
TARGET_JUMP = 1.0  # m; a target in the open that moves less keeps its passage
REFRESH_PERIOD = 0.25  # s between two fittings of a band to obstacles that keep changing
RETRY_PAUSE, PAUSE_FACTOR = 1.0, 10  # s after a search, and for each second of its work
MAX_PLUGS = 30
KEPT_SHARE = 0.6  # of its room, with which a band is left as it is


class PassagePlanner:
    _tick: Tick  # the latest, which a search reads when it needs the robot's pose

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self.passage: Passage | None = None
        self.waypoint: Array | None = None  # the entry of the next stretch, after any passage
        self.onward: Route | None = None  # the inner disc's route from there
        self.plugs = NOTHING  # in the inner disc's space
        self.is_in_use = self._must_wait = False
        self._job: Work[None] | None = None
        self._target: Pose | None = None  # of the latest search
        self._space: FreeSpace | None = None  # of the latest search or fitting
        self._end: tuple[object, object, bool] = None, None, False  # whether a place is tight there
        self._passable: list[Array] = []  # the narrowest places of far stretches that were tried
        self._accepted = 0.0  # m; the outer route's least length since it was found the better
        self._has_failed = self._is_stale = False
        self._pause = self._age = 0.0  # s until the next search that can wait; since a fitting

    def search(self, outer: Search) -> Search:
        """Tell how the search for a way stands, given that for the outer disc's route."""
        if self.passage:
            return Search.FOUND
        if self._has_failed:
            return Search.FAILED
        return (
            Search.RUNNING
            if self._must_wait or self.is_in_use and outer is Search.FAILED
            else outer
        )

    def reconsider(self) -> None:
        self._is_stale = True

    def update(self, target: Pose, outer: Replanner, tick: Tick) -> None:
        """Do one tick's share of the work. A new waypoint restarts the `outer` disc's search."""
        if self.is_in_use and tick.settings is not self._tick.settings != tick.settings:
            self.restart()
        self._tick, self._pause, self._age = tick, self._pause - tick.dt, self._age + tick.dt
        if self.passage:
            self.passage.advance(tick)
            self._is_stale |= self.passage.is_off
            if self.passage.is_behind and not tick.squeezed:
                self.passage = None
        if self._end[0] is not target.place or self._end[1] is not tick.routing:
            self._end = target.place, tick.routing, tick.routing.gap(target.place) < -SKIN
        ends_tight = self._end[2]
        is_lost = tick.squeezed or ends_tight and self.waypoint is None
        is_lost = not self.passage and (is_lost or outer.search is Search.FAILED)
        self._has_failed &= is_lost and not self._has_moved(target, ends_tight)
        if self._job is None:
            self._job = self._next_job(target, ends_tight, is_lost, outer)
        if self._job:
            seconds = budget(len(tick.routing.spheres), tick.dt, not (is_lost or self._must_wait))
            self._job, spent = advance(self._job, seconds)
            self._pause += PAUSE_FACTOR * spent
        self.is_in_use, self._must_wait = True, self._job is not None
        self._must_wait &= is_lost or self._is_near(outer, tick.horizon) or _turns_back(outer, tick)

    def _next_job(
        self, target: Pose, ends_tight: bool, is_lost: bool, outer: Replanner
    ) -> Work[None] | None:
        tick, passage = self._tick, self.passage
        has_changed = tick.routing is not self._space
        if self._has_failed:
            if self._pause > 0 or not has_changed:
                return None
            self.plugs, self._passable = NOTHING, []
        elif passage or self.waypoint is not None:
            ends_anew = bool(passage and passage.to_rest) != ends_tight and self.waypoint is None
            is_lost |= self._is_stale or ends_anew or self._has_moved(target, ends_tight)
            is_lost |= not passage and self._is_near(outer, 0.7 * self._approach())
        if is_lost or not passage and self._may_be_shorter(outer):
            return self._plan(target, ends_tight, outer)
        if passage and has_changed and self._age >= REFRESH_PERIOD:
            return self._refresh(passage, target)
        return None

    def _has_moved(self, target: Pose, ends_tight: bool) -> bool:
        if (old := self._target) is None:
            return False
        turned = (old.yaw is None) != (target.yaw is None)
        turned |= (
            abs((old.yaw or 0.0) - (target.yaw or 0.0)) > self._tick.settings.yaw_tolerance / 4
        )
        limit = (
            min(GOAL_JUMP, self._tick.settings.goal_tolerance) / 2 if ends_tight else TARGET_JUMP
        )
        return norm(target.place - old.place) > limit or ends_tight and turned

    def _approach(self) -> float:
        return max(APPROACH * self._tick.footprint.outer_radius, 2 * self._tick.horizon)

    def _is_near(self, outer: Replanner, distance: float) -> bool:
        if self.waypoint is None:
            return False
        return (
            outer.route.left if outer.route else norm(self.waypoint - self._tick.position)
        ) < distance

    def _may_be_shorter(self, outer: Replanner) -> bool:
        """Tell whether the outer disc's route is a detour, and longer than when last compared."""
        if not (route := outer.route):
            return False
        self._accepted = min(self._accepted, route.left)
        direct = norm(route.points[-1] - self._tick.position)
        is_long = clearly_shorter(route.left) > max(direct, self._accepted) + PASSAGE_COST
        return is_long and self._pause <= 0

    def _plan(self, target: Pose, ends_tight: bool, outer: Replanner) -> Work[None]:
        """Route the inner disc, and fit the body through each stretch, until one route holds."""
        tick, footprint = self._tick, self._footprint
        self._target, self._space, self._is_stale = target, tick.routing, False
        self._pause, bound = RETRY_PAUSE, math.inf
        is_free = not (tick.squeezed or ends_tight or self.passage or self.waypoint is not None)
        if outer.route and is_free:
            bound, self._accepted = clearly_shorter(outer.route.left), outer.route.left
        inner = tick.routing.narrowed(SKIN - footprint.overhang)
        while len(self.plugs) <= MAX_PLUGS:
            space = FreeSpace(
                Spheres.join([inner.spheres, self.plugs]).in_dimension(2), inner.fence
            )
            start, goal = space.nearest(self._tick.position), space.nearest(target.place)
            if not (route := (yield from plane.search(start, goal, space, bound))):
                break
            ends = self._tick.squeezed, ends_tight
            stretches = yield from tight_stretches(route, tick.routing, footprint, ends)
            if route.length + PASSAGE_COST * len(stretches) >= bound:
                break
            band, plug = yield from self._fit_all(route, stretches, target, ends_tight)
            if plug is None:
                was_lost = outer.search is Search.FAILED and self.waypoint is None
                self._follow(route, stretches, band, ends_tight, outer)
                self._has_failed = was_lost and not stretches
                return
            if self.plugs and self.plugs.gaps(plug).min() < 0:
                break
            size = max(footprint.overhang, footprint.inner_radius) + footprint.margin
            self.plugs = Spheres.join([self.plugs, Spheres([plug], [size])])
        if bound == math.inf:
            self.passage, self.waypoint, self.onward, self._has_failed = None, None, None, True

    def _fit_all(
        self, route: Route, stretches: list[Stretch], target: Pose, ends_tight: bool
    ) -> Work[tuple[Band | None, Array | None]]:
        """Return the band through the first stretch, if that is near; and any place to plug."""
        radius, band = self._footprint.outer_radius, None
        for stretch in reversed(stretches):  # The robot's own comes last, from its latest pose.
            is_near = stretch is stretches[0] and stretch.begin < self._approach()
            is_last = stretch.end == route.length
            narrowest = stretch.middles[stretch.room.argmin()]
            if not is_near and any(norm(narrowest - place) < radius for place in self._passable):
                continue
            goal = Pose(target.place if is_last else stretch.exit)
            if is_last and ends_tight:
                goal = target
            lead_in = route.at(np.arange(0, stretch.begin if is_near else 0, radius / 2))
            guide = np.vstack([lead_in, stretch.middles])
            start = None if is_near else stretch.entry
            fit = yield from self._fit(start, goal, guide, target.yaw)
            if not fit.band:
                return None, stretch.narrowest_near(fit.stuck_at, radius)
            self._passable.append(narrowest)
            band = fit.band if is_near else None
        return band, None

    def _fit(self, entry: Array | None, goal: Pose, guide: Array, final: float | None) -> Work[Fit]:
        """Fit the body from an entry, or from the robot's pose."""
        tick, footprint = self._tick, self._footprint
        turning, yaw = _turning(tick, final), tick.model.turn.yaw
        start = Pose(tick.flight.points[-1], yaw)
        if entry is not None:
            start = Pose(entry, None if turning.allowed else yaw)
        if not turning.allowed:
            goal = Pose(goal.place, yaw)
        space = footprint.real_space(tick.routing)
        return fit_through(start, goal, guide, turning, footprint, space)

    def _follow(
        self,
        route: Route,
        stretches: list[Stretch],
        band: Band | None,
        ends_tight: bool,
        outer: Replanner,
    ) -> None:
        later = stretches[1:] if band else stretches
        to_rest = ends_tight and not later
        self.passage, self._age = band and Passage(band, to_rest, self._tick), 0.0
        self.waypoint = later[0].entry if later else None
        self.onward = Route(route.between(later[0].begin)) if later else None
        self._accepted = later[0].begin if later else route.length
        outer.restart()

    def _refresh(self, passage: Passage, target: Pose) -> Work[None]:
        """Fit the band anew if new obstacles crowd it. One that no longer fits is planned anew."""
        footprint, old, free, self._age = self._footprint, self._space, self._tick.routing, 0.0
        new, self._space = free.spheres.without(old.spheres if old else NOTHING), free
        poses, before = passage.band.poses[passage.passed :], passage.band.room[passage.passed :]
        if len(poses) < 2:
            return
        room = yield from room_along(
            poses, footprint, footprint.real_space(FreeSpace(new, free.fence))
        )
        if (room + LEAST_ROOM > KEPT_SHARE * before).all():
            return
        poses = passage.ahead(behind=footprint.outer_radius / 2)
        if passage.to_rest:
            poses[-1, :2] = target.place
        pinned = True, *passage.band.pinned[1:]
        band = yield from relax(
            poses, pinned, footprint, footprint.real_space(free), is_rough=False
        )
        if self.passage is passage:
            self.passage = Passage(band, passage.to_rest, self._tick)
            self._is_stale |= (band.pinch or 0) > self.passage.passed

    @property
    def _footprint(self) -> PolygonFootprint:
        assert isinstance(self._tick.footprint, PolygonFootprint)
        return self._tick.footprint


def _turns_back(outer: Replanner, tick: Tick) -> bool:
    """Tell whether the robot stands, or has to stop in order to take the outer disc's route."""
    return not outer.route or outer.route.heading(HEADING_LENGTH).dot(tick.flight.velocity) <= 0


def _turning(tick: Tick, final: float | None) -> Turning:
    """Return how the robot would rather face: as `heading` says, and with its way in view."""
    if tick.settings.heading == 'hold':
        return Turning(allowed=False)
    if tick.settings.heading == 'travel':
        return Turning(leeway=0.0)
    if not tick.seen or not tick.seen.recent:
        return Turning(final=final)
    middle, half = tick.seen.widest.sector
    return Turning(True, middle - tick.model.turn.yaw, max(2 * half - math.pi, 0.0), final)
