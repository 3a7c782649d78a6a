"""Keeps a route to the goal: decides when to search, and spreads the search over ticks."""

import math
from enum import Enum, auto

from sphere_nav.geometry import norm, segment_gaps
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.guidance import level, plane
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work, duration
from sphere_nav.law.cone import Sight
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Tick

# Seconds of search in a tick, as `duration` counts them: a fixed part, and a part for each sphere.
BUDGET = 4e-3, 1e-7
BUDGET_WITHOUT_ROUTE = 6e-3, 4e-7
MAX_TICK_SHARE = 0.4  # The larger budget is cut to this share of the tick.
PAUSE_FACTOR = 100  # The next search for a shorter route waits this many times the last one's work.
QUIET_PAUSE_FACTOR = 400  # It waits so much longer while repairs have hardly lengthened the route.
QUIET_LENGTH = 0.03  # m that they may add in all, as a noisy sensor makes them do
MAX_PAUSE = 2.0  # s, the longest that such a search waits
MAX_NEW_SPHERES = 2000  # With more new spheres than this, the whole route is repaired untested.
GOAL_JUMP = 0.1  # m; a goal that moves less from one tick to the next keeps its route
MIN_JUMP_INTERVAL = 0.5  # s; a goal that jumps more often keeps its route, or no search would end
OFF_ROUTE = 0.3  # m between the robot and the route, past which the route is repaired
ARC_TOLERANCE = 0.02  # m; a new sphere this near the chords of a route may cut its arcs
WHOLE = -math.inf, math.inf  # the marks between which all of a route lies
HEADING_LENGTH = 1.0  # m of a route over which its first heading is taken
SPARE_ROOM = 0.4  # margins that a drone on sensors keeps beside its route, if any route has them
CLEARLY_SHORTER = 0.03, 0.1  # A new route must save this share of the way left, plus these metres.


class Search(Enum):
    NOT_NEEDED = auto()
    RUNNING = auto()
    FOUND = auto()
    FAILED = auto()


class Replanner:
    def __init__(self) -> None:
        self.work = 0.0  # s of search so far, as `duration` counts them
        self._needs_repair = False  # whether to repair the whole route from where the robot is
        self._since_goal_jump = math.inf  # s since the goal last jumped
        self._aim_mark = math.inf  # how far along the route the robot last aimed
        self._turn_cost = 0.0  # m that the robot would lose by turning a right angle now
        self.goes_over = False  # whether a drone is to go over or under, and not round
        self.restart()

    def restart(self, search: Search = Search.RUNNING) -> None:
        self.search, self._law_has_failed = search, False
        self._is_cramped = False  # whether no route has room to spare
        self.route: Route | None = None
        self._job: Work[None] | None = None
        self._improvable = False  # whether there may be a shorter route
        self._since_search, self._search_work = math.inf, 0.0  # s since the last, and of its work
        self._lengthened = 0.0  # m that repairs have added since then
        self._goal: Array | None = None
        self._basis: tuple[Array, Array, FreeSpace] | None = None  # of the latest search

    def repair_from_here(self) -> None:
        """Have the route checked from where the robot is, unless it is the law's own way."""
        if not (self.route and self.route.by_law):
            self._needs_repair = True

    def leave_the_laws_way(self) -> bool:
        """Search for a detour if the route is the law's own way, and tell whether it was."""
        if not (self.route and self.route.by_law):
            return False
        self.restart()
        self._law_has_failed = True
        return True

    def update(self, position: Array, goal: Array, tick: Tick) -> None:
        """Note what has changed, and do one tick's share of any search from `position`."""
        free, dt = tick.routing, tick.dt
        self._turn_cost = tick.speed**2 / tick.settings.max_accel
        self._since_goal_jump += dt
        self._since_search += dt
        if self._goal is not None and norm(goal - self._goal) > GOAL_JUMP:
            if self._since_goal_jump > MIN_JUMP_INTERVAL:
                self.restart()
            self._since_goal_jump = 0.0
        self._goal = goal
        aim_mark, self._aim_mark = self._aim_mark, math.inf
        if self.route and self.route.advance(position, aim_mark) > OFF_ROUTE:
            self._needs_repair = True
        if self._job is None and self._needs_revision(position, goal, free):
            rises = tick.seen.widest.rises if tick.seen else level.ANY_SLOPE
            spare = 0.0 if self._is_cramped else _room_to_spare(position, goal, tick)
            self._job = self._revise(position, goal, free, rises, spare)
        route, limit = self.route, self.work + budget(len(free.spheres), dt, bool(self.route))
        while self._job and self.work < limit:
            try:
                self.work += duration(next(self._job))
            except StopIteration:
                self._job = None
            except Exception:
                self.restart()
                raise
        if self.route and self.route is not route:
            self.route.advance(position, 2 * norm(position - self.route.points[0]))
        if not self.route and self.search is not Search.FAILED:
            self.search = Search.RUNNING

    def corner(self, position: Array, spheres: Spheres, seen: Sight, look_ahead: float) -> float:
        """Return how far along the route the law's destination lies."""
        assert self.route
        self._aim_mark = self.route.corner(position, spheres, seen, look_ahead)
        return self._aim_mark

    def _needs_revision(self, position: Array, goal: Array, free: FreeSpace) -> bool:
        """Tell whether anything has changed since the latest search, or another search is due."""
        if self._basis is None:
            return True
        origin, old_goal, old_free = self._basis
        goal_moved = goal is not old_goal and norm(goal - old_goal) > 0
        fence_moved = free is not old_free and _fence(free) != _fence(old_free)
        robot_moved = self.search is Search.FAILED and norm(position - origin) > OFF_ROUTE
        if goal_moved or fence_moved or robot_moved:
            self._needs_repair = True
        return self._needs_repair or free is not old_free or self._is_search_due(position, goal)

    def _is_search_due(self, position: Array, goal: Array) -> bool:
        """Tell whether to search although nothing is broken. No route beats the straight line."""
        can_gain = not self.route or norm(goal - position) < clearly_shorter(self.route.left)
        return self._improvable and self._has_paused() and can_gain

    def _has_paused(self) -> bool:
        """Tell whether the last search was long enough ago for the next."""
        is_quiet = self.route and self._lengthened < QUIET_LENGTH
        factor = QUIET_PAUSE_FACTOR if is_quiet else PAUSE_FACTOR
        return self._since_search >= min(factor * self._search_work, MAX_PAUSE)

    def _revise(
        self, position: Array, goal: Array, free: FreeSpace, rises: level.Rises, spare: float
    ) -> Work[None]:
        """Repair a broken route, and search if there is no route or may be a shorter one.

        The route keeps `spare` metres from the spheres. If none does, the next need not.
        """
        broken = WHOLE if self._needs_repair or self._basis is None else None
        if self._basis and free is not self._basis[2] and not self._is_straight_and_clear(free):
            new = free.spheres.without(before := self._basis[2].spheres)
            some_have_gone = len(free.spheres) - len(new) < len(before)
            self._improvable |= some_have_gone
            broken = broken or self._broken_by(new)
            yield free.spheres.columns.size
        is_due = self._is_search_due(position, goal) or self._improvable and not self.route
        origin = position if broken or is_due or not self._basis else self._basis[0]
        self._basis, self._needs_repair = (origin, goal, free), False
        if not broken and not is_due:
            return

        free = free.narrowed(SKIN + spare)
        start, goal = free.nearest(position), free.nearest(goal, toward=position)
        yield free.spheres.columns.size
        kept, left = self.route, self.route.left if self.route else 0.0
        if kept and broken:
            kept = yield from (
                plane.repair(kept, start, goal, free, broken, self._turn_cost / 2)
                if len(start) == 2
                else level.repair(kept, start, goal, free, rises)
            )
            self.route, self._improvable = kept or self.route, True
            self._lengthened += kept.left - left if kept else 0.0
        if not kept or self._has_paused() or clearly_shorter(kept.left) > left:
            yield from self._search(start, goal, free, rises, kept)
        if spare and not self.route:
            self.search, self._is_cramped, self._basis = Search.RUNNING, True, None

    def _is_straight_and_clear(self, free: FreeSpace) -> bool:
        """Tell whether one clear leg is left, so that it does not matter which spheres changed."""
        if not (route := self.route) or not route.is_straight_on or self._needs_repair:
            return False
        gaps = segment_gaps(route.at(route.progress)[None], route.points[-1:], free.spheres)
        return not (gaps < ARC_TOLERANCE).any()

    def _broken_by(self, new: Spheres) -> tuple[float, float] | None:
        """Return the marks between which new spheres block the route, if they do."""
        if not self.route:
            return None
        if len(new) > MAX_NEW_SPHERES:
            return WHOLE
        return self.route.near(new, 0.0 if self.route.pulled else ARC_TOLERANCE)

    def _search(
        self, start: Array, goal: Array, free: FreeSpace, rises: level.Rises, kept: Route | None
    ) -> Work[None]:
        """Take a route that is clearly shorter than `kept`, or else stay with `kept`."""
        bound, found, began = clearly_shorter(kept.left) if kept else math.inf, None, self.work
        if min(free.gap(start), free.gap(goal)) >= -SKIN:
            found = yield from (
                plane.search(start, goal, free, bound)
                if len(start) == 2
                else level.search(
                    start, goal, free, bound, not self._law_has_failed, rises, self.goes_over
                )
            )
        # Reversing costs extra, so that the robot does not swing between two routes.
        if found and kept:
            turn = 1 - found.heading(HEADING_LENGTH) @ kept.heading(HEADING_LENGTH)
            found = found if found.length + turn * self._turn_cost < bound else None
        self.route = found or kept
        self.search = Search.FOUND if self.route else Search.FAILED
        self._improvable = False
        self._since_search, self._search_work, self._lengthened = 0.0, self.work - began, 0.0


def budget(spheres: int, dt: float, has_route: bool, urgent: float = 0.0) -> float:
    """Return the seconds of search that one tick may do. Without a route, `urgent` are wanted."""
    usual, larger = (fixed + each * spheres for fixed, each in (BUDGET, BUDGET_WITHOUT_ROUTE))
    return usual if has_route else max(usual, min(max(larger, urgent), MAX_TICK_SHARE * dt))


def clearly_shorter(length: float) -> float:
    share, metres = CLEARLY_SHORTER
    return (1 - share) * length - metres


def _room_to_spare(position: Array, goal: Array, tick: Tick) -> float:
    """Return what a route is to leave beside it (m), if both its ends have that much nearby.

    A drone wavers too much to pass the braking check in a gap that only just fits.
    """
    if tick.seen is None or len(position) != 3:
        return 0.0
    free, spare = tick.routing, SPARE_ROOM * tick.settings.margin
    roomy = free.narrowed(spare)
    shifts = (norm(roomy.nearest(end) - free.nearest(end)) for end in (position, goal))
    return spare if max(shifts) < 2 * spare else 0.0


def _fence(free: FreeSpace) -> tuple[float, ...]:
    return (*free.fence.center, free.fence.radius) if free.fence else ()
