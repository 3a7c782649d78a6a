"""Driving along a band: how fast each part can be taken, and the twist that keeps to it."""

import math

import numpy as np

from sphere_nav.geometry import TINY, norm, norms, path_gaps, unit, wrapped
from sphere_nav.guidance.passages.band import LEAST_ROOM, SPACING, Band
from sphere_nav.guidance.route import Route
from sphere_nav.spheres import NOTHING, Array
from sphere_nav.tick import Destination, Maneuver, Tick

ACCEL_SHARE = 0.6  # of the base's limits; the rest keeps it on the band
RESPONSE_TIME = 0.1  # s by which the smoothing stage delays a change
LEAD_PER_ROOM = 10.0  # The robot rejoins the band over this many times its room.
ROOMY = 0.25  # outer radii of room, with which straying does not slow the robot
LEAST_SPARE = 0.2  # the share of its room that a robot which has strayed counts on
NO_DISCS = NOTHING.in_dimension(2)
SLOWEST = 0.04  # m/s along the band
OFF_BAND = 0.6  # outer radii from the band, past which the robot needs a new one


class Passage:
    """A band, with the robot's progress along it. `to_rest` says that the trip ends on it."""

    def __init__(self, band: Band, to_rest: bool, tick: Tick) -> None:
        self.band, self.route, self.to_rest = band, Route(band.poses), to_rest
        self._radius = tick.footprint.outer_radius
        self._speeds = _speeds(self.route, band.room, to_rest, tick)
        self._open_from = math.inf if to_rest else self._last_tight_mark(tick)
        self.is_off = False  # whether the robot has left the band
        self.advance(tick, 2.0)

    @property
    def exit(self) -> Array:
        return self.route.points[-1, :2]

    @property
    def is_behind(self) -> bool:
        """Whether the outer disc fits from here on."""
        return self.route.progress >= self._open_from

    @property
    def passed(self) -> int:
        """The number of poses that the robot has passed."""
        return int(self.route.marks.searchsorted(self.route.progress))

    def is_ending(self, tick: Tick) -> bool:
        """Tell whether no more than a straight braking is left."""
        rest = self.route.between(self.route.progress)
        turn = np.abs(rest[:, 2] - self._pose[2]).max() / self._radius
        return self.to_rest and turn < tick.settings.yaw_tolerance / 2

    def ahead(self, behind: float = 0.0) -> Array:
        """Return the poses from `behind` (m) the robot."""
        return self.route.between(max(self.route.progress - behind, 0.0))

    def advance(self, tick: Tick, radii: float = 0.5) -> None:
        """Move on, by at most so many outer radii, to where the commands in flight lead."""
        route, radius = self.route, self._radius
        yaw = route.at(route.progress)[2] / radius
        yaw += wrapped(tick.model.turn.yaw - yaw)
        self._pose = np.array([*tick.flight.points[-1], yaw * radius])
        limit = route.progress + radii * radius + tick.speed * tick.dt
        self.is_off = route.advance(self._pose, limit) > OFF_BAND * radius

    def destination(self, beyond: float, tick: Tick) -> Destination:
        """Return where to head, with `beyond` metres to go after the band."""
        way, speed = self._way(tick)
        *velocity, rate = (unit(way) * speed).tolist()
        speed, rate = math.hypot(*velocity), rate / self._radius
        excess = max(speed / max(tick.top_speed, TINY), abs(rate) / tick.settings.max_yaw_rate, 1.0)
        maneuver = Maneuver(speed / excess, rate / excess, self.route.points[-1, 2] / self._radius)
        point, left = tick.position + way[:2], max(self.route.left - norm(way[:2]), 0.0) + beyond
        return Destination(point, point, point[None][:0], left, NO_DISCS, maneuver=maneuver)

    def _way(self, tick: Tick) -> tuple[Array, float]:
        """Return the move that goes along the band and back onto it, and the speed for that.

        The more of its room the robot has used by straying, the slower and the more directly it
        goes back. The braking check slows a turn first, so at speed the yaw would not catch up.
        """
        route, here, spacing = self.route, self.route.progress, SPACING * self._radius
        soon = here + RESPONSE_TIME * math.hypot(tick.speed, tick.model.turn.rate * self._radius)
        behind = max(min(soon, route.length) - spacing, 0.0)
        heading, back = (
            unit(route.at(soon + spacing) - route.at(behind)),
            route.at(here) - self._pose,
        )
        room = max(min(self.band.room[max(self.passed - 1, 0) :][:4].tolist()), LEAST_ROOM)
        is_roomy = room > ROOMY * self._radius
        spare = 1.0 if is_roomy else min(max(1.25 - norm(back) / room, LEAST_SPARE), 1.0)
        lead = min(max(LEAD_PER_ROOM * room, spacing) * spare, self._radius / 2, route.left)
        speed = min(np.interp([here, 2 * soon - here], route.marks, self._speeds).tolist())
        return back + lead * heading, max(speed * math.sqrt(spare), SLOWEST)

    def _last_tight_mark(self, tick: Tick) -> float:
        places, free = self.route.points[:, :2], tick.routing
        near = free.spheres.around(places[0], self.route.length)
        gaps = path_gaps(places, near)
        if free.fence:
            gaps = np.minimum(gaps, free.fence.gap(places[: len(gaps)]))
        tight = (gaps < 0).nonzero()[0]
        return float(self.route.marks[min(tight[-1] + 1, len(places) - 1)]) if len(tight) else 0.0


def _speeds(route: Route, room: Array, to_rest: bool, tick: Tick) -> Array:
    """Return the speed along the band at each pose (m/s).

    The braking check asks for room to brake in a straight line, with or without the turn. So the
    robot is slowest where it has little room, and bends or turns as it moves.
    """
    settings, radius = tick.settings, tick.footprint.outer_radius
    if len(route.points) != len(room):
        return np.zeros(len(route.points))  # The band has no length.
    headings = np.gradient(route.points, route.marks, axis=0)
    bends = np.gradient(headings, route.marks, axis=0)
    limits = ACCEL_SHARE * np.array([settings.max_accel, settings.max_yaw_accel * radius])
    shares = np.column_stack([norms(headings[:, :2]), np.abs(headings[:, 2])]) + 1e-9
    turns = np.column_stack([norms(bends[:, :2]), np.abs(bends[:, 2])]) + 1e-9
    accels = (limits / shares).min(axis=1)
    top = [settings.max_speed, settings.max_yaw_rate * radius] / shares
    speeds = np.minimum(top, np.sqrt(limits / turns)).min(axis=1)

    # Braking over a distance d leaves the band by about mixed * d + bend * d² / 2.
    mixed, bend, room = shares.prod(axis=1), norms(bends) + 1e-9, 0.7 * np.maximum(room, 0.0)
    distances = (np.sqrt(mixed * mixed + 2 * bend * room) - mixed) / bend
    full = accels / ACCEL_SHARE
    delayed = full * (tick.flight.delay + tick.flight.overrun + tick.dt)
    speeds = np.minimum(speeds, np.sqrt(delayed * delayed + 2 * full * distances) - delayed)
    speeds[-1] *= not to_rest
    gains = np.concatenate([[0.0], (2 * accels[:-1] * np.diff(route.marks)).cumsum()])
    return np.sqrt(np.maximum(np.minimum.accumulate((speeds**2 + gains)[::-1])[::-1] - gains, 0.0))
