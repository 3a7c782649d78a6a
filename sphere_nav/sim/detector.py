"""A detector of people and robots, as a user's own would report them."""

import numpy as np

from sphere_nav.spheres import Spheres

PERIOD = 0.1  # s between reports, as from a detector that works on a common lidar


def detected(things: Spheres, noise: float, rng: np.random.Generator) -> Spheres:
    """Return the spheres in a random order, with no velocities, and `noise` (m) on each axis."""
    order = rng.permutation(len(things))
    errors = rng.normal(0.0, noise, things.centers.shape)
    return Spheres(things.centers[order] + errors, things.radii[order])
