"""Frames, with transforms in a namespace or missing between the odometry and the base."""

import time

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from readings import points, scan
from rig import LATCHED, Robot, controlled, marker
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.convert import header, to_odometry, to_quaternion, to_vector
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.sim.base import Base
from sphere_nav.status import Fault

TFMessage = pytest.importorskip('tf2_msgs.msg', reason='tf2 needs a real ROS 2 install').TFMessage


def link(parent, child, position, yaw=0.0, stamp=0.0):
    result = TransformStamped(header=header(parent, stamp), child_frame_id=child)
    result.transform.translation = to_vector(position)
    result.transform.rotation = to_quaternion(yaw)
    return result


def fix(rig, topic, *links):
    rig.latch(topic, TFMessage(transforms=list(links)))


def keep_sending(rig, topic, *arguments):
    rig.stream(
        TFMessage, topic, lambda: TFMessage(transforms=[link(*arguments, stamp=time.time())]), 0.03
    )


@pytest.fixture
def frames(rig):
    """Its base passes (0, 1) at 100 s and (2, 1) at 102 s, facing along y."""
    node = rig.add(BaseNode('frames', rig.namespace))
    odometry = OdometryInput(node)
    publisher = rig.node.create_publisher(Odometry, 'odom', 10)
    for x in (0.0, 2.0):
        message = to_odometry(Base(np.array([x, 1.0]), np.pi / 2), 100 + x)
        rig.wait(
            lambda m=message, x=x: (
                publisher.publish(m) or (odometry.states and odometry.states[-1].stamp == 100 + x)
            )
        )
    return Frames(node, odometry)


def wait_at(rig, frames, frame, place, time=0.0):
    def is_there():
        try:
            return np.allclose(frames.lookup('odom', frame, time, 'it').translation[:2], place)
        except Fault:
            return False

    rig.wait(is_there, timeout=10)


@pytest.mark.parametrize('topic', ['/tf_static', 'tf_static'])
def test_the_odometry_stands_in_for_its_transform(rig, frames, topic):
    fix(rig, topic, link('base_link', 'laser', (1, 0)))
    wait_at(rig, frames, 'laser', (2, 2))
    wait_at(rig, frames, 'laser', (0.5, 2), time=100.5)
    with pytest.raises(Fault, match='no odometry around its stamp'):
        frames.lookup('odom', 'laser', 103.0, 'it')
    with pytest.raises(Fault, match="'moon'"):
        frames.lookup('odom', 'moon', 0.0, 'it')


@pytest.mark.parametrize('last, place', [(101.0, (1, 2)), (104.0, (2, 3))])
def test_a_moving_mount_and_the_odometry_are_read_at_one_moment(rig, frames, last, place):
    links = [link('base_link', 'arm', (stamp - 100, 0), stamp=stamp) for stamp in (100.0, last)]
    rig.stream(TFMessage, 'tf', lambda: TFMessage(transforms=links))
    wait_at(rig, frames, 'arm', place)


def test_what_is_fixed_to_the_base_rides_on_it_and_the_map_does_not(rig, frames):
    fix(
        rig,
        'tf_static',
        link('map', 'odom', (5, 0)),
        link('footprint', 'base_link', (0, 0)),
        link('footprint', 'laser', (1, 0)),
    )
    wait_at(rig, frames, 'laser', (2, 2))
    wait_at(rig, frames, 'map', (-5, 0))
    fix(rig, 'tf_static', link('odom', 'footprint', (0, 0)))
    rig.wait(lambda: frames.knows('footprint'))
    wait_at(rig, frames, 'laser', (2, 2))
    wait_at(rig, frames, 'map', (-5, 0))
    state = frames.odometry.latest
    riding = [frames.rides_on_robot(frame, state) for frame in ('footprint', 'laser', 'map')]
    assert riding == [True, True, False]


@pytest.mark.parametrize('stamps', [(100, 101), (100, 102), (100, 102.5), (102.01,)], ids=str)
def test_frames_keep_their_place_relative_to_the_robot_where_tf2_has_another_pose(
    rig, frames, stamps
):
    """In tf2 the robot faces along x and backs along y, through (10, 0) at 102 s."""
    fix(rig, 'tf_static', link('map', 'odom', (-13, 0)), link('base_link', 'laser', (1, 0)))
    links = [link('odom', 'base_link', (10, round(102 - at, 1)), stamp=at) for at in stamps]
    rig.stream(TFMessage, 'tf', lambda: TFMessage(transforms=links))
    wait_at(rig, frames, 'map', (2, 4))
    wait_at(rig, frames, 'laser', (2, 2))
    wait_at(rig, frames, 'laser', (0.5, 2), time=100.5)
    assert frames.lookup('odom', 'map', 0.0, 'it').yaw == pytest.approx(np.pi / 2)


def test_a_reading_that_tf2_has_put_in_the_odometrys_frame_is_moved_with_the_robot(rig):
    Robot(rig)
    keep_sending(rig, 'tf', 'odom', 'base_link', (0, 0.7))
    rig.start('obstacles')
    heard = rig.listen(MarkerArray, 'obstacles')
    rig.stream(LaserScan, 'scan', lambda: scan([2.0], 'odom'))
    rig.wait(lambda: heard and (np.abs(points(heard[-1]) - (2, -0.7)).max(axis=1) < 0.1).any())


def test_a_map_stays_put_while_tf2_and_the_odometry_differ_by_noise(rig, frames):
    fix(rig, 'tf_static', link('map', 'odom', (5, 0)))
    fix(rig, 'tf', link('odom', 'base_link', (2.002, 1), np.pi / 2 + 0.002, stamp=102.0))
    rig.wait(lambda: frames.knows('odom') and frames.knows('base_link'))
    assert frames.lookup('odom', 'map', 0.0, 'it').translation.tolist() == [-5, 0, 0]


def test_the_namespace_outranks_another_robot_on_the_global_topics(rig, frames):
    fix(rig, '/tf_static', link('base_link', 'laser', (3, 0)), link('map', 'odom', (5, 0)))
    keep_sending(rig, '/tf', 'odom', 'base_link', (50, 50))
    wait_at(rig, frames, 'map', (52, -54))
    fix(rig, 'tf_static', link('base_link', 'laser', (1, 0)))
    wait_at(rig, frames, 'laser', (2, 2))
    rig.spin(0.2)
    assert frames.lookup('odom', 'laser', 0.0, 'it').translation == pytest.approx([2, 2, 0])
    wait_at(rig, frames, 'map', (-5, 0))


def test_the_relay_joins_both_pairs_for_rviz(rig):
    fix(rig, '/tf_static', link('map', 'odom', (5, 0)))
    fix(rig, 'tf_static', link('base_link', 'laser', (1, 0)))
    keep_sending(rig, '/tf', 'odom', 'dock', (1, 1))
    keep_sending(rig, 'tf', 'odom', 'base_link', (1, 1))
    rig.start('tf_relay')
    moving = rig.listen(TFMessage, 'tf_relay/tf')
    rig.wait(lambda: {m.transforms[0].child_frame_id for m in moving} == {'dock', 'base_link'})
    static = rig.listen(TFMessage, 'tf_relay/tf_static', LATCHED)
    rig.wait(lambda: static and len(static[-1].transforms) == 2)


def test_every_scan_is_used_with_no_transform_from_the_odometry_to_the_base(rig):
    Robot(rig, (1, 1), np.pi / 2)
    fix(rig, '/tf_static', link('base_link', 'laser', (0.5, 0)))
    rig.start('obstacles')
    heard, sent = rig.listen(MarkerArray, 'obstacles'), []
    rig.stream(LaserScan, 'scan', lambda: sent.append(scan([2.0], 'laser')) or sent[-1], 0.2)
    rig.wait(lambda: heard)
    rig.spin(0.5)
    heard.clear(), sent.clear()
    rig.wait(lambda: len(sent) == 8)
    assert len(heard) >= 7
    assert xyz(heard[-1].markers[0].points[0], '') == pytest.approx([1, 3.5, 0], abs=0.1)


def test_goals_markers_and_grids_need_no_transform_from_the_odometry_to_the_base(rig):
    robot = controlled(rig, obstacles=None, robot=Robot(rig, (1, 1), np.pi / 2))
    fix(rig, '/tf_static', link('base_link', 'camera', (1, 0)))
    keep_sending(rig, '/tf', 'map', 'odom', (10, 0))

    def ahead():
        seen = marker((3 - robot.base.position[1], robot.base.position[0] - 1), 0.4, frame='camera')
        seen.header = header('camera', time.time())
        return MarkerArray(markers=[seen])

    def behind():
        grid = OccupancyGrid(header=header('camera', time.time()), data=[100])
        grid.info.width, grid.info.height, grid.info.resolution = 1, 1, 0.1
        grid.info.origin.position.x = -6.0
        return grid

    rig.stream(MarkerArray, 'obstacles', ahead)
    rig.stream(OccupancyGrid, 'grid', behind)
    rig.start('obstacles', scan_topics=[''], grid_topics=['grid'])
    rig.start('markers')
    drawn, goals = rig.listen(MarkerArray, 'markers'), rig.listen(PoseStamped, 'current_goal')
    rig.wait(lambda: rig.diagnosed('ok') and drawn and drawn[-1].markers)
    rig.wait_for('idle')
    robot.go((2, 0), frame='camera', stamp=time.time())
    rig.wait_for('goal_blocked')
    assert xyz(goals[0].pose.position, '') == pytest.approx([1, 4, 0])
    assert np.linalg.norm(robot.base.position - (1, 4)) == pytest.approx(0.5, abs=0.15)
    robot.go((11, 2), np.pi / 2, frame='map')
    rig.wait_for('arrived')
    assert robot.base.position == pytest.approx([1, 2], abs=0.1)
    assert any(shape.ns == 'goal' for shape in drawn[-1].markers)
