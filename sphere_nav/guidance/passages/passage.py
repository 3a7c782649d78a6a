"""A band that the robot drives along: its progress, the twist that keeps to it, and its upkeep."""

import math

import numpy as np

from sphere_nav.geometry import TINY, norm, path_gaps, rotated, unit, wrapped
from sphere_nav.geometry.contacts import Contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.band import (
    LEAST_ROOM,
    SPACING,
    Band,
    closing,
    nearest_contacts,
    relax,
    room_along,
)
from sphere_nav.guidance.passages.speeds import speeds_along
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import NOTHING, Array
from sphere_nav.tick import Destination, PassageState, Tick

RESPONSE_TIME = 0.1  # s by which the smoothing stage delays a change
LEAD_PER_ROOM = 10.0  # The robot rejoins the band over this many times its room.
ROOMY = 0.25  # outer radii of room, with which straying does not slow the robot
LEAST_SPARE = 0.2  # the share of its room that a robot which has strayed still counts on
STEERING_LEADS = 3.0  # A base that steers takes this many times as far to rejoin it.
SLOWEST = 0.04  # m/s along the band
OFF_BAND = 0.6  # outer radii from the band, past which the robot needs a new one
STEERED_OFF = 0.08  # outer radii to its side, that a base which steers can always make up
REFIT_PERIOD = 0.25  # s between two tests of the band against obstacles that keep changing
KEPT_SHARE = 0.6  # of its room, with which a band is left as it is
KEEP_OFF, KEEP_OFF_SPEED = 0.01, 0.15  # m of room that the robot seeks, below this speed (m/s)
KEEP_OFF_GAIN = 8.0  # m that it heads away, for each metre of that room which it lacks
STUCK_AFTER = 0.4  # s for which neither a turn nor rolling on has passed the check
GRAZING = 0.01  # m that a gap may close for each metre along the band, as from a noisy yaw
NO_DISCS = NOTHING.in_dimension(2)


class Passage:
    """`to_rest` says that the band ends at the target. It was fitted in the space `free`.

    A robot that was stuck in the passage that this one `replaces` still is.
    """

    def __init__(
        self, band: Band, to_rest: bool, free: FreeSpace, tick: Tick, replaces: 'Passage | None'
    ) -> None:
        self.to_rest, self._radius = to_rest, tick.footprint.outer_radius
        self._free, self._age = free, 0.0
        self._asked_rate: float = 0.0  # rad/s, in the last tick
        self._stood: float = 0.0  # s at rest, while it has been held
        if replaces:
            self._asked_rate, self._stood = replaces._asked_rate, replaces._stood
        self._take(band, tick)

    @property
    def exit(self) -> Array:
        return self.route.points[-1, :2]

    @property
    def is_behind(self) -> bool:
        """Whether the outer disc fits from here on."""
        return self.route.progress >= self._open_from

    def is_ending(self, tick: Tick) -> bool:
        """Tell whether no more than a straight braking is left."""
        turn = np.abs(self.route.between(self.route.progress)[:, 2] - self._pose[2]).max()
        return self.to_rest and turn / self._radius < tick.settings.yaw_tolerance / 2

    def advance(self, tick: Tick, radii: float = 0.5) -> None:
        """Move on, by at most so many outer radii, to where the commands in flight lead."""
        route, radius, self._age = self.route, self._radius, self._age + tick.dt
        yaw = route.at(route.progress)[2] / radius
        yaw += wrapped(tick.model.turn.yaw - yaw)
        self._pose = np.array([*tick.flight.points[-1], yaw * radius])
        limit = route.progress + radii * radius + tick.speed * tick.dt
        is_off = route.advance(self._pose, limit) > OFF_BAND * radius
        self._passed = int(route.marks.searchsorted(route.progress))  # poses
        self._stood = self._stood + tick.dt * (not tick.speed) if self._is_held(tick) else 0.0
        self.is_broken = is_off or self._pinch > self._passed or self._would_miss()

    def destination(self, beyond: float, tick: Tick) -> Destination:
        """Return where to head, with `beyond` metres to go after the band."""
        way, speed = self._way(tick)
        *velocity, rate = (unit(way) * speed).tolist()
        speed, rate = math.hypot(*velocity), rate / self._radius
        top = min(tick.top_speed, tick.model.speed_limit(way[:2]))
        if tick.top_speed and not top:  # A robot that may not back makes the turn alone.
            speed = 0.0
        excess = max(speed / max(top, TINY), abs(rate) / tick.settings.max_yaw_rate, 1.0)
        excess = max(excess, tick.settings.wheel_speed(speed, rate) / tick.settings.max_speed)
        excess /= tick.share_within_limit(speed / excess, rate / excess) or 1.0
        self._asked_rate, marks = rate / excess, self.route.marks - self.route.progress
        state = PassageState(speed / excess, rate / excess, self.route.points, marks, self._speeds)
        point, left = tick.position + way[:2], max(self.route.left - norm(way[:2]), 0.0) + beyond
        return Destination(point, point, point[None][:0], left, NO_DISCS, passage=state)

    def needs_refit(self, tick: Tick) -> bool:
        return tick.routing is not self._free and self._age >= REFIT_PERIOD

    def refit(self, target: Array, tick: Tick) -> Work[None]:
        """Fit the band anew if new obstacles crowd it."""
        (spheres, fence), footprint, band = tick.routing, tick.polygon, self.band
        new = footprint.real_space(FreeSpace(spheres.without(self._free.spheres), fence))
        self._free, self._age, ahead = tick.routing, 0.0, slice(max(self._passed - 1, 0), None)
        room = yield from room_along(band.poses[ahead], footprint, new)
        if (room + LEAST_ROOM > np.minimum(KEPT_SHARE * band.room, band.room)[ahead]).all():
            return
        poses = self.route.between(max(self.route.progress - self._radius / 2, 0.0))
        if self.to_rest:
            poses[-1, :2] = target
        pinned, space = (True, *band.pinned[1:]), footprint.real_space(tick.routing)
        self._take((yield from relax(poses, pinned, footprint, space, False, band.rolling)), tick)

    @property
    def _rooms(self) -> Array:
        """The room at the pose that was last passed, and at each one ahead."""
        return self.band.room[max(self._passed - 1, 0) :]

    def _is_held(self, tick: Tick) -> bool:
        """Tell whether the base does not turn, though it was asked to or is in the margin."""
        return not tick.model.turn.rate and bool(self._asked_rate or self._rooms[0] < 0)

    def _take(self, band: Band, tick: Tick) -> None:
        self.band, self.route, self._pinch = band, Route(band.poses), band.pinch or 0
        self._speeds = speeds_along(self.route, band, self.to_rest, tick)
        self._open_from = math.inf if self.to_rest else self._last_tight_mark()
        self.advance(tick, 2.0)

    def _would_miss(self) -> bool:
        """Tell whether a base that steers is farther aside than the band has room for ahead."""
        if not self.band.rolling:
            return False
        on_band = self.route.at(self.route.progress)
        aside = rotated((self._pose - on_band)[:2], -on_band[2] / self._radius)[1]
        room = self._rooms.min()
        return bool(abs(aside) > max(room, STEERED_OFF * self._radius))

    def _way(self, tick: Tick) -> tuple[Array, float]:
        """Return the move that goes along the band and back onto it, and the speed for that.

        The more of its room the robot has used by straying, the slower and the more directly it
        goes back. The braking check slows a turn first, so at speed the yaw would not catch up.
        """
        route, here, spacing = self.route, self.route.progress, SPACING * self._radius
        soon = here + RESPONSE_TIME * math.hypot(tick.speed, tick.model.turn.rate * self._radius)
        behind = max(min(soon, route.length) - spacing, 0.0)
        heading = unit(route.at(soon + spacing) - route.at(behind))
        back = route.at(here) - self._pose
        room = max(min(self._rooms[:4].tolist()), LEAST_ROOM)
        is_roomy = room > ROOMY * self._radius
        spare = 1.0 if is_roomy else min(max(1.25 - norm(back) / room, LEAST_SPARE), 1.0)
        lead = min(max(LEAD_PER_ROOM * room, spacing) * spare, self._radius / 2, route.left)
        lead = min(max(lead, tick.speed * tick.model.steering_time), route.left)
        speed = min(np.interp([here, 2 * soon - here], route.marks, self._speeds).tolist())
        way = self._kept_off(back + lead * heading, heading, tick)
        if rolling := self.band.rolling:
            reach, yaw = STEERING_LEADS * max(lead, spacing), self._pose[2] / self._radius
            way = rolling.steered(way, yaw, reach, min(route.left / reach, 1.0))
            if self._is_held(tick) and tick.speed < KEEP_OFF_SPEED:
                way = self._rolled_on(way, rolling.steered(heading, yaw, reach, 0.0), yaw)
        return way, max(speed * math.sqrt(spare), SLOWEST)

    def _rolled_on(self, way: Array, along: Array, yaw: float) -> Array:
        """Return the way of a base whose turn was refused, as beside a post at the axle.

        Rolling `along` the band gets past that. With a corner in the margin it may not, so the
        base then tries each gear in turn, and keeps the one in which it moves.
        """
        changes = self._stood // STUCK_AFTER
        if not changes or self._rooms[0] >= 0:
            return way + norm(way) * along * (1, 1, 0)
        ahead = np.array([math.cos(yaw), math.sin(yaw), 0.0])
        gear = math.copysign(1, along.dot(ahead)) * (-1) ** changes
        return way * (0, 0, 1) + gear * norm(way) * ahead

    def _kept_off(self, way: Array, heading: Array, tick: Tick) -> Array:
        """Return the way of a slow robot, turned away from whatever it has all but no room to.

        The band can graze something between two poses, and a mixed move needs room even to start.
        """
        if tick.speed > KEEP_OFF_SPEED:
            return way
        footprint, pose = tick.polygon, self._pose
        space = footprint.real_space(
            tick.free.near(tick.position, KEEP_OFF + norm(pose[:2] - tick.position))
        )
        found = nearest_contacts(pose[None], footprint, space, KEEP_OFF)
        if not len(found.gap) or self._slides_past(found, heading):
            return way
        lack = np.minimum(footprint.margin + KEEP_OFF - found.gap, KEEP_OFF)
        away = -KEEP_OFF_GAIN * lack @ closing(found, self._radius)
        return away + way * max(1 - lack.max() / KEEP_OFF, LEAST_SPARE / 2)

    def _slides_past(self, found: Contacts, heading: Array) -> bool:
        """Tell whether a base that cannot step aside closes none of the gaps, along the band."""
        return bool(self.band.rolling and (closing(found, self._radius) @ heading).max() < GRAZING)

    def _last_tight_mark(self) -> float:
        places, (spheres, fence) = self.route.points[:, :2], self._free
        gaps = path_gaps(places, spheres.around(places[0], self.route.length))
        if fence:
            gaps = np.minimum(gaps, fence.gap(places[: len(gaps)]))
        tight = (gaps < 0).nonzero()[0]
        return float(self.route.marks[min(tight[-1] + 1, len(places) - 1)]) if len(tight) else 0.0
