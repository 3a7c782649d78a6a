import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from readings import AROUND, full_scan
from rig import QUICK, Robot, controlled, marker
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from sphere_nav import Settings, Spheres
from sphere_nav.geometry import rotated
from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.messages.convert import header, to_quaternion, to_stamp, to_vector
from sphere_nav.sim.lidar import Lidar

tf2_ros = pytest.importorskip('tf2_ros', reason='tf2 needs a real ROS 2 install')

POST = Spheres([(1.2, 0.02)], [0.2])
ERROR = 0.2, 0.7, 0.3  # of the odometry, as `ekf` takes it
DISAGREES = "tf2 has 'base_link'"


def broadcast(rig, frames, lead=0.0):
    """Keep sending `frames()`: {child: (parent, (x, y), yaw)}, stamped `lead` (s) ahead."""
    broadcaster = tf2_ros.TransformBroadcaster(rig.node)

    def send():
        stamp = time.time() + lead
        for child, (parent, position, yaw) in frames().items():
            message = TransformStamped(header=header(parent, stamp), child_frame_id=child)
            message.transform.translation = to_vector(position)
            message.transform.rotation = to_quaternion(yaw)
            broadcaster.sendTransform(message)

    rig.node.create_timer(0.03, send)


def ekf(rig, robot, error, lead=0.0, base='base_link'):
    """Put the robot on tf2 off its odometry by `error`: x, y and a turn about the origin."""

    def frames():
        robot.advance()
        position = rotated(robot.base.position, error[2]) + error[:2]
        return {base: ('odom', position, robot.base.yaw + error[2])}

    broadcast(rig, frames, lead)


def fix(rig, parent, child):
    link = TransformStamped(header=header(parent, 0.0), child_frame_id=child)
    tf2_ros.StaticTransformBroadcaster(rig.node).sendTransform(link)


def test_a_goal_and_a_map_in_the_map_frame_follow_corrections(rig):
    robot, shift = controlled(rig, [marker((10, 3), 0.6, frame='map')], max_speed=1.0), [10, 0]
    broadcast(rig, lambda: {'odom': ('map', shift, np.pi / 2)})
    robot.go((10, 5), yaw=np.pi / 2, frame='map', stamp=time.time())
    rig.wait(lambda: robot.base.position[0] > 0.3)
    shift[0] = 11
    rig.wait_for('arrived')
    assert robot.base.position == pytest.approx([5, 1], abs=0.1) and abs(robot.base.yaw) < 0.1
    assert np.linalg.norm(np.array(robot.path) - (3, 1), axis=1).min() > 0.55


def test_a_goal_and_an_obstacle_in_the_robots_frame_are_placed_once_at_their_stamp(rig):
    robot, queue = controlled(rig, obstacles=None, robot=Robot(rig, (1, 1), np.pi / 2)), []
    ekf(rig, robot, (0, 0, 0))
    rig.stream(
        MarkerArray, 'obstacles', lambda: MarkerArray(markers=[queue.pop()] if queue else [])
    )
    rig.wait_for('idle')
    rig.spin(1.5)
    stamp, ahead = time.time(), marker((4, 0), 0.4, frame='base_link')
    ahead.header = header('base_link', stamp)
    queue.append(ahead)
    robot.go((4, 0), frame='base_link', stamp=stamp)
    rig.wait_for('goal_blocked')
    assert np.linalg.norm(robot.base.position - (1, 5)) == pytest.approx(0.5, abs=0.1)


def test_a_scan_is_placed_where_the_sensor_was_at_its_stamp(rig):
    began = time.time()
    Robot(rig)
    broadcast(rig, lambda: {'laser': ('odom', (0, 0), time.time() - began)})  # it spins
    rig.start('obstacles', sensor_timeout=2.0)
    heard = rig.listen(MarkerArray, 'obstacles')
    rig.stream(
        LaserScan,
        'scan',
        lambda: LaserScan(
            header=header('laser', (stamp := time.time() - 0.4)),
            angle_min=began - stamp,
            angle_increment=0.1,
            range_max=8.0,
            ranges=[2.0],
        ),
    )
    rig.wait(lambda: heard)
    assert xyz(heard[0].markers[0].points[0], '') == pytest.approx([2, 0, 0], abs=0.1)
    assert "tf2 lacks the odometry's child frame, 'base_link'" in rig.log('obstacles')


def test_a_transform_that_stops_updating_is_reported_and_one_sent_once_is_not(rig):
    robot, frames = controlled(rig, transform_timeout=0.5), {'odom': ('map', (0, 0), 0.0)}
    broadcast(rig, lambda: frames)
    robot.go((900, 0), frame='map')
    robot.wait_until_driving()
    rig.spin(1.0)
    localised = frames.pop('odom')
    robot.wait_until_stopped('no_transform', "'map'", 'stopped updating')
    frames['odom'] = localised
    robot.wait_until_driving()

    old = TransformStamped(header=header('odom', time.time() - 5), child_frame_id='dock')
    tf2_ros.StaticTransformBroadcaster(rig.node).sendTransform(old)
    old = TransformStamped(header=header('dock', time.time() - 5), child_frame_id='survey')
    once = tf2_ros.TransformBroadcaster(rig.node)
    rig.node.create_timer(0.1, lambda: once.sendTransform(old))  # The stamp never changes.
    robot.go(robot.base.position, frame='survey')
    rig.wait_for('arrived')


@pytest.mark.parametrize('lead', [0.0, 0.1], ids=['with the odometry', 'ahead of it'])
def test_odometry_that_the_outlines_transform_is_not_made_from_stops_the_robot(rig, lead):
    robot, error = controlled(rig, robot_base_frame='chassis', max_speed=0.1), np.zeros(3)
    ekf(rig, robot, error, lead, 'chassis')
    robot.go((50, 0))
    rig.wait(lambda: robot.base.position[0] > 0.1)
    assert not any(status.data.startswith('bad_input') for status in rig.statuses)
    error[1] = 0.3
    robot.wait_until_stopped('bad_input', "tf2 has 'chassis'")
    rig.wait(lambda: rig.diagnosed('0.30 m and 0.00 rad'))
    error[1] = 0.0
    robot.wait_until_driving()


def clearance(robot, spheres):
    return min(spheres.gaps(place).min() for place in robot.path) - Settings().robot_radius


@pytest.mark.parametrize('programs', [['combined'], ['controller', 'obstacles']], ids='+'.join)
def test_a_sensed_post_is_passed_with_a_warning_where_tf2_has_the_robot_elsewhere(rig, programs):
    robot, lidar = Robot(rig), Lidar(POST, beams=360, field_of_view=AROUND[-1], range_max=8.0)
    ekf(rig, robot, ERROR, lead=0.1)  # So tf2 has a pose for every scan.
    fix(rig, 'base_link', 'laser')

    def scan():
        robot.advance()
        message = full_scan(lidar.scan(robot.base.position, robot.base.yaw + np.pi), 'laser')
        message.header.stamp = to_stamp(time.time())
        return message

    rig.stream(LaserScan, 'scan', scan)
    for name in programs:
        rig.start(name, **{**QUICK, 'max_speed': 0.7, 'enable_stamped_cmd_vel': False})
    assert rig.wait(lambda: rig.diagnosed(DISAGREES))[0].level > DiagnosticStatus.OK
    robot.go((2.4, 0))
    rig.wait_for('moving', DISAGREES)
    rig.wait_for('arrived')
    assert clearance(robot, POST) > 0 and DISAGREES in rig.log(programs[0])


def test_a_map_and_a_goal_keep_their_place_where_tf2_has_the_robot_elsewhere(rig):
    def in_map(point):
        return rotated(point, ERROR[2]) + ERROR[:2]

    robot = controlled(rig, [marker(in_map(POST.centers[0]), 0.4, frame='map')], max_speed=0.7)
    ekf(rig, robot, ERROR)
    fix(rig, 'map', 'odom')
    rig.wait(lambda: rig.diagnosed(DISAGREES))
    robot.go(in_map(np.array([2.4, 0])), ERROR[2], frame='map')
    rig.wait_for('arrived')
    assert robot.base.position == pytest.approx([2.4, 0], abs=0.12) and clearance(robot, POST) > 0


def test_a_marker_in_the_frame_that_tf2_and_the_odometry_disagree_on_stops_the_robot(rig):
    robot, error = controlled(rig, [marker((0, 9), 1.0)], max_speed=0.1), np.zeros(3)
    ekf(rig, robot, error)
    robot.go((50, 0))
    robot.wait_until_driving()
    error[2] = 0.2
    robot.wait_until_stopped('bad_input', "marker 'test'/0 is in frame 'odom'", DISAGREES)
    robot.map.publish(MarkerArray(markers=[marker((0, 9), 1.0, frame='')]))
    rig.wait_for('moving', DISAGREES)
    error[2] = 0.0
    robot.wait_until_driving()
