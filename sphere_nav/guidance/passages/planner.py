"""Decides when a polygon needs more than its outer disc's route, and keeps the way that is found.

The outer disc's route leads to the next tight stretch, and a passage leads through it.
"""

import math
from typing import NamedTuple

from sphere_nav.geometry import norm, wrapped
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.guidance.passages.passage import Passage
from sphere_nav.guidance.passages.way import STRETCH_COST, WaySearch, approach
from sphere_nav.guidance.replanner import HEADING_LENGTH, Replanner, Search, budget, clearly_shorter
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work, advance
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Pose, Tick

OPEN_SHIFT, TIGHT_SHIFT = 1.0, 0.05  # m that a target in such a place may move, and keep its way
APPROACH_SHARE = 0.7  # So near a waypoint, a new search is sure to begin its band at the robot.
URGENT_BUDGET = 0.014  # s of search in a tick, while the robot has no way, or a broken band
RETRY_PAUSE, PAUSE_FACTOR = 1.0, 10  # s after a search, and more for each second of its work


class _Request(NamedTuple):
    target: Pose
    free: FreeSpace
    is_tight: bool  # whether the outer disc does not fit at the target


class PassagePlanner:
    """It serves one trip of one robot, and restarts the `outer` disc's search for each new way."""

    def __init__(self, outer: Replanner, tick: Tick) -> None:
        self.settings = tick.settings
        self.passage: Passage | None = None
        self.waypoint: Array | None = None  # for the outer disc, in place of the target
        self.onward: Route | None = None  # from the waypoint
        self._outer, self._search = outer, WaySearch(tick)
        self._job: Work[None] | None = None
        self._latest: _Request | None = None
        self._searched: _Request | None = None
        self._accepted = 0.0  # m; the outer route's least length since it was last compared
        self._pause = 0.0  # s until the next search that can wait
        self._is_stale = False  # whether the present way is to be searched for anew
        self._has_failed = False  # whether a way is needed, and the last search found none
        self._must_wait = False  # whether a search is running that the robot must stand for

    @property
    def obstruction(self) -> Explanation | None:
        """Why the footprint has no way, where its inner disc has one."""
        if trap := self._search.trap:
            return Explanation(Reason.NO_WAY_OUT, trap)
        return Explanation(Reason.NO_ROOM, gaps) if (gaps := self._search.blocked) else None

    @property
    def search(self) -> Search:
        """How the search stands. The footprint may fit where its circumscribed circle does not."""
        if self.passage or self._has_failed:
            return Search.FOUND if self.passage else Search.FAILED
        is_open = self._must_wait or self._outer.search is Search.FAILED
        return Search.RUNNING if is_open else self._outer.search

    @property
    def is_lost(self) -> bool:
        """Whether the robot needs a way of this kind, and has none."""
        return self._must_wait or self._has_failed

    def reconsider(self) -> None:
        """Search again for a robot that has stalled. It waits for that, if its band is broken."""
        if self._job and self.passage and self.passage.is_broken:
            self.passage = None
        self._is_stale = True

    def update(self, target: Pose, tick: Tick) -> None:
        """Move on along the passage, and do one tick's share of any search."""
        self._search.tick, self._pause = tick, self._pause - tick.dt
        if passage := self.passage:
            passage.advance(tick)
            self._is_stale |= passage.is_broken
            self.passage = None if passage.is_behind and not tick.squeezed else passage
        request = self._latest = self._request(target, tick.routing)
        is_lost = not self.passage and (
            tick.squeezed
            or self._outer.search is Search.FAILED
            or (request.is_tight and self.waypoint is None)
        )
        has_moved = self._has_moved(request)
        self._has_failed &= is_lost and not has_moved
        if not self._job and self._needs_search(is_lost, has_moved, tick):
            self._job = self._find_way(request, tick)
        elif not self._job and self.passage and self.passage.needs_refit(tick):
            self._job = self.passage.refit(target.place, tick)
        if self._job:
            lacks_way = is_lost or self._must_wait or bool(self.passage and self.passage.is_broken)
            seconds = budget(len(tick.routing.spheres), tick.dt, not lacks_way, URGENT_BUDGET)
            self._job, spent = advance(self._job, seconds)
            self._pause += PAUSE_FACTOR * spent
        self._must_wait = bool(
            self._job and not self.passage and (is_lost or self._is_ending(tick))
        )

    def _needs_search(self, is_lost: bool, has_moved: bool, tick: Tick) -> bool:
        if self._has_failed:
            return self._pause <= 0 and not (self._searched and self._searched.free is tick.routing)
        has_way = self.passage or self.waypoint is not None
        if is_lost or has_way and (self._is_stale or has_moved):
            return True
        if self.passage:
            return False
        return self._to_waypoint(tick) < APPROACH_SHARE * approach(tick) or self._is_detour(tick)

    def _find_way(self, request: _Request, tick: Tick) -> Work[None]:
        """Search, and take the way if there is no other, or if it beats the outer disc's route."""
        if self._has_failed:  # What closed a gap may have gone.
            self._search = WaySearch(tick)
        (target, free, is_tight), outer, bound = request, self._outer, math.inf
        has_failed_to_target = outer.search is Search.FAILED and self.waypoint is None
        if outer.route and not (tick.squeezed or is_tight or self.passage or self.onward):
            bound, self._accepted = clearly_shorter(outer.route.left), outer.route.left
        self._searched, self._is_stale, self._pause = request, False, RETRY_PAUSE
        way = yield from self._search.find(target, is_tight, bound)
        if way:
            band, self.waypoint, self.onward, self._accepted = way
            to_rest = is_tight and self.waypoint is None
            self.passage = band and Passage(band, to_rest, free, self._search.tick, self.passage)
            self._has_failed = has_failed_to_target and not (band or self.onward)
            outer.restart()
        elif bound == math.inf:
            self.passage, self.waypoint, self.onward, self._has_failed = None, None, None, True

    def _request(self, target: Pose, free: FreeSpace) -> _Request:
        last = self._latest
        if last and last.target.place is target.place and last.free is free:
            return _Request(target, free, last.is_tight)
        return _Request(target, free, free.gap(target.place) < -SKIN)

    def _has_moved(self, request: _Request) -> bool:
        """Tell whether the latest search was for another target."""
        if not self._searched:
            return False
        (old, _, was_tight), (target, _, is_tight) = self._searched, request
        settings = self.settings
        moved = norm(target.place - old.place)
        if not (is_tight or was_tight):
            return moved > OPEN_SHIFT
        if is_tight != was_tight or (old.yaw is None) != (target.yaw is None):
            return True
        turned = abs(wrapped((old.yaw or 0.0) - (target.yaw or 0.0))) > settings.yaw_tolerance / 4
        return turned or moved > min(TIGHT_SHIFT, settings.goal_tolerance / 4)

    def _is_detour(self, tick: Tick) -> bool:
        """Tell whether the outer disc's route is far from straight, and has grown."""
        if not (route := self._outer.route):
            return False
        self._accepted = min(self._accepted, route.left)
        least = max(norm(route.points[-1] - tick.position), self._accepted)
        return self._pause <= 0 and clearly_shorter(route.left) > least + STRETCH_COST

    def _is_ending(self, tick: Tick) -> bool:
        """Tell whether the outer disc's route ends soon, or is one that the robot must stop for."""
        if not (route := self._outer.route) or self._to_waypoint(tick) < tick.horizon:
            return True
        return bool(route.heading(HEADING_LENGTH) @ tick.flight.velocity <= 0)

    def _to_waypoint(self, tick: Tick) -> float:
        if self.waypoint is None:
            return math.inf
        return self._outer.route.left if self._outer.route else norm(self.waypoint - tick.position)
