"""A robot with a polygon footprint, over real DDS."""

import signal

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point32, Polygon, PolygonStamped
from rclpy.qos import qos_profile_sensor_data
from readings import AROUND, points
from rig import LATCHED, Robot, command_of, controlled, marker
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.inputs.fields import xyz

FOOTPRINT = '[[0.6, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.6, -0.2]]'
SHELF = [[0.7, 0.55], [-0.7, 0.55], [-0.7, -0.55], [0.7, -0.55]]
TOPIC = 'local_costmap/footprint'


def corners(points):
    return np.array([xyz(point, '')[:2] for point in points])


def polygon(vertices):
    return Polygon(points=[Point32(x=float(x), y=float(y)) for x, y in vertices])


def wait_for_parameters(rig, nodes, **expected):
    for node in nodes:
        rig.wait(lambda node=node: rig.parameters(node, expected) == expected)


def test_the_outline_is_published_and_drawn_at_the_pose_and_follows_the_parameter(rig):
    controlled(rig, robot=Robot(rig, (1, 2), np.pi / 2), footprint=FOOTPRINT)
    rig.start('markers', footprint=FOOTPRINT)
    published = rig.listen(PolygonStamped, 'published_footprint', LATCHED)
    pictures = rig.listen(MarkerArray, 'markers', LATCHED)

    def drawn():
        shown = [m for picture in pictures[-1:] for m in picture.markers if m.action == Marker.ADD]
        return [m for m in shown if m.ns == 'footprint' and corners(m.points).min() > 0]

    rig.wait(lambda: published and drawn())
    expected = np.array([(0.8, 2.6), (0.8, 1.8), (1.2, 1.8), (1.2, 2.6)])
    assert published[-1].header.frame_id == 'odom' and published[-1].header.stamp.sec
    assert corners(published[-1].polygon.points) == pytest.approx(expected, abs=1e-6)
    assert corners(drawn()[0].points)[:-1] == pytest.approx(expected)

    assert 'at least 3' in rig.set_parameters('controller', footprint='[[0, 0], [1, 1]]').reason
    assert rig.set_parameters('controller', footprint='[]').successful
    rig.wait(lambda: len(published[-1].polygon.points) == 16)


@pytest.mark.parametrize('programs', [['combined'], ['controller', 'obstacles']], ids='+'.join)
def test_a_lifted_shelf_is_part_of_the_robot_in_every_node_until_it_is_put_down(rig, programs):
    robot, nodes = Robot(rig), ('controller', 'obstacles', 'markers')
    robot.ranges = np.where(abs(AROUND - np.pi / 2) < 0.1, 0.5, np.inf)  # a leg of the shelf
    robot.ranges[170:190] = 2.0
    rig.stream(LaserScan, 'scan', robot.scan)
    for name in programs:
        rig.start(name, footprint=FOOTPRINT, enable_stamped_cmd_vel=False)
    heard = rig.listen(MarkerArray, 'obstacles')
    published = rig.listen(PolygonStamped, 'published_footprint', LATCHED)

    def wait_until(width, has_leg):
        rig.wait(lambda: heard and (points(heard[-1])[:, 1] > 0.4).any() == has_leg)
        rig.wait(lambda: published)
        rig.wait(lambda: abs(np.ptp(corners(published[-1].polygon.points)[:, 1]) - width) < 1e-6)

    wait_until(width=0.4, has_leg=True)
    rig.latch(TOPIC, polygon(SHELF))
    wait_until(width=1.1, has_leg=False)
    wait_for_parameters(rig, nodes[:2], footprint=str(SHELF))
    assert rig.set_parameters('controller', footprint=FOOTPRINT, max_speed=3).successful
    wait_until(width=0.4, has_leg=True)
    rig.start('markers')  # It comes late, and finds the outdated shelf on the topic too.
    wait_for_parameters(rig, nodes, footprint=FOOTPRINT, max_speed=3)


def test_a_bad_outline_is_named_and_the_last_good_one_stays(rig):
    robot, sent = controlled(rig), [SHELF]
    rig.start('markers')
    rig.stream(Polygon, TOPIC, lambda: polygon(sent[0]), qos=qos_profile_sensor_data)
    robot.go((800, 0))
    wait_for_parameters(rig, ('controller', 'markers'), footprint=str(SHELF))
    for sent[0], cause in (
        ([], 'it has no points'),
        (SHELF[:2], 'at least 3'),
        ([*SHELF[:3], [np.nan, 0]], 'finite numbers'),
        ([SHELF[k] for k in (0, 2, 1, 3)], 'cross or touch'),
        (np.multiply(SHELF, 1000), 'use metres'),
    ):
        rig.wait_for('moving', f'{TOPIC} is not used', cause)
    assert rig.wait(lambda: rig.diagnosed('is not used'))[0].level == DiagnosticStatus.WARN
    rig.wait(lambda: 'is not used' in rig.log('controller'))
    wait_for_parameters(rig, ('controller', 'markers'), footprint=str(SHELF))
    sent[0] = SHELF
    robot.wait_until_driving()


@pytest.mark.long
def test_no_node_keeps_an_outline_that_the_controller_has_refused_or_lost(rig):
    controller = rig.start('controller', workspace_radius=2.0)
    rig.start('obstacles', footprint=FOOTPRINT)
    assert rig.set_parameters('controller', footprint=str(SHELF)).successful
    wait_for_parameters(rig, ['obstacles'], footprint=str(SHELF))
    stream = rig.stream(Polygon, TOPIC, lambda: polygon(np.multiply(SHELF, 3)))
    rig.wait(lambda: len(rig.diagnosed('workspace_radius must')) > 1)
    assert rig.parameters('obstacles', ['footprint']) == {'footprint': str(SHELF)}
    stream.cancel()
    controller.send_signal(signal.SIGINT)
    controller.wait(20)
    rig.start('controller')
    wait_for_parameters(rig, ['obstacles'], footprint=FOOTPRINT)


def test_without_a_controller_the_simulator_and_the_obstacles_node_take_the_outline(rig):
    (rig.folder / 'world.yaml').write_text(
        '{start: [0, 0], goal: [3, 0], obstacles: [{center: [0, 0.7], radius: 0.2}]}'
    )
    for name in ('simulator', 'obstacles'):
        rig.start(name, world=str(rig.folder / 'world.yaml'))
    wait_for_parameters(rig, ['simulator'], footprint='')
    assert 'contact' not in rig.log('simulator')
    rig.latch(TOPIC, polygon(SHELF))
    wait_for_parameters(rig, ('simulator', 'obstacles'), footprint=str(SHELF))
    rig.wait(lambda: 'contact' in rig.log('simulator'))


@pytest.mark.long
def test_a_rectangle_passes_a_gap_that_its_disc_does_not(rig):
    posts = [marker((1.5, y, 0), 3.0, number=k) for k, y in enumerate((-1.85, 1.85))]
    robot = controlled(rig, posts, Robot(rig, (-0.5, 0), 1.0), footprint=FOOTPRINT)
    robot.go((3.5, 0), 0.0)
    rig.wait_for('arrived')
    assert np.abs(np.array(robot.path)[:, 1]).max() < 0.5


def test_a_footprint_in_3d_is_refused_in_one_line(rig):
    process = rig.start('controller', command_of('controller'), footprint=FOOTPRINT, dimension=3)
    assert process.wait(60) != 0
    assert 'footprint is for 2D' in rig.log('controller') and 'Traceback' not in rig.log(
        'controller'
    )
