"""Which remembered spheres a sensor has now seen through. Offsets are from the sensor."""

import math

import numpy as np
from scipy.ndimage import minimum_filter

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array

BINS = 360  # of bearing, and half as many of elevation, that a cloud's rays are sorted into
MAX_RAYS = 60_000  # of a cloud, used for clearing


def beams_pass(offsets: Array, radius: float, bearings: Array, ranges: Array) -> Array:
    """Tell which spheres a beam runs through, while those beside it end beyond them too.

    The neighbours matter on a wall seen at a glancing angle, where a beam can pass through the
    outer half of a sphere that still covers the wall.
    """
    known = ~np.isnan(ranges)
    if not known.any():
        return np.zeros(len(offsets), dtype=bool)
    angles = bearings[known] % math.tau
    order = angles.argsort()
    angles = np.concatenate([angles[order] + lap * math.tau for lap in (-1, 0, 1, 2)])
    ranges = np.tile(ranges[known][order], 4)
    distances = np.maximum(norms(offsets), radius)
    centers, halves = np.arctan2(offsets[:, 1], offsets[:, 0]) % math.tau, radius / distances
    after = angles.searchsorted(centers)
    through = np.minimum(angles[after] - centers, centers - angles[after - 1]) < halves
    nearest = np.minimum.reduce(
        [
            ranges[after],
            ranges[after - 1],
            ranges[angles.searchsorted(centers + halves / 2)],
            ranges[angles.searchsorted(centers - halves / 2) - 1],
        ]
    )
    return through & (nearest > distances + 2 * radius)


def cloud_passes(offsets: Array, radius: float, rays: Array, lengths: Array, valid: Array) -> Array:
    """Tell which spheres the rays (3, k) run through, while all around end beyond them too."""
    picked = valid.nonzero()[0]
    picked = picked[:: len(picked) // MAX_RAYS + 1]
    depths = np.full(BINS * (BINS // 2 + 1), np.inf)
    np.minimum.at(depths, _bins(rays.take(picked, axis=1), lengths[picked]), lengths[picked])
    around = minimum_filter(depths.reshape(-1, BINS), 3, mode='wrap').ravel()
    distances = np.maximum(norms(offsets), radius)
    bins = _bins(offsets.T, distances)
    return np.isfinite(depths[bins]) & (around[bins] > distances + 2 * radius)


def _bins(rays: Array, lengths: Array) -> Array:
    bearings = (np.arctan2(rays[1], rays[0]) + math.pi) * (BINS / math.tau)
    elevations = np.arccos(np.clip(rays[2] / lengths, -1, 1)) * (BINS / math.tau)
    return elevations.astype(int) * BINS + bearings.astype(int) % BINS
