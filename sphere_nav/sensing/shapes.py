"""Spheres that cover ellipsoids, cylinders and boxes. In 2D they cover the shadow on the floor."""

import math

import numpy as np

from sphere_nav.spheres import Array

CELL = 0.1  # A box is cut into cells of this size (m), or larger ones to keep within MAX_PARTS.
MAX_PARTS = 1000


def cover_shape(shape: str, size: Array, rotation: Array, dimension: int) -> tuple[Array, float]:
    """Return the centres (k, 3) and the radius that cover a shape lying at the origin.

    `shape` is 'ellipsoid', 'cylinder' (along its own z) or 'box'; `size` is its full extent (m).
    """
    if dimension == 2:  # An axis that stands upright adds nothing to the shadow.
        size = np.where(np.abs(rotation[2]) > 1 - 1e-9, 0.0, size)
    if shape == 'ellipsoid' or shape == 'cylinder' and not size[2]:
        return np.zeros((1, 3)), float(size.max()) / 2
    if shape == 'cylinder':
        radius = max(size[:2]) / 2
        counts = np.array([1, 1, min(math.ceil(size[2] / max(radius / 2, CELL)), MAX_PARTS)])
        radius = math.hypot(radius, size[2] / counts[2] / 2)
    else:
        cell = CELL
        while (counts := np.maximum(np.ceil(size / cell - 1e-9), 1)).prod() > MAX_PARTS:
            cell *= 1.2
        radius = float(np.linalg.norm(size / counts)) / 2
    steps = np.indices(tuple(counts.astype(int))).reshape(3, -1).T
    return (((steps + 0.5) / counts - 0.5) * size) @ rotation.T, radius
