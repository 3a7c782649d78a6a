"""The obstacles that count now, kept up to date from each list that the planner is given."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry.free_space import FreeSpace, planes
from sphere_nav.geometry.jump import Jump
from sphere_nav.obstacles.movers import MoverTable
from sphere_nav.obstacles.table import LISTED, SphereTable
from sphere_nav.robot.footprint import Footprint, footprint_of
from sphere_nav.sensing.clear_start import ClearStart
from sphere_nav.sensing.trail import Trail
from sphere_nav.sensing.views import Seen, Sensed, View, without_views
from sphere_nav.settings import NO_LIMIT, Settings
from sphere_nav.spheres import NOTHING, Array, Spheres

FAR_SHARE = 0.8  # of the sensors' range; a sphere that goes from farther off was only forgotten
PLANE_REACH = 20.0  # m that the robot may fly before the floor is laid anew beneath it


class Spaces(NamedTuple):
    real: FreeSpace  # outside the listed spheres, at their real size
    free: FreeSpace  # that the robot's centre must keep to
    routing: FreeSpace  # for routes; `free` itself if no sphere is doubted or a far wall


class ObstacleStore:
    def __init__(self) -> None:
        self.given: Spheres | None = None  # the last list
        self.seen: Seen | None = None
        self.trail, self._start = Trail(), ClearStart()
        self._outdated: frozenset[View] = frozenset()  # views from before a jump of odometry
        self.remembered = NOTHING  # holds the listed spheres whose source is a sensor
        self._table, self._movers, self._listed = SphereTable(), MoverTable(), NOTHING
        self._time, self._first_gone_at = 0.0, LISTED
        self._spaces: Spaces | None = None  # None once other spheres count
        self._routed_table: SphereTable | None = None  # from which `routing` was made
        self._made_for: tuple[Settings, Array] = Settings(), np.zeros(0)  # with the robot's place

    def replace(
        self, given: Spheres, linger: bool, sensor_range: float, footprint: Footprint
    ) -> None:
        """Take a new list. With `linger`, what it no longer covers still counts for a while."""
        if given is self.given:
            return
        plain, before = without_views(given), self._table.spheres or self._movers.spheres
        if len(plain) and len(before) and plain.dimension != before.dimension:
            self._table, self._movers = SphereTable(), MoverTable()
        seen, sensed = (
            (given.seen, given.remembered) if isinstance(given, Sensed) else (None, NOTHING)
        )
        if seen and self._outdated:
            self._outdated &= {*seen.recent, *seen.older}
            seen = seen.without(self._outdated)
        if seen:
            seen = Seen(seen.recent, seen.older, partial(self._known_free, seen, footprint))
        still, movers = plain.split()
        if len(movers) or len(self._movers.spheres):
            self._movers.replace(movers, still, linger)
        is_new = still != self._listed or sensed != self.remembered
        self.given, self.seen, self.remembered, self._listed = given, seen, sensed, still
        has_far_walls = plain.dimension == 2 and sensor_range < math.inf
        view = seen.recent[0] if seen and seen.recent and has_far_walls else None
        table, far = self._table, FAR_SHARE * sensor_range
        if is_new:
            table = table.outlasting(view, far).relisted(still, sensed, plain, self._time)
        if seen and seen.recent:
            table = table.borne_out(seen, footprint.inflation)
        if view:
            table = table.with_far_walls(view, far, self._time, footprint)
        self._table = table
        if is_new:
            self._expire_before(-math.inf if linger else LISTED)

    def advance(self, dt: float, settings: Settings) -> None:
        """Let `dt` pass."""
        self._time += dt
        # The tiny lead lets spheres expire in the tick of a new list, and not in the one after it.
        if self._first_gone_at < (since := self._time - settings.obstacle_memory + 1e-6):
            self._expire_before(since)
        if len(self._movers.spheres):
            self._movers.advance(dt, settings.obstacle_memory, settings.progress_timeout)

    def note_pose(self, position: Array, yaw: float | None, settings: Settings) -> None:
        """Place the start, and add to the trail of a robot that cannot always turn to look."""
        self._start.note_pose(position, self._time, settings.start_clear_radius)
        matters = settings.footprint or settings.drive == 'differential'
        if self.seen and matters and yaw is not None:
            self.trail.extend(position, yaw, self._time, self.seen, settings)

    def note_jump(self, jump: Jump) -> None:
        """Have all space seen again, though the next lists still hold the present views."""
        self._start.note_jump(jump)
        if self.seen:
            self._outdated |= {*self.seen.recent, *self.seen.older}
            self.seen = self.seen.without(self._outdated)
        self.trail = Trail()
        self.reset_routing()

    def doubt(self, footprint: Footprint) -> None:
        """Have routes ignore all that sensors only remember, until they show it again."""
        assert self.seen
        self._table = self._table.rerouted(doubts=True).borne_out(self.seen, footprint.inflation)

    def doubt_what_has_left(self) -> None:
        """Have routes ignore what the latest view passes through, before it has been worn away."""
        if self.seen and self.seen.recent and len(self._table.spheres):
            self._table = self._table.seen_through(self.seen.recent[0])

    def reset_routing(self) -> None:
        """Drop every doubt and far wall."""
        if self._table.routes_differ:
            self._table = self._table.rerouted(doubts=False)

    def movers(self, footprint: Footprint, dimension: int) -> tuple[Spheres, Spheres]:
        """Return what moves, where it should be by now, and what has lately stopped; both grown."""
        if not len(self._movers.spheres):
            return NOTHING, NOTHING
        moving, paused = (group.in_dimension(dimension) for group in self._movers.split())
        return moving.grown(footprint.inflation), paused.grown(footprint.inflation)

    def spaces(self, settings: Settings, position: Array) -> Spaces:
        """Return the spaces that the spheres leave. Each is the same object until it changes."""
        table, (before, place) = self._table, self._made_for
        is_same = (before is settings or before == settings) and len(place) == len(position)
        if not is_same or _heights(settings, position) and math.dist(place, position) > PLANE_REACH:
            self._spaces, self._made_for = None, (settings, position)
        if self._spaces is None:
            real = self._bounded(self._listed)
            if self._first_gone_at == LISTED:  # No sphere lingers, so only the listed ones count.
                free = footprint_of(settings).free_space(real)
            else:
                free = self._grown(table.counted)
            self._spaces, self._routed_table = Spaces(real, free, free), None
        if self._routed_table is not table:
            real, free, _ = self._spaces
            routing = self._grown(table.routed) if table.routes_differ else free
            self._spaces, self._routed_table = Spaces(real, free, routing), table
        return self._spaces

    def _known_free(self, seen: Seen, footprint: Footprint, points: Array) -> Array:
        """Tell which points need no view. A disc needs no trail, since it can turn and look."""
        declared = self._start.covers(points, seen)
        return declared | self.trail.covers(points) if footprint.overhang else declared

    def _expire_before(self, time: float) -> None:
        table = self._table = self._table.expired_before(time)
        self._spaces = None
        self._first_gone_at = table.first_gone_at

    def _grown(self, rows: Array) -> FreeSpace:
        spheres = self._table.spheres
        if np.count_nonzero(rows) < len(rows):
            spheres = spheres.select(rows)
        return footprint_of(self._made_for[0]).free_space(self._bounded(spheres))

    def _bounded(self, spheres: Spheres) -> FreeSpace:
        """Return the space outside the spheres, and within the workspace, floor and ceiling."""
        settings, place = self._made_for
        spheres = spheres.in_dimension(len(place))
        if heights := _heights(settings, place):
            spheres = Spheres.join([spheres, planes(place, *heights)])
        return FreeSpace(spheres, settings.workspace(len(place)))


def _heights(settings: Settings, position: Array) -> tuple[float | None, ...]:
    """Return the floor and the ceiling, with None for a missing one; nothing if both are."""
    if len(position) != 3:
        return ()
    heights = tuple(z if abs(z) < NO_LIMIT else None for z in (settings.floor, settings.ceiling))
    return heights if heights != (None, None) else ()
