"""Casting rays among the many discs of a building, most of which are hidden."""

import numpy as np

from sphere_nav.geometry import ROUNDING, norms
from sphere_nav.sim.rays import Hits, cast_at_discs, sectors
from sphere_nav.spheres import Array, Spheres

TILE_SIZE = 1.0  # The discs in a square of this side (m) are ruled out together.
FIRST_BATCH = 1000  # Trying fewer discs at once saves less than it costs.
BATCH_GROWTH = 3  # Each batch is this many times the last, as ever fewer rays are left.


class TiledDiscs:
    """Discs that stand still, grouped by where they are."""

    def __init__(self, discs: Spheres) -> None:
        self.discs = discs
        squares = np.floor(discs.columns / TILE_SIZE)
        self._order = np.lexsort(squares)
        changes = np.diff(squares[:, self._order], prepend=np.inf).any(axis=0)
        self._firsts = np.flatnonzero(changes)
        self._counts = np.diff(self._firsts, append=len(discs))
        members = discs.select(self._order)
        centers = np.add.reduceat(members.centers, self._firsts) / self._counts[:, None]
        reaches = norms(members.centers - centers.repeat(self._counts, axis=0)) + members.radii
        self._tiles = Spheres(centers, np.maximum.reduceat(reaches, self._firsts) + ROUNDING)

    def cast(self, origins: Array, yaws: Array, angles: Array, reach: float) -> Hits:
        """Return what `cast_at_discs` does for the discs within `reach` (m) of the first origin.

        The nearest tiles go first. A ray that has ended short of the rest is then settled, and a
        tile that no unsettled ray reaches is passed over.
        """
        count, origin = len(angles), origins[0]
        hits = Hits(np.full(count, np.inf), np.ones(count), np.full(count, -1))
        tiles = self._tiles.grown(norms(origins - origin).max())
        gaps = tiles.gaps(origin)
        waiting = np.flatnonzero(gaps <= reach)
        waiting, rays, batch = waiting[gaps[waiting].argsort()], np.arange(count), FIRST_BATCH
        while len(waiting):
            taken = max(self._counts[waiting].cumsum().searchsorted(batch), 1)
            which = self._members(waiting[:taken])
            which = which[self.discs.select(which).gaps(origin) <= reach]
            found = cast_at_discs(self.discs.select(which), origins[rays], yaws[rays], angles[rays])
            hits.keep_nearer(rays, found, which)

            waiting, batch = waiting[taken:], batch * BATCH_GROWTH
            # From inside a disc a range is negative, and may be less than its tile's gap.
            if len(waiting) and gaps[waiting[0]] > 0:
                rays = rays[hits.ranges[rays] > gaps[waiting[0]]]
                bearings = yaws[rays] + angles[rays]
                longest = _longest(tiles.select(waiting), origin, bearings, hits.ranges[rays])
                waiting = waiting[longest > gaps[waiting]]
        return hits

    def _members(self, tiles: Array) -> Array:
        """Return the indices of the discs in some tiles."""
        counts = self._counts[tiles]
        shifts = np.repeat(self._firsts[tiles] - counts.cumsum() + counts, counts)
        return self._order[np.arange(len(shifts)) + shifts]


def _longest(tiles: Spheres, origin: Array, bearings: Array, ranges: Array) -> Array:
    """Return the longest range among the rays that point at each tile; 0 if none does."""
    order, firsts, ends = sectors(tiles, origin, bearings)
    longest, seen = np.zeros(len(tiles)), np.flatnonzero(ends > firsts)
    seen = seen[firsts[seen].argsort()]  # reduceat also goes over what lies between the slices.
    bounds = np.column_stack([firsts[seen], ends[seen]]).ravel()
    longest[seen] = np.maximum.reduceat(np.append(ranges[order], 0.0), bounds)[::2]
    return longest
