"""The table of still spheres, with the source, age and state of each. The rest are masks on it.

| A sphere that is                                      | for the check | for routes |
| ----------------------------------------------------- | ------------- | ---------- |
| listed                                                | counts        | counts     |
| listed by a sensor, and doubted                       | counts        | ignored    |
| not a sensor's, and gone for under `obstacle_memory`  | counts        | counts     |
| a far wall, which a sensor has only forgotten         | ignored       | counts     |
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import as_complex, as_pairs, norms
from sphere_nav.obstacles.matching import held_by
from sphere_nav.robot.footprint import Footprint
from sphere_nav.sensing.views import Seen, View
from sphere_nav.spheres import NOTHING, Array, Spheres

LISTED, EXPIRED = math.inf, -math.inf  # in place of the time at which a sphere went
MAX_FLICKER = 200  # spheres that one list may replace, and the old ones still linger
SAME_SURFACE = 0.15  # m between an echo and a sphere that it bears out
TRUSTED_WITHIN = 0.3  # m beyond the margin, within which a sphere in view needs no echo
FAR_WALL_CELL = 0.25  # of a grown sphere's radius; one sphere of a far wall is kept in each cell
BESIDE = np.exp(1j * np.radians([-0.5, 0.5]))  # turns to the bearings on each side of one
MAX_FAR_WALLS = 50_000  # spheres, past which the oldest go


class SphereTable(NamedTuple):
    """The rows are oldest first."""

    spheres: Spheres = NOTHING
    gone_at: Array = np.zeros(0)
    sensed: Array = np.zeros(0, dtype=bool)  # whether the source is a sensor, and not a map
    doubted: Array = np.zeros(0, dtype=bool)
    far_wall: Array = np.zeros(0, dtype=bool)

    @property
    def counted(self) -> Array:
        return self.gone_at > EXPIRED

    @property
    def first_gone_at(self) -> float:
        """The earliest time at which a sphere went that still counts; LISTED if there is none."""
        times = self.gone_at[self.gone_at < LISTED]
        return float(np.minimum.reduce(times[times > EXPIRED], initial=LISTED))

    @property
    def routes_differ(self) -> bool:
        """Whether any sphere is doubted or a far wall."""
        return bool(np.count_nonzero(self.doubted) or np.count_nonzero(self.far_wall))

    @property
    def routed(self) -> Array:
        return self.counted & ~self.doubted | self.far_wall

    def relisted(self, still: Spheres, sensed: Spheres, given: Spheres, now: float) -> SphereTable:
        """List `still` in place of the last list. `sensed` holds those that come from sensors.

        No row is left of a sphere that has only moved: one whose centre is in one of `given`, or
        one of very many that are replaced at once, as when a map is corrected.
        """
        is_sensed = _among(still, sensed)
        doubted = np.zeros(len(still), dtype=bool)
        if np.count_nonzero(self.doubted):
            doubted = is_sensed & _among(still, self.spheres.select(self.doubted))
        listed = np.full(len(still), LISTED), is_sensed, doubted, np.zeros(len(still), dtype=bool)
        stays = ~_among(self.spheres, still)
        if np.count_nonzero(stays & ~self.sensed):
            went = stays & ~self.sensed & (self.gone_at == LISTED)
            if min(went.sum(), len(still) - (~stays).sum()) > MAX_FLICKER:
                stays &= ~went
            lingering = (stays & ~self.sensed).nonzero()[0]
            stays[lingering[held_by(self.spheres.select(lingering), given)]] = False
        if not np.count_nonzero(stays):
            return SphereTable(still, *listed)
        gone = self._select(stays)
        columns = zip((np.minimum(gone.gone_at, now), *gone[2:]), listed, strict=True)
        return SphereTable(Spheres.join([gone.spheres, still]), *map(np.concatenate, columns))

    def outlasting(self, view: View | None, far: float) -> SphereTable:
        """Return the rows that may outlast the list, so that the next need not match the rest.

        Of a sensor's spheres, those are the doubted ones, the far walls, and the ones beyond `far`
        in a `view`. A table with a map's spheres is kept whole, since its changes are counted.
        """
        if not len(self.spheres) or np.count_nonzero(self.sensed) < len(self.spheres):
            return self
        kept = self.doubted | self.far_wall
        if view:
            kept |= norms(self.spheres.centers - view.origin) > far
        return self._select(kept)

    def expired_before(self, time: float) -> SphereTable:
        """A sensor's spheres do not linger, since its memory has weighed the evidence already."""
        if not len(rows := (self.gone_at < LISTED).nonzero()[0]):
            return self
        gone_at = self.gone_at.copy()
        gone_at[rows[self.sensed[rows] | (gone_at[rows] < time)]] = EXPIRED
        table = self._replace(gone_at=gone_at)
        kept = table.counted | table.far_wall
        return table if np.count_nonzero(kept) == len(kept) else table._select(kept)

    def with_far_walls(
        self, view: View, far: float, now: float, footprint: Footprint
    ) -> SphereTable:
        """Keep what a sensor has just dropped from beyond `far`, until it looks there again."""
        rows = (self.far_wall | self.sensed & (self.gone_at == now)).nonzero()[0]
        if not len(rows):
            return self
        walls = self.spheres.select(rows)
        is_far = norms(walls.centers - view.origin) > far
        # A sensor would forget a far place again, so only a ray that passes it counts there.
        looked_at = view.holds(walls.centers, np.where(is_far, SAME_SURFACE, -SAME_SURFACE))
        # Grazing rays wear narrow holes in a wall, which a polygon would go back to try.
        if footprint.overhang and len(far_off := (looked_at & is_far).nonzero()[0]):
            offsets = as_complex(walls.centers[far_off] - view.origin)
            for turn in BESIDE:
                looked_at[far_off] &= view.holds(
                    view.origin + as_pairs(offsets * turn), SAME_SURFACE
                )
        kept = (is_far | self.far_wall[rows]) & ~looked_at
        if not np.count_nonzero(kept != self.far_wall[rows]):
            return self
        walls, rows = walls.select(kept), rows[kept]
        cells = FAR_WALL_CELL * (walls.radii + footprint.inner_inflation)
        x, y = np.floor(walls.columns / (cells + 1e-9))
        firsts = np.sort(np.unique(x + 1j * y, return_index=True)[1])[-MAX_FAR_WALLS:]
        return self._replace(far_wall=self._mask(rows[firsts]))

    def rerouted(self, doubts: bool) -> SphereTable:
        """Drop the far walls, and doubt either all that sensors list or nothing."""
        doubted = self.sensed & (self.gone_at == LISTED) & doubts
        return self._replace(doubted=doubted, far_wall=np.zeros_like(doubted))

    def seen_through(self, view: View) -> SphereTable:
        """Doubt each sphere of a sensor that the view passes through."""
        passed = self.sensed & ~self.doubted & view.holds(self.spheres.centers, 2 * SAME_SURFACE)
        return self._replace(doubted=self.doubted | passed) if passed.any() else self

    def borne_out(self, seen: Seen, inflation: float) -> SphereTable:
        """End the doubt of each sphere that has an echo, or that is in view and close."""
        if not len(rows := self.doubted.nonzero()[0]):
            return self
        doubted, latest = self.spheres.select(rows), seen.recent[0]
        close = doubted.gaps(latest.origin) < inflation + TRUSTED_WITHIN
        confirmed = close & latest.faces(doubted.centers)
        for view in seen.recent:
            confirmed |= view.ends_at(doubted.centers, SAME_SURFACE + doubted.radii.max())
        return self._replace(doubted=self._mask(rows[~confirmed])) if confirmed.any() else self

    def _select(self, which: Array) -> SphereTable:
        rows = which.nonzero()[0]
        return SphereTable(self.spheres.select(rows), *(column.take(rows) for column in self[1:]))

    def _mask(self, rows: Array) -> Array:
        mask = np.zeros(len(self.spheres), dtype=bool)
        mask[rows] = True
        return mask


def _among(spheres: Spheres, others: Spheres) -> Array:
    if not len(spheres) or not len(others) or spheres == others:
        return np.full(len(spheres), bool(len(others)))
    return spheres.among(others)
