"""The faults that all range sensors share: dropouts, specks and blindness."""

import math

import numpy as np

from sphere_nav.spheres import Array

FAILS_AT = 5.0  # A sensor goes blind at this time (s), when the robot is usually under way.
DROPOUT_SHARE = 0.03  # This share of the echoes is lost at random.
GLANCING_COSINE = math.cos(math.radians(75))  # A smooth surface gives no echo at a flatter angle.
MEAN_SPECKS = 2.0  # Sunlight gives a cheap sensor this many false returns in an average reading.
SPECK_RANGE = 1.5  # Specks lie within this range (m), so that they are in the robot's way.


def with_dropouts(ranges: Array, cosines: Array, rng: np.random.Generator) -> Array:
    """Lose a few echoes at random, and all whose cosine of incidence is too small."""
    return np.where(
        (rng.random(len(ranges)) < DROPOUT_SHARE) | (cosines < GLANCING_COSINE), np.inf, ranges
    )


def with_specks(ranges: Array, range_min: float, rng: np.random.Generator) -> Array:
    """Put a few false returns in front of whatever is there, from `range_min` (m) on."""
    result, rays = ranges.copy(), rng.integers(len(ranges), size=rng.poisson(MEAN_SPECKS))
    result[rays] = np.minimum(ranges[rays], rng.uniform(range_min, SPECK_RANGE, len(rays)))
    return result
