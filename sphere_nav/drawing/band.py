"""Overlapping discs as one flat band: triangles that cover their union once."""

import numpy as np
from scipy.spatial import Delaunay, cKDTree

from sphere_nav.geometry.raster import boundary_points
from sphere_nav.spheres import Array, Spheres

MAX_REACH = 30.0  # m from the middle of the square that is drawn to its sides
MAX_DISCS, MAX_CORNERS = 10_000, 2000  # The square shrinks until it holds about so many.
SPACING = 0.02, 0.2  # m between the lines on which the boundary is found, at least and at most
LINES_A_RADIUS = 2


def band(discs: Spheres, position: Array) -> tuple[Array, float]:
    """Return the triangles within a square around `position`, and the reach of that square.

    The reach is infinite if no part of a disc is left out.
    """
    discs = discs.select(discs.radii > 0)
    if not len(discs):
        return np.empty((0, 2)), np.inf
    apart = np.abs(discs.columns - position[:, None]).max(axis=0)
    gaps, reach = apart - discs.radii, MAX_REACH
    spacing = float(np.clip(np.median(discs.radii) / LINES_A_RADIUS, *SPACING))
    if len(discs) > MAX_DISCS:
        reach = np.clip(np.partition(gaps, MAX_DISCS)[MAX_DISCS], spacing, reach)
    corners = _boundary(discs.select(gaps < reach), position, reach, spacing)
    if len(corners) > MAX_CORNERS:
        reach = np.sort(np.abs(corners - position).max(axis=1))[MAX_CORNERS]
        corners = _boundary(discs.select(gaps < reach), position, reach, spacing)
    triangles = _inner_triangles(corners, discs.select(gaps < reach))
    return triangles, np.inf if (apart + discs.radii).max() < reach - spacing else float(reach)


def _boundary(discs: Spheres, position: Array, reach: float, spacing: float) -> Array:
    """Return points on the boundary. Their lattice is fixed, so they stay as the robot moves."""
    origin, size = spacing * np.ceil((position - reach) / spacing), int(2 * reach / spacing)
    scaled = Spheres((discs.centers - origin) / spacing, discs.radii / spacing)
    return origin + spacing * boundary_points(scaled, (size, size))


def _inner_triangles(corners: Array, discs: Spheres) -> Array:
    """Return the Delaunay triangles whose middle is in a disc.

    No disc holds a point of the boundary, so the triangulation has that boundary among its edges.
    """
    if len(corners) < 3 or np.linalg.matrix_rank(corners - corners[0], tol=1e-6) < 2:
        return np.empty((0, 2))
    triangles = corners[Delaunay(corners - corners[0]).simplices]
    # Each disc is where a ball of the largest radius cuts the plane, so one query tests them all.
    largest = discs.radii.max()
    balls = np.column_stack([discs.centers, np.sqrt(largest**2 - discs.radii**2)])
    middles = np.pad(triangles.mean(axis=1), [(0, 0), (0, 1)])
    distances, _ = cKDTree(balls, balanced_tree=False).query(middles, distance_upper_bound=largest)
    return triangles[distances < largest].reshape(-1, 2)
