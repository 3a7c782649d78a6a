"""Ray clearing: which remembered spheres a sensor has now seen through.

Offsets run from the sensor to the spheres' centres. Lengths are in metres, and bearings in radians.
"""

import math

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.sensing.points import bearings_of, in_one_turn
from sphere_nav.spheres import Array

BINS = 360  # A cloud's rays are sorted into this many bearings, and half as many elevations.
AROUND = np.mgrid[-1:2, -1:2].reshape(2, -1, 1)  # the steps to a bin's neighbours
MAX_RAYS = 60_000  # At most this many of a cloud's rays are used for clearing.
# The beams are repeated at these offsets (rad), so that no search has to wrap around.
TURN_OFFSETS = np.arange(-1, 3)[:, None] * math.tau


def beams_pass(offsets: Array, radius: float, bearings: Array, ranges: Array) -> Array:
    """Tell which spheres a beam runs through, while the neighbouring beams end beyond them too.

    The neighbours matter on a wall seen at a glancing angle, where a beam can pass through the
    outer half of a sphere that still covers the wall.
    """
    passed, known = np.zeros(len(offsets), dtype=bool), (~np.isnan(ranges)).nonzero()[0]
    if not len(known):
        return passed
    angles = bearings[known] % math.tau
    order = angles.argsort(kind='stable')  # This kind is quick on beams that are nearly in order.
    angles = (angles[order] + TURN_OFFSETS).ravel()
    ranges = np.concatenate([ranges[known[order]]] * len(TURN_OFFSETS))
    distances, centers = np.maximum(norms(offsets), radius), in_one_turn(bearings_of(offsets))
    after, beyond = angles.searchsorted(centers), distances + 2 * radius
    # Nearly all spheres are hidden from one of the two nearest beams, and need no more work.
    which = (np.minimum(ranges[after], ranges[after - 1]) > beyond).nonzero()[0]
    if not len(which):
        return passed
    after, centers, halves = after[which], centers[which], radius / distances[which]
    through = np.minimum(angles[after] - centers, centers - angles[after - 1]) < halves
    beside = np.minimum(
        ranges[angles.searchsorted(centers + halves / 2)],
        ranges[angles.searchsorted(centers - halves / 2) - 1],
    )
    passed[which] = through & (beside > beyond[which])
    return passed


def cloud_passes(offsets: Array, radius: float, rays: Array, lengths: Array, valid: Array) -> Array:
    """Tell which spheres the rays (3, k) run through, while all rays around end beyond them too."""
    picked = valid.nonzero()[0]
    picked = picked[:: len(picked) // MAX_RAYS + 1]
    depths = np.full(BINS * (BINS // 2 + 1), np.inf)
    np.minimum.at(depths, _bins(rays.take(picked, axis=1), lengths[picked]), lengths[picked])
    distances = np.maximum(norms(offsets), radius)
    bins = _bins(offsets.T, distances)
    passed = np.isfinite(own := depths[bins]) & (own > distances + 2 * radius)
    rows, columns = np.divmod(bins[which := passed.nonzero()[0]], BINS)
    around = (rows + AROUND[0]) * BINS + (columns + AROUND[1]) % BINS
    passed[which] = depths.take(around, mode='wrap').min(axis=0) > distances[which] + 2 * radius
    return passed


def _bins(rays: Array, lengths: Array) -> Array:
    bearings = (np.arctan2(rays[1], rays[0]) + math.pi) * (BINS / math.tau)
    elevations = np.arccos(np.clip(rays[2] / lengths, -1, 1)) * (BINS / math.tau)
    return elevations.astype(int) * BINS + bearings.astype(int) % BINS
