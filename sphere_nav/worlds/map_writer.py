"""A 2D world as a ROS map, for a stack that needs one."""

import json
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_dilation

from sphere_nav.geometry import norms
from sphere_nav.geometry.raster import rasterize
from sphere_nav.sensing.grid import MAX_CELLS
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy
from sphere_nav.worlds.world import World

CELL, BORDER = 0.05, 1.0  # m
SHADES = {FREE: 254, UNKNOWN: 205, OCCUPIED: 0}  # as Nav2's map saver writes them


def write_map(world: World, folder: Path) -> Path:
    """Write what a lidar would meet, and return the YAML file."""
    grid = _surfaces(world.occupancy) if world.occupancy else _rasterized(world)
    shades = np.array([shade for _, shade in sorted(SHADES.items())], np.uint8)[grid.cells[::-1]]
    (folder / 'map.pgm').write_bytes(b'P5 %d %d 255\n' % shades.shape[::-1] + shades.tobytes())
    fields = {'image': 'map.pgm', 'resolution': grid.resolution, 'origin': grid.origin}
    fields |= {'negate': 0, 'occupied_thresh': 0.65, 'free_thresh': 0.15}
    (folder / 'map.yaml').write_text(json.dumps(fields))
    return folder / 'map.yaml'


def _surfaces(grid: Occupancy) -> Occupancy:
    """Return the rim of all that is not free as occupied. AMCL gets lost where more is."""
    is_free = grid.cells == FREE
    is_rim = binary_dilation(is_free, np.ones((3, 3), dtype=bool))
    cells = np.select([is_free, is_rim], [FREE, OCCUPIED], UNKNOWN)
    return Occupancy(cells, grid.resolution, grid.origin)


def _rasterized(world: World) -> Occupancy:
    """Outside a workspace, all is unknown."""
    center, radius = world.extent.center, world.extent.radius + BORDER
    side, corner = int(2 * radius / CELL), center - radius
    if world.dimension != 2 or side * side > MAX_CELLS:
        raise ValueError(f'{world.source} has no map: it must be 2D, in {MAX_CELLS:,} cells')
    cells, spheres = np.full((side, side), FREE), world.spheres
    if world.workspace:
        offsets = CELL * (np.indices(cells.shape).transpose(1, 2, 0) + 0.5) - radius
        cells[norms(offsets) > world.workspace.radius] = UNKNOWN
    discs = Spheres((spheres.centers - corner) / CELL - 0.5, spheres.radii / CELL + 0.25)
    cells[rasterize(discs.in_dimension(2), (side, side))[0]] = OCCUPIED
    return Occupancy(cells.T, CELL, (float(corner[0]), float(corner[1]), 0.0))
