"""Where the floor falls away, as against where it mirrors the room.

Both give rays that end below the floor. A polished floor also echoes itself, between those rays.
And a reflection has a real twin above the floor, which the bottom of a hole mostly lacks. Rays with
a twin and with no floor between them may be either, and count as a hole.

Rays (k, 3) run from the sensor, in a cloud that has been levelled (m). The masks are of their bins.
"""

from functools import cached_property

import numpy as np
from scipy.ndimage import convolve, maximum_filter, minimum_filter

from sphere_nav.geometry import norms
from sphere_nav.sensing.sensor import CLEARING_MARGIN
from sphere_nav.sensing.terrain import Terrain
from sphere_nav.sensing.views import RAYS, SHAPES, View, bins, first_by_bearing
from sphere_nav.spheres import Array

STRIP = 1, 5  # A hole shows no floor over this many bins of elevation and of bearing.
MIN_RAYS = 8  # It has this many sunken rays there, or half of all that a coarse sensor has.
EDGE = 3, 5  # So many bins around a strip are the hole's too; rays with twins need them bare.
POLISHED = 11, 15  # So many bins around an echo from the floor among sunken rays are polished.
MIN_DENSITY = 1.5  # With fewer rays in a bin, all these windows are twice as large.
TWIN_TOLERANCE = 0.05  # of its range, by which a twin may be missed


class Drops:
    """`found` has the bin of each of the `rays`, which are those of the `terrain`."""

    def __init__(self, rays: Array, found: Array, terrain: Terrain, view: View) -> None:
        self._found, self._terrain = found, terrain
        density = len(rays) / (np.count_nonzero(view.echo) or 1)  # rays in a bin
        self._scale = 1 if density >= MIN_DENSITY else 2
        self._holes, self.edges = np.zeros(len(RAYS[3]), dtype=bool), rays[:0]
        if not terrain.sunken.any() or terrain.floor >= 0:
            return
        below, places = rays[terrain.sunken], found[terrain.sunken]
        twins = below * (1, 1, -1) + (0, 0, 2 * terrain.floor)
        nearest = minimum_filter(view.reach.reshape(SHAPES[3]), 3, mode='wrap').ravel()
        no_twin = nearest[bins(twins)] > norms(twins) * (1 + TWIN_TOLERANCE) + CLEARING_MARGIN
        doubtful = (below[:, 2] < terrain.deepest_floor) & ~(
            self._polished | self._grown(self._floor, EDGE)
        )[places]
        counts = np.bincount(places[no_twin | doubtful], minlength=len(RAYS[3]))
        counts = convolve(counts.reshape(SHAPES[3]), np.ones(STRIP, int), mode='wrap').ravel()
        needed = min(MIN_RAYS, STRIP[1] / 2 * density)
        strips = (counts >= needed) & ~self._grown(self._floor, STRIP)
        self._holes = self._grown(strips, EDGE) & self._under
        below = rays[terrain.under & self._holes[found] & (rays[:, 2] < terrain.floor)]
        # A ray is over the hole from where it passes the floor's level to where it ends.
        ends = _outermost(below * (1, 1, 0) + (0, 0, terrain.floor), -1)
        begins = _outermost(below * (terrain.floor / below[:, 2:]), 1)
        self.edges = np.concatenate([begins, ends[~self.shows_floor(ends)]])

    def shows_floor(self, offsets: Array) -> Array:
        """Tell at which places on the floor's level (k, 3) the floor is seen to be whole."""
        reflects = self._polished & ~self._grown(self._holes, POLISHED)
        return (self._floor & (reflects | ~self._grown(self._under, (3, 3))))[bins(offsets)]

    def _grown(self, mask: Array, size: tuple[int, int]) -> Array:
        window = [(side - 1) * self._scale + 1 for side in size]
        return maximum_filter(mask.reshape(SHAPES[3]), window, mode='wrap').ravel()

    @cached_property
    def _floor(self) -> Array:
        return _mask(self._found[self._terrain.on_ground])

    @cached_property
    def _under(self) -> Array:
        return _mask(self._found[self._terrain.under])

    @cached_property
    def _polished(self) -> Array:
        # A coarse sensor leaves bins empty, and gives floor and reflection no bin in common.
        under = self._under if self._scale == 1 else self._grown(self._under, (2, 2))
        among_sunken = ~self._grown(~under, (3, 3))
        return self._grown(self._floor & among_sunken, POLISHED)


def _mask(found: Array) -> Array:
    mask = np.zeros(len(RAYS[3]), dtype=bool)
    mask[found] = True
    return mask


def _outermost(offsets: Array, sign: int) -> Array:
    """Return the nearest offset along each bearing; or, for a `sign` of -1, the farthest."""
    return first_by_bearing(offsets, sign * norms(offsets[:, :2]))
