"""Faulty wheels under the real nodes, in both layouts."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from numpy.linalg import norm
from rclpy.serialization import deserialize_message, serialize_message
from rig import LATCHED
from sensor_msgs.msg import PointCloud2
from visualization_msgs.msg import MarkerArray

from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.messages.convert import header
from sphere_nav.nodes.messages.correction_marker import (
    correction_marker,
    is_correction,
    read_correction,
)
from sphere_nav.nodes.messages.view_message import read_view, read_view_correction, view_message
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.sensing.views import View

GOAL, TURNED = (2.0, 0.0, 0.0), PlanarTransform(1 - 2j, 0.7)
PILLARS = 1 + 3.2 * np.exp(2j * np.pi * np.arange(12) / 12)
WORLD = 'start: [0, 0]\ngoal: [2, 0]\nobstacles:\n' + ''.join(
    f'  - {{center: [{x.real:.2f}, {x.imag:.2f}], radius: {0.3 + 0.1 * (k % 3):.1f}}}\n'
    for k, x in enumerate(PILLARS)
)


def true_miss(rig, programs, **parameters):
    """Turn round on wheels that slip, drive to the goal, and return how far off the robot rests."""
    (world := rig.folder / 'ring.yaml').write_text(WORLD)
    robot = {'drive': 'differential', 'enable_stamped_cmd_vel': False, 'max_reverse_speed': 0.0}
    truth = rig.listen(Odometry, 'ground_truth')
    rig.start('simulator', world=str(world), sensor='lidar', faults='slip', start_yaw=2.8, **robot)
    for program in programs:
        rig.start(program, pin_goal=True, heading='travel', **robot, **parameters)
    rig.wait_for('arrived')
    return norm(xyz(truth[-1].pose.pose.position, '') - GOAL)


@pytest.mark.long
@pytest.mark.parametrize('programs', [['combined'], ['controller', 'obstacles']], ids='+'.join)
def test_a_robot_on_slipping_wheels_reaches_a_pinned_goal_and_tells_of_the_slip(rig, programs):
    odometry, goals = rig.listen(Odometry, 'odom'), rig.listen(PoseStamped, 'current_goal', LATCHED)
    obstacles = rig.listen(MarkerArray, 'obstacles')
    assert true_miss(rig, programs) < 0.4
    place = xyz(odometry[-1].pose.pose.position, '')
    assert norm(place - GOAL) > 1
    rig.wait(lambda: norm(xyz(goals[-1].pose.position, '') - place) < 0.2)
    rig.wait(lambda: rig.diagnosed('wheel separation'))
    # The spheres are in the odometry's frame, so the correction lays them on the true pillars.
    (marker,) = filter(is_correction, markers := obstacles[-1].markers)
    points = np.array([complex(p.x, p.y) for each in markers for p in each.points])
    placed = read_correction(marker).transform.of_complex(points)
    assert np.median(np.abs(placed[:, None] - PILLARS).min(axis=1)) < 0.55


@pytest.mark.long
def test_with_scan_matching_off_it_goes_by_the_wheels(rig):
    assert true_miss(rig, ['combined'], scan_matching=False, margin=0.02) > 1


def test_a_correction_survives_its_messages():
    view = View(np.ones(2), 0.1, np.linspace(1, 2, 720), np.arange(720) < 9, 1.0, 0.2)
    data = serialize_message(view_message(view, header('odom', 1.0), TURNED))
    cloud = deserialize_message(data, PointCloud2)
    assert read_view_correction(cloud) == pytest.approx(TURNED)
    assert np.allclose(read_view(cloud, 2, 1.0).reach, view.reach)
    assert read_view_correction(view_message(view, header('odom', 1.0))) == UNMOVED
    read = read_correction(correction_marker('a', Correction(TURNED, 5.0), 'odom'))
    assert read.transform == pytest.approx(TURNED) and read.stamp == 5.0
