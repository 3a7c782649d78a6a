"""Grids, ROS maps and solid shapes."""

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from sphere_nav import Spheres
from sphere_nav.files import FileError
from sphere_nav.geometry import directions, rotated
from sphere_nav.sensing.grid import cover_grid
from sphere_nav.sensing.shapes import cover_shape
from sphere_nav.worlds.load import load_world

MAP = 'image: map.pgm\nresolution: 0.1\norigin: [-1, 2, 0]\nnegate: 0\nfree_thresh: 0.196\n'


def gaps(points, spheres):
    return np.array([spheres.gaps(point).min() for point in points])


@pytest.mark.parametrize('resolution', [0.05, 0.4])
def test_a_rotated_grid_is_covered_whole_and_tightly(resolution):
    rng = np.random.default_rng(0)
    blocked = rng.random((40, 50)) < 0.02
    blocked[5:35, 10:45] = True
    spheres = cover_grid(blocked, resolution, (3, -2, 0.7))
    cells = np.argwhere(blocked)[:, ::-1]
    inside = rotated(((cells + rng.random(cells.shape)) * resolution).T, 0.7).T + (3, -2)
    assert gaps(inside, spheres).max() <= 0
    rims = (spheres.centers[:, None] + spheres.radii[:, None, None] * directions(2, 16)).reshape(
        -1, 2
    )
    local = rotated((rims - (3, -2)).T, -0.7).T / resolution - 0.5
    beyond = np.maximum(np.abs(local - cells[cKDTree(cells).query(local)[1]]) - 0.5, 0)
    assert np.linalg.norm(beyond, axis=1).max() * resolution <= 0.03
    assert spheres.radii.max() > 2 * spheres.radii.min()


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(ValueError, match='limit'):
        cover_grid(np.ones((100, 100), bool), 50.0, (0, 0, 0))


def test_a_ros_map_is_a_world_with_its_first_row_on_top(tmp_path):
    pixels = np.full((30, 40), 254, np.uint8)
    pixels[0, 0], pixels[29, 39] = 0, 205  # occupied, and unknown
    Image.fromarray(pixels).save(tmp_path / 'map.pgm')
    (tmp_path / 'map.yaml').write_text(MAP)
    world = load_world(tmp_path / 'map.yaml')
    on_map = (np.abs(world.spheres.centers - (1, 3.5)) < (2, 1.5)).all(axis=1)
    assert world.spheres.centers[on_map] == pytest.approx(np.array([(2.95, 2.05), (-0.95, 4.95)]))
    assert np.linalg.norm(world.goal - world.start) > 3


def test_a_map_without_its_image_names_it(tmp_path):
    (tmp_path / 'map.yaml').write_text(MAP)
    with pytest.raises(FileError, match='map.yaml:1: cannot read the image .*map.pgm'):
        load_world(tmp_path / 'map.yaml')


@pytest.mark.parametrize('n', [2, 3])
@pytest.mark.parametrize('tilt', [0, 0.6])
@pytest.mark.parametrize('shape', ['ellipsoid', 'cylinder', 'box'])
def test_a_solid_is_covered_whole(shape, tilt, n):
    size, turn = np.array([0.6, 0.4, 2.0]), Rotation.from_euler('xz', [tilt, 1]).as_matrix()
    points = np.random.default_rng(0).uniform(-1, 1, (800, 3))
    round_axes = {'ellipsoid': 3, 'cylinder': 2, 'box': 0}[shape]
    points = points[np.linalg.norm(points[:, :round_axes], axis=1) <= 1] * size / 2 @ turn.T
    centers, radius = cover_shape(shape, size, turn, n)
    assert gaps(points[:, :n], Spheres(centers[:, :n], [radius] * len(centers))).max() <= 1e-9
    one_ball = shape == 'ellipsoid' and (tilt or n == 3)  # A ball holds its longest axis.
    assert radius <= (size.max() / 2 if one_ball else 0.32)
