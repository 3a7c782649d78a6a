"""One table of the still spheres, with the source, age and state of each. The rest are masks.

| A sphere that is                         | counts for the check | counts for routes |
| ---------------------------------------- | -------------------- | ----------------- |
| listed, or gone for < `obstacle_memory`  | yes                  | unless doubted    |
| a far wall that a sensor only forgot     | no                   | yes               |
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.geometry.free_space import FreeSpace, planes
from sphere_nav.obstacles.matching import held_by
from sphere_nav.obstacles.movers import MoverTable
from sphere_nav.robot.footprint import Footprint, footprint_of
from sphere_nav.sensing.views import Seen, Sensed, View, without_views
from sphere_nav.settings import NO_LIMIT, Settings
from sphere_nav.spheres import NOTHING, Array, Spheres

SAME_SURFACE = 0.15  # m between an echo and a sphere that it bears out
TRUSTED_WITHIN = 0.3  # m beyond the margin, within which a sphere in view needs no echo
FAR_SHARE = 0.8  # of the sensors' range; a sphere that goes from farther off was only forgotten
FAR_WALL_CELL = 0.25  # of a grown sphere's radius; one sphere of a far wall is kept in each cell
MAX_FAR_WALLS = 50_000  # spheres, past which the oldest go
PLANE_REACH = 20.0  # m that the robot may fly before the floor is laid anew beneath it


class Spaces(NamedTuple):
    real: FreeSpace  # outside the listed spheres, at their real size
    free: FreeSpace  # that the robot's centre must keep to
    routing: FreeSpace  # for routes; `free` itself if no sphere is doubted or a far wall


class _Table(NamedTuple):
    spheres: Spheres
    gone_at: Array  # inf while a sphere is listed, and -inf once it no longer counts
    sensed: Array  # whether its source is a sensor, as opposed to a map
    doubted: Array  # whether routes ignore it, until a sensor bears it out
    far_wall: Array

    @staticmethod
    def listing(spheres: Spheres, sensed: Array, doubted: Array) -> _Table:
        count = len(spheres)
        return _Table(spheres, np.full(count, math.inf), sensed, doubted, np.zeros(count, bool))

    def select(self, which: Array) -> _Table:
        return _Table(self.spheres.select(which), *(column[which] for column in self[1:]))

    def plus(self, other: _Table) -> _Table:
        columns = map(np.concatenate, zip(self[1:], other[1:], strict=True))
        return _Table(Spheres.join([self.spheres, other.spheres]), *columns)


class ObstacleStore:
    def __init__(self) -> None:
        self.given: Spheres | None = None  # the last list
        self.seen: Seen | None = None
        self.remembered = NOTHING  # holds the listed spheres whose source is a sensor
        self._listed, self._time = NOTHING, 0.0
        self._first_gone_at = math.inf
        self._table = _Table.listing(NOTHING, np.zeros(0, bool), np.zeros(0, bool))
        self._movers = MoverTable()
        self._spaces: Spaces | None = None
        self._routing_is_stale = False
        self._made_for: tuple[Settings, Array] | None = None  # and the robot's position then

    def replace(
        self, given: Spheres, linger: bool, sensor_range: float, footprint: Footprint
    ) -> None:
        """Take a new list. With `linger`, what it no longer covers still counts for a while."""
        if given is self.given:
            return
        plain, before = without_views(given), self._table.spheres or self._movers.spheres
        if len(plain) and len(before) and plain.dimension != before.dimension:
            self._table, self._movers = self._table.select(np.arange(0)), MoverTable()
        remembered, self.given = self.remembered, given
        self.seen = given.seen if isinstance(given, Sensed) else None
        self.remembered = given.remembered if isinstance(given, Sensed) else NOTHING
        still, movers = plain.split()
        if len(movers) or len(self._movers.spheres):
            self._movers.replace(movers, still, linger)
        view = self.seen.recent[0] if self.seen and self.seen.recent else None
        far = FAR_SHARE * sensor_range if view and len(view.origin) == 2 else math.inf
        if view and far < math.inf:
            self._release_far_walls(view, far)
        if still != self._listed or self.remembered != remembered:
            self._relist(still, plain, linger, view, far, footprint)
        self._bear_out(footprint)

    def advance(self, dt: float, settings: Settings) -> None:
        """Let `dt` pass."""
        self._time += dt
        # The tiny lead lets spheres expire in the tick of a new list, and not in the one after it.
        since = self._time - settings.obstacle_memory + 1e-6
        if self._first_gone_at < since:
            self._table.gone_at[self._table.gone_at < since] = -math.inf
            self._set_table(self._table)
        if len(self._movers.spheres):
            self._movers.advance(dt, settings.obstacle_memory, settings.progress_timeout)

    def doubt(self, footprint: Footprint) -> None:
        """Have routes ignore all that sensors only remember, until they show it again."""
        listed = self._table.gone_at == math.inf
        self._mark(doubted=self._table.sensed & listed, far_wall=np.zeros_like(listed))
        self._bear_out(footprint)

    def reset_routing(self) -> None:
        """Drop every doubt and far wall."""
        none = np.zeros_like(self._table.doubted)
        self._mark(doubted=none, far_wall=none)

    def movers(self, footprint: Footprint, dimension: int) -> tuple[Spheres, Spheres]:
        """Return what moves, where it should be by now, and what has lately stopped; both grown."""
        if not len(self._movers.spheres):
            return NOTHING, NOTHING
        moving, paused = (group.in_dimension(dimension) for group in self._movers.split())
        return moving.grown(footprint.inflation), paused.grown(footprint.inflation)

    def spaces(self, settings: Settings, position: Array) -> Spaces:
        """Return the spaces that the spheres leave. Each is the same object until it changes."""
        if self._spaces is None or not self._suits(settings, position):
            self._made_for = settings, position
            real = self._with_bounds(self._listed)
            free = self._grown(self._table.gone_at > -math.inf)
            self._spaces, self._routing_is_stale = Spaces(real, free, free), True
        if self._routing_is_stale:
            table, routing = self._table, self._spaces.free
            if table.doubted.any() or table.far_wall.any():
                routing = self._grown((table.gone_at > -math.inf) & ~table.doubted | table.far_wall)
            self._spaces, self._routing_is_stale = self._spaces._replace(routing=routing), False
        return self._spaces

    def _relist(
        self,
        still: Spheres,
        given: Spheres,
        linger: bool,
        view: View | None,
        far: float,
        footprint: Footprint,
    ) -> None:
        old = self._table
        gone = old.select(~old.spheres.among(still))
        # A sphere whose centre is in a new one has only moved.
        counted = (gone.gone_at > -math.inf).nonzero()[0]
        gone.gone_at[counted[held_by(gone.spheres.select(counted), given)]] = -math.inf
        just_gone = gone.gone_at == math.inf
        if view and len(forgotten := (just_gone & gone.sensed).nonzero()[0]):
            centers = gone.spheres.centers[forgotten]
            _add_far_walls(gone, forgotten[norms(centers - view.origin) > far], footprint)
        gone.gone_at[just_gone] = self._time
        if not linger:
            gone.gone_at[:] = -math.inf
        sensed = _among(still, self.remembered)
        doubted = _among(still, old.spheres.select(old.doubted))
        self._listed = still
        self._set_table(gone.plus(_Table.listing(still, sensed, doubted)))

    def _release_far_walls(self, view: View, far: float) -> None:
        """Drop the far walls that a ray has passed, or that a sensor is near enough to remember."""
        table = self._table
        if len(walls := table.far_wall.nonzero()[0]):
            walls = walls[view.holds(table.spheres.select(walls).centers, -SAME_SURFACE)]
            centers = table.spheres.centers[walls]
            released = (norms(centers - view.origin) <= far) | view.holds(centers, SAME_SURFACE)
            table.far_wall[walls[released]] = False
            self._routing_is_stale |= bool(released.any())

    def _bear_out(self, footprint: Footprint) -> None:
        """End the doubt of each sphere that has an echo, or that is in view and close."""
        table, seen = self._table, self.seen
        if not (seen and seen.recent and table.doubted.any()):
            return
        doubted, latest = table.spheres.select(table.doubted), seen.recent[0]
        close = doubted.gaps(latest.origin) < footprint.inflation + TRUSTED_WITHIN
        borne_out = close & latest.faces(doubted.centers)
        for view in seen.recent:
            borne_out |= view.ends_at(doubted.centers, SAME_SURFACE + doubted.radii.max())
        table.doubted[table.doubted.nonzero()[0][borne_out]] = False
        self._routing_is_stale |= bool(borne_out.any())

    def _mark(self, doubted: Array, far_wall: Array) -> None:
        table = self._table
        self._routing_is_stale |= bool((doubted | table.doubted | table.far_wall).any())
        self._table = table._replace(doubted=doubted.copy(), far_wall=far_wall.copy())

    def _set_table(self, table: _Table) -> None:
        counts = table.gone_at > -math.inf
        kept = counts | table.far_wall
        self._table, self._spaces = table if kept.all() else table.select(kept), None
        self._first_gone_at = float(table.gone_at.min(initial=math.inf, where=counts))

    def _suits(self, settings: Settings, position: Array) -> bool:
        assert self._made_for
        before, place = self._made_for
        if before != settings or len(place) != len(position):
            return False
        return (
            _heights(settings, len(place)) == (None, None) or norm(position - place) <= PLANE_REACH
        )

    def _with_bounds(self, spheres: Spheres) -> FreeSpace:
        """Return the space outside the spheres, and within the workspace, floor and ceiling."""
        assert self._made_for
        settings, position = self._made_for
        n = len(position)
        if (heights := _heights(settings, n)) != (None, None):
            spheres = Spheres.join([spheres.in_dimension(n), planes(position, *heights)])
        return FreeSpace(spheres.in_dimension(n), settings.workspace(n))

    def _grown(self, which: Array) -> FreeSpace:
        assert self._made_for
        spheres = self._table.spheres if which.all() else self._table.spheres.select(which)
        return footprint_of(self._made_for[0]).free_space(self._with_bounds(spheres))


def _heights(settings: Settings, dimension: int) -> tuple[float | None, float | None]:
    """Return the floor and the ceiling, where there is one."""
    floor, ceiling = (
        z if dimension == 3 and abs(z) < NO_LIMIT else None
        for z in (settings.floor, settings.ceiling)
    )
    return floor, ceiling


def _among(spheres: Spheres, others: Spheres) -> Array:
    if not len(others) or spheres == others:
        return np.full(len(spheres), bool(len(others)))
    return spheres.among(others)


def _add_far_walls(table: _Table, rows: Array, footprint: Footprint) -> None:
    """Mark those of the rows as far walls whose cell has none yet."""
    if not len(rows):
        return
    table.far_wall[rows] = True
    walls = table.spheres.select(rows := table.far_wall.nonzero()[0])
    x, y = np.floor(walls.columns / (FAR_WALL_CELL * (walls.radii + footprint.inflation) + 1e-9))
    firsts = np.sort(np.unique(x + 1j * y, return_index=True)[1])
    table.far_wall[:] = False
    table.far_wall[rows[firsts[-MAX_FAR_WALLS:]]] = True
