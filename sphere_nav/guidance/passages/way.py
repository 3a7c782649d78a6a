"""The search for a polygon's way: the inner disc's route, if the body fits each tight stretch.

A gap that no collision-free poses cross is marked as blocked, and the inner disc is routed again.
"""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.guidance import plane
from sphere_nav.guidance.passages.band import Band
from sphere_nav.guidance.passages.fitting import Fit, fit_through, roomiest
from sphere_nav.guidance.passages.pose_lattice import Turning
from sphere_nav.guidance.passages.retrace import backs_off_the_trail, retraced
from sphere_nav.guidance.passages.stretches import Stretch, tight_stretches
from sphere_nav.guidance.passages.way_out import can_leave
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.tick import Pose, Tick

STRETCH_COST = 1.0  # m of detour that the robot would rather drive than one tight stretch
APPROACH = 4.0  # outer radii before a stretch, from which its band begins at the robot
MAX_BLOCKED = 30
BACKING_COST, BLIND_BACKING_COST = 2.5, 100.0  # of a step back, into seen and unseen space


class Way(NamedTuple):
    band: Band | None  # from the robot through the first stretch, if that is near
    waypoint: Array | None  # the entry of the next stretch, if there is one
    onward: Route | None  # the inner disc's route from there
    length: float  # m to the waypoint, or else to the target


def approach(tick: Tick) -> float:
    """Return how far before a stretch (m) the robot begins to square up."""
    return max(APPROACH * tick.footprint.outer_radius, 2 * tick.horizon)


class WaySearch:
    """It keeps what it has learnt of each gap from one search to the next."""

    def __init__(self, tick: Tick) -> None:
        self.tick = tick  # Its owner keeps this the latest, so that a band begins at the robot.
        self.blocked = NOTHING  # in the inner disc's space
        self.trap = NOTHING  # the target, if the robot could park there and never leave
        self._passable: list[Array] = []  # the narrowest places of the stretches that fit

    def find(self, target: Pose, is_tight: bool, bound: float = math.inf) -> Work[Way | None]:
        """Return a way that costs less than `bound` metres. `is_tight` is said of the target."""
        free, footprint = self.tick.routing, self.tick.footprint
        spheres, fence = free.narrowed(SKIN - footprint.overhang)
        while len(self.blocked) <= MAX_BLOCKED:
            space = FreeSpace(Spheres.join([spheres, self.blocked]).in_dimension(2), fence)
            start, goal = space.nearest(self.tick.position), space.nearest(target.place)
            if not (route := (yield from plane.search(start, goal, space, bound))):
                return None
            ends = self.tick.squeezed, is_tight
            stretches = yield from tight_stretches(
                route, free, footprint, ends, approach(self.tick)
            )
            if route.length + STRETCH_COST * len(stretches) >= bound:
                return None
            band, gap = yield from self._fit_all(route, stretches, target, is_tight)
            is_blind = band and ends[0] and (yield from backs_off_the_trail(band, self.tick))
            if is_blind and (back := (yield from retraced(self.tick))):
                route.advance(end := back.poses[-1, :2], route.length)
                return Way(back, end, Route(route.between(route.progress)), route.progress)
            if gap is None:
                if not (later := stretches[1:] if band else stretches):
                    return Way(band, None, None, route.length)
                mark = later[0].begin
                return Way(band, later[0].entry, Route(route.between(mark)), mark)
            if self.trap or self.blocked and self.blocked.gaps(gap).min() < 0:
                return None  # An end of the way lies in that blocked gap.
            radius = max(footprint.overhang, footprint.inner_radius) + footprint.margin
            self.blocked = Spheres.join([self.blocked, Spheres([gap], [radius])])
        return None

    def _fit_all(
        self, route: Route, stretches: list[Stretch], target: Pose, is_tight: bool
    ) -> Work[tuple[Band | None, Array | None]]:
        """Return the band through the first stretch, if that is near; or else a gap to block."""
        radius, band = self.tick.footprint.outer_radius, None
        for stretch in reversed(stretches):  # The robot's own comes last, from its latest pose.
            is_near = stretch.begin == 0
            narrowest = stretch.middles[stretch.room.argmin()]
            if not is_near and any(norm(narrowest - place) < radius for place in self._passable):
                continue
            goal = Pose(stretch.exit)
            if stretch.end == route.length:
                goal = target if is_tight else Pose(target.place)
            entry = None if is_near else stretch.entry
            fit = yield from self._fit(entry, goal, stretch.middles, target.yaw)
            if not fit.band:
                return None, stretch.narrowest_near(fit.stuck_at, radius)
            if goal is target and (yield from self._is_trap(fit.band, stretch)):
                fit = yield from self._fit_with_way_out(entry, target, stretch)
                if not fit.band:
                    self.trap = Spheres([target.place], [radius])
                    return None, target.place
            self._passable.append(narrowest)
            band = fit.band if is_near else None
        return band, None

    def _fit_with_way_out(self, entry: Array | None, target: Pose, stretch: Stretch) -> Work[Fit]:
        """Park at the yaw with the most room, if any yaw will do and that one is no trap."""
        if target.yaw is None:
            footprint, way = self.tick.polygon, target.place - stretch.entry
            space = footprint.real_space(self.tick.routing)
            goal = yield from roomiest(target.place, way, footprint, space)
            fit = yield from self._fit(entry, goal, stretch.middles, None)
            if fit.band and not (yield from self._is_trap(fit.band, stretch)):
                return fit
        return Fit(None, target.place)

    def _is_trap(self, band: Band, stretch: Stretch) -> Work[bool]:
        """Tell whether a base that may not back would park for good at the end of a band."""
        turning, (*place, turn) = _turning(self.tick, None), band.poses[-1]
        if turning.backing != math.inf:
            return False
        end = Pose(np.array(place), turn / self.tick.footprint.outer_radius)
        return not (yield from can_leave(end, stretch, turning, self.tick))

    def _fit(self, entry: Array | None, goal: Pose, guide: Array, final: float | None) -> Work[Fit]:
        """Fit the body from an entry, or else from the robot's pose."""
        tick, yaw = self.tick, self.tick.model.turn.yaw
        turning = _turning(tick, final)
        start = Pose(tick.flight.points[-1], yaw) if entry is None else Pose(entry)
        if not turning.allowed:
            start, goal = Pose(start.place, yaw), Pose(goal.place, yaw)
        space = tick.polygon.real_space(tick.routing)
        return fit_through(start, goal, guide, turning, tick.polygon, space)


def _turning(tick: Tick, final: float | None) -> Turning:
    """Return how the robot would rather face: as `heading` says, and with its way in view."""
    if tick.model.steers:
        is_blind = len(tick.unseen_behind(tick.footprint.outer_radius / 2)) > 0
        cost = BLIND_BACKING_COST if is_blind else BACKING_COST
        return Turning(backing=cost if tick.settings.reverse_speed else math.inf)
    if tick.settings.heading == 'hold':
        return Turning(allowed=False)
    if tick.settings.heading == 'travel':
        return Turning(leeway=0.0)
    if not tick.seen or not tick.seen.recent:
        return Turning(final=final)
    middle, half = tick.seen.widest.sector
    return Turning(True, middle - tick.model.turn.yaw, max(2 * half - math.pi, 0.0), final)
