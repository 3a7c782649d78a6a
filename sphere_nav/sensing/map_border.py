"""The map border: discs just outside a map's edge, since what lies off the map is unknown."""

import numpy as np

from sphere_nav.geometry import ROUNDING
from sphere_nav.sensing.grid import BULGE, cell_centers
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres

MAX_PIECE = 100.0  # One disc may close this much of the edge (m); its radius is then some 40 km.


def cover_map_border(
    blocked: Array,
    resolution: float,
    origin: tuple[float, float, float],
    tolerance: float = 0.03,
    limit: int = MAX_SPHERES,
) -> Spheres:
    """Close the grid's edge wherever it is free, reaching at most `tolerance` (m) into the grid.

    Each free cell at the edge gets a disc. If that makes more than `limit`, larger discs close
    several cells each, and if even those are too many the edge stays open.
    """
    rows, columns = blocked.shape
    free_sides = [~blocked[0], ~blocked[-1], ~blocked[:, 0], ~blocked[:, -1]]
    size = 1
    while True:
        pieces = [np.unique(np.flatnonzero(side) // size) for side in free_sides]
        if sum(map(len, pieces)) <= limit:
            break
        size *= 2
        if size * resolution > MAX_PIECE:
            return Spheres().in_dimension(2)
    reach = min(BULGE * size, tolerance / resolution)  # The lengths from here on are in cells.
    radius = ((size / 2) ** 2 + reach**2) / (2 * reach)
    out = radius - reach
    across = [-out, rows + out, -out, columns + out]
    sides = [
        np.column_stack([np.full(len(piece), place), (piece + 0.5) * size])
        for piece, place in zip(pieces, across, strict=True)
    ]
    points = np.vstack([*sides[:2], *(side[:, ::-1] for side in sides[2:])])
    centers = cell_centers(points - 0.5, resolution, origin)
    return Spheres(centers, np.full(len(centers), radius * resolution + ROUNDING))
