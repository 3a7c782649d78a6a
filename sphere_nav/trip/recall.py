"""The walls that the sensors have forgotten, without which a route would lead back into them."""

import math

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.sensing.views import Seen
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.trip.recheck import SAME_SURFACE

FAR = 0.8  # of the sensors' range; a sphere that goes from farther off was only forgotten
CELL = 0.25  # of a grown sphere's radius; one is kept in each such cell
MOST = 50_000  # past which the oldest go


class Recall:
    """It keeps a thinned copy of each, until the sensors look at that place again."""

    def __init__(self) -> None:
        self._kept = self._last = NOTHING
        self._cells: Array = np.zeros(0, dtype=complex)
        self._joined: tuple[FreeSpace, Spheres, FreeSpace] | None = None  # parts, and the result

    def update(self, spheres: Spheres, seen: Seen | None, position: Array, reach: float) -> None:
        """Take the grown spheres, and how far the sensors' memory reaches."""
        last, self._last = self._last, spheres
        if spheres is last or seen is None or len(position) != 2 or not 0 < reach < math.inf:
            return
        if len(self._kept):
            # From far off, only a ray that passes it counts, as the sensors would forget it again.
            centers, view = self._kept.centers, seen.recent[0]
            looked_at = view.holds(centers, -SAME_SURFACE).nonzero()[0]
            centers, kept = centers[looked_at], np.ones(len(centers), dtype=bool)
            is_far = norms(centers - position) > FAR * reach
            kept[looked_at] = is_far & ~view.holds(centers, SAME_SURFACE)
            self._keep(kept)
        if len(last):
            self._add(last.select(last.gaps(position) + last.radii > FAR * reach).without(spheres))

    def added_to(self, free: FreeSpace) -> FreeSpace:
        """Return `free` less these spheres: the same object until something changes."""
        if not len(self._kept):
            return free
        if not (self._joined and self._joined[0] is free and self._joined[1] is self._kept):
            both = FreeSpace(Spheres.join([free.spheres, self._kept]), free.fence)
            self._joined = free, self._kept, both
        return self._joined[2]

    def _add(self, spheres: Spheres) -> None:
        if len(spheres):
            x, y = np.floor(spheres.columns / (CELL * spheres.radii + 1e-9))
            self._kept = Spheres.join([self._kept, spheres])
            self._cells = np.concatenate([self._cells, x + 1j * y])
            firsts = np.zeros(len(self._cells), dtype=bool)
            firsts[np.unique(self._cells, return_index=True)[1]] = True
            firsts[:-MOST] = False
            self._keep(firsts)

    def _keep(self, which: Array) -> None:
        if not which.all():
            self._kept, self._cells = self._kept.select(which), self._cells[which]
