"""A walker who passes a 270° lidar, and goes on behind it."""

import numpy as np
import pytest
from builders import wall

from sphere_nav import ScanMap, Spheres
from sphere_nav.sim.lidar import Lidar

ROOM = wall((-8, -3), (4, -3), (4, 3), (-8, 3), (-8, -3))
WALKER = Spheres([(1, 1)], [0.25], [(-0.8, 0)])  # It leaves the field of view after 2.5 to 3 s.


def movers_after(seconds, walker=WALKER, yaw=lambda _: 0.0):
    memory, lidar = ScanMap(), Lidar(ROOM)
    for stamp in np.arange(0, seconds + 0.05, 0.1):
        ranges = lidar.scan(np.zeros(2), yaw(stamp), stamp, walker.after(stamp))
        memory.add_scan((0, 0, yaw(stamp)), lidar.angles, ranges, 30.0, stamp, lidar.range_min)
    spheres = memory.spheres()
    return spheres.select(spheres.motion.any(axis=1))


@pytest.mark.parametrize('seconds', [2.7, 3.5, 6.0])
def test_a_walker_keeps_its_velocity_at_the_edge_of_the_view_and_beyond(seconds):
    movers = movers_after(seconds)
    assert movers.motion == pytest.approx(WALKER.motion, abs=0.15)
    assert movers.centers == pytest.approx(WALKER.after(seconds).centers, abs=0.4)


def test_it_is_forgotten_after_a_while():
    assert not movers_after(7.5)


def test_it_is_one_mover_again_once_the_robot_has_turned_to_it():
    assert len(movers_after(6.0, yaw=lambda stamp: 2.0 * (stamp > 4.5))) == 1
