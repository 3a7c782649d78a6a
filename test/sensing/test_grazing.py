import numpy as np
import pytest

from sphere_nav import ScanMap, Spheres
from sphere_nav.geometry import on_circle
from sphere_nav.sim.lidar import Lidar


@pytest.mark.parametrize('seed', range(3))
def test_a_pillar_whose_edge_the_rays_graze_does_not_seem_to_move(seed):
    memory, lidar = ScanMap(), Lidar(Spheres([(0, 0)], [1.0]), 360, np.radians(270), seed=seed)
    for scan in range(90):
        position, yaw = 1.34 * on_circle(np.array(0.075 * scan)), 0.0
        ranges = lidar.scan(position, yaw)
        memory.add_scan((*position, yaw), lidar.angles, ranges, lidar.range_max, scan / 10)
        assert not memory.spheres().motion.any()
