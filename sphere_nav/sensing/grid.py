"""Discs that cover the blocked cells of an occupancy grid.

`resolution` is the side of a cell (m). `origin` is the grid's x and y (m) and its yaw (rad).
"""

import math

import numpy as np
from scipy.ndimage import distance_transform_edt

from sphere_nav.geometry import on_circle, rotated
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres

MAX_CELLS = 25_000_000
BULGE = math.sqrt(0.5) - 0.5  # The disc around a square sticks out by this share of the side.


def cell_centers(cells: Array, resolution: float, origin: tuple[float, float, float]) -> Array:
    """Return the world position of (row, column) pairs (m)."""
    axes = on_circle(np.array([origin[2] + math.pi / 2, origin[2]]))
    return np.array(origin[:2]) + (cells + 0.5) * resolution @ axes


def depth_in_grid(
    point: Array, shape: tuple[int, ...], resolution: float, origin: tuple[float, float, float]
) -> float:
    """Return how far a point is inside a grid of (rows, columns), or negative if outside (m)."""
    local = rotated(point - origin[:2], -origin[2])
    return float(np.minimum(local, resolution * np.array(shape[::-1]) - local).min())


def cover_grid(
    blocked: Array, resolution: float, origin: tuple[float, float, float], tolerance: float = 0.03
) -> Spheres:
    """Cover every blocked cell, reaching at most `tolerance` (m) beyond. Row 0 is at the origin.

    Cells at an edge get a disc each; deeper in, one disc serves a whole block of them.
    """
    if not (0 < resolution < math.inf and np.isfinite(origin).all()):
        raise ValueError(
            f'the resolution must be positive and the origin finite, got {resolution} and {origin}'
        )
    split = math.ceil(resolution * BULGE / tolerance)
    if blocked.size * split**2 > MAX_CELLS:
        raise ValueError(f'the grid comes to more than {MAX_CELLS:,} cells, which is the limit')
    left, resolution = blocked.repeat(split, axis=0).repeat(split, axis=1), resolution / split
    size = 64
    left = np.pad(left, [(0, -side % size) for side in left.shape])
    depths = distance_transform_edt(np.pad(left, 1))[1:-1, 1:-1]
    parts: list[Spheres] = []
    while size:
        blocks = left.reshape(len(left) // size, size, left.shape[1] // size, size)
        chosen = np.asarray(blocks.any(axis=(1, 3)))
        if size > 1:  # A block's disc may stick out of the blocked cells by the tolerance.
            chosen &= depths[size // 2 :: size, size // 2 :: size] >= (
                size * math.sqrt(0.5) + math.sqrt(2) - tolerance / resolution
            )
            chosen &= blocks.all(axis=(1, 3))
        if sum(map(len, parts)) + chosen.sum() > MAX_SPHERES:
            raise ValueError(
                f'the grid needs more than {MAX_SPHERES:,} spheres, which is the limit'
            )
        blocks &= ~chosen[:, None, :, None]
        centers = cell_centers(np.argwhere(chosen), size * resolution, origin)
        parts.append(Spheres(centers, np.full(len(centers), size * resolution * 0.70711)))
        size //= 2
    return Spheres.join(parts).in_dimension(2)
