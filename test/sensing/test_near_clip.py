"""A wall that comes nearer than a depth camera measures is still a wall, and still hides."""

import math

import numpy as np
import pytest

from sphere_nav import ScanMap
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.spheres import Spheres
from sphere_nav_bench.tight_places import walls

WALL_AT = 0.13  # m to the camera's left


def panned(spheres, last_yaw):
    """Return the memory of a camera that turns left on the spot, from facing right."""
    camera, memory = DepthCamera(spheres), ScanMap()
    for k, yaw in enumerate(np.linspace(-math.pi / 2, last_yaw, 20)):
        base = Base(np.zeros(2), yaw)
        origin, axes = camera.origin(base.position), camera.rotation(base.position, yaw)
        frustum = Frustum(axes, *camera.field_of_view, camera.depth_min, camera.depth_max)
        points = origin + camera.cloud(base) @ axes.T
        memory.add_cloud(origin, points, k / 10, (0.1, 1.5), frustum=frustum)
    return memory.spheres()


@pytest.fixture(scope='module')
def beside_a_wall():
    return panned(walls([((-2, WALL_AT), (2, WALL_AT))]), math.pi / 2)


def test_the_wall_has_no_gap_where_it_gave_no_depth(beside_a_wall):
    way_in = np.linspace((0.05, 0.0), (0.15, 0.3), 30)
    assert min(beside_a_wall.gaps(place).min() for place in way_in) < 0.03
    assert beside_a_wall.centers[:, 1].min() > WALL_AT - 0.05


def test_nothing_behind_that_wall_counts_as_seen(beside_a_wall):
    behind = np.linspace((0, 1.5), (1.5, 1.5), 16)
    assert len(beside_a_wall.seen.unseen(behind)) == len(behind)


def test_a_post_at_the_least_depth_closes_nothing_beside_it():
    post = Spheres([(0.24, 0.0)], [0.03])
    found = panned(post, 0.0)
    assert len(found) and max(post.gaps(center)[0] for center in found.centers) < 0.05
