import time

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from rig import Robot, controlled, marker
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.common.convert import header, to_quaternion, to_vector, xyz

tf2_ros = pytest.importorskip('tf2_ros', reason='tf2 needs a real ROS 2 install')


def broadcast(rig, frames):
    """Keep sending `frames()`: {child: (parent, (x, y), yaw)}."""
    broadcaster = tf2_ros.TransformBroadcaster(rig.node)

    def send():
        for child, (parent, position, yaw) in frames().items():
            message = TransformStamped(header=header(parent, time.time()), child_frame_id=child)
            message.transform.translation = to_vector(position)
            message.transform.rotation = to_quaternion(yaw)
            broadcaster.sendTransform(message)

    rig.node.create_timer(0.03, send)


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
    broadcast(rig, lambda: {'base_link': ('odom', robot.base.position, robot.base.yaw)})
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


def test_odometry_that_the_transform_is_not_made_from_stops_the_robot(rig):
    robot, drift = controlled(rig, robot_base_frame='chassis', max_speed=0.3), np.zeros(2)
    broadcast(rig, lambda: {'chassis': ('odom', robot.base.position + drift, robot.base.yaw)})
    robot.go((50, 0))
    robot.wait_until_driving()
    rig.spin(2.5)
    assert not any(status.data.startswith('bad_input') for status in rig.statuses)
    drift[1] = 0.3
    robot.wait_until_stopped('bad_input', "tf2 has 'chassis' 0.30 m")
