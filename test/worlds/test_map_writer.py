import numpy as np

from sphere_nav import Spheres
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.map_writer import write_map
from sphere_nav.worlds.occupancy import FREE, OCCUPIED, UNKNOWN
from sphere_nav.worlds.world import Ball, World


def test_a_world_is_read_back_from_its_map_and_then_has_only_surfaces(tmp_path):
    world = World(Spheres([(2, -1)], [0.5]), np.zeros(2), np.ones(2), Ball((1, 0), 3))
    read = load_world(write_map(world, tmp_path))
    grid = read.occupancy
    occupied, unknown = (grid.centers(np.argwhere(grid.cells == k)) for k in (OCCUPIED, UNKNOWN))
    assert np.linalg.norm(occupied - (2, -1), axis=1).max() < 0.52
    assert abs(len(occupied) * 0.05**2 - np.pi / 4) < 0.06
    assert 3 < np.linalg.norm(unknown - (1, 0), axis=1).min() < 3.05
    again = load_world(write_map(read, tmp_path)).occupancy
    assert again.origin == grid.origin
    assert np.array_equal(again.cells == FREE, grid.cells == FREE)
    rim = again.centers(np.argwhere(again.cells == OCCUPIED))
    gaps = np.array([np.linalg.norm(rim - c, axis=1) - r for c, r in (((2, -1), 0.5), ((1, 0), 3))])
    assert np.abs(gaps).min(axis=0).max() < 0.08 and len(rim) > 400
