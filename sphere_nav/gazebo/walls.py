"""The obstacles of a 2D world as one triangle mesh, which Gazebo loads and draws fastest."""

import numpy as np

from sphere_nav.spheres import Array, Spheres
from sphere_nav.worlds.occupancy import FREE, Occupancy
from sphere_nav.worlds.world import World

ROUNDNESS = 0.002  # m by which the side of a column may fall short of its circle
STL_FACET = np.dtype([('normal', '<f4', 3), ('corners', '<f4', (3, 3)), ('spare', '<u2')])


def wall_mesh(world: World, height: float) -> bytes:
    """Return a binary STL file of upright walls: a map's edges, or a column for each disc."""
    triangles = _map_walls(world.occupancy) if world.occupancy else _columns(world.spheres)
    facets = np.zeros(len(triangles), STL_FACET)
    facets['corners'] = corners = triangles * [1.0, 1.0, height]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets['normal'] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    return bytes(80) + len(facets).to_bytes(4, 'little') + facets.tobytes()


def _columns(discs: Spheres) -> Array:
    triangles = [np.zeros((0, 3, 3))]
    for center, radius in zip(discs.centers, np.maximum(discs.radii, ROUNDNESS), strict=True):
        sides = max(int(np.pi / np.arccos(1 - ROUNDNESS / radius)) + 1, 8)
        angles = np.linspace(0, 2 * np.pi, sides + 1)
        ring = center + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        starts, ends, middles = ring[:-1], ring[1:], np.tile(center, (sides, 1))
        lid = np.stack([_at(middles, 1), _at(starts, 1), _at(ends, 1)], axis=1)
        triangles += [_upright(starts, ends), lid]
    return np.concatenate(triangles)


def _map_walls(grid: Occupancy) -> Array:
    """Return a wall for each straight run of edges between a free cell and any other."""
    is_free = np.pad(grid.cells == FREE, 1).astype(int)
    walls = []
    for axes in (0, 1), (1, 0):
        steps = np.diff(is_free.transpose(axes), axis=0)
        for side in -1, 1:
            changes = np.diff((steps == side).astype(int), axis=1)
            starts, ends = (grid.centers(np.argwhere(changes == k)[:, axes] - 0.5) for k in (1, -1))
            free_on_the_left = (side > 0) == (axes == (0, 1))
            walls.append(_upright(ends, starts) if free_on_the_left else _upright(starts, ends))
    return np.concatenate(walls)


def _upright(starts: Array, ends: Array) -> Array:
    """Return the triangles (k, 3, 3) of walls of height 1, which face to the right of their way."""
    lower = np.stack([_at(starts, 0), _at(ends, 0), _at(ends, 1)], axis=1)
    upper = np.stack([_at(starts, 0), _at(ends, 1), _at(starts, 1)], axis=1)
    return np.concatenate([lower, upper])


def _at(points: Array, height: float) -> Array:
    return np.column_stack([points, np.full(len(points), height)])
