"""What goes wrong with the echoes of any range sensor: some are lost, and some are false."""

import math

import numpy as np

from sphere_nav.spheres import Array

FAILS_AT = 5.0  # s at which a sensor goes blind; by then the robot is usually under way
LOST_SHARE = 0.03  # of the echoes, anywhere
GLANCING = math.cos(math.radians(75))  # A smooth surface sends nothing back at a flatter angle.
SPECKS = 2.0  # false returns in a reading, on average, as sunlight gives a cheap sensor
SPECK_RANGE = 1.5  # m within which they lie, so that they are in the robot's way


def with_dropouts(ranges: Array, cosines: Array, rng: np.random.Generator) -> Array:
    """Lose a few echoes at random, and all whose cosine of incidence is too small."""
    return np.where((rng.random(len(ranges)) < LOST_SHARE) | (cosines < GLANCING), np.inf, ranges)


def with_specks(ranges: Array, nearest: float, rng: np.random.Generator) -> Array:
    """Put a few false returns in front of whatever is there."""
    result, rays = ranges.copy(), rng.integers(len(ranges), size=rng.poisson(SPECKS))
    result[rays] = np.minimum(ranges[rays], rng.uniform(nearest, SPECK_RANGE, len(rays)))
    return result
