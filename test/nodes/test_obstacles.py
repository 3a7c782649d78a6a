"""The obstacles node, and the sensor messages that it reads."""

import time

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from readings import AROUND, centers, cloud, full_scan, points, scan
from rig import LATCHED, Robot, controlled
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sphere_nav.geometry import norms
from sphere_nav.geometry.transform import IDENTITY
from sphere_nav.inputs.fields import seconds
from sphere_nav.nodes.messages.convert import header, to_quaternion
from sphere_nav.nodes.messages.view_message import read_view
from sphere_nav.sensing.point_cloud import cloud_points

CAMERA = f'camera 0 0 0.3 {-np.pi / 2} 0 {-np.pi / 2}'  # an optical frame that faces forward


@pytest.mark.parametrize('kind', ['<f4', '>f4', '<f8'])
def test_reads_padded_and_organised_clouds(kind):
    points = np.arange(24.0).reshape(8, 3)
    assert (cloud_points(cloud(points, kind), IDENTITY) == points).all()


def test_a_short_cloud_is_refused():
    message = cloud(np.zeros((8, 3)))
    message.width = 40
    with pytest.raises(ValueError, match='shorter'):
        cloud_points(message, IDENTITY)


def test_several_sensors_with_their_mounts_land_in_the_odometry_frame(rig):
    Robot(rig, (10, 0), yaw=np.pi / 2)
    rig.start(
        'obstacles',
        scan_topics=['front', 'under'],
        cloud_topics=['points'],
        mounts=['front 0.2 0 0.3 0 0 0', f'under 0 0 0.1 {np.pi} 0 0'],
    )
    heard = rig.listen(MarkerArray, 'obstacles')
    rig.stream(
        LaserScan,
        'front',
        lambda: scan([np.nan, 2, np.inf], 'front', 0.5, -0.5),
        qos=qos_profile_sensor_data,
    )
    rig.stream(LaserScan, 'under', lambda: scan([0.1, 3], 'under', 0.0, np.pi / 2))
    rig.stream(
        PointCloud2, 'points', lambda: cloud([(-1, 0, 0.5), (-2, 0, 0), (-3, 0, 2), (np.nan,) * 3])
    )
    rig.wait(lambda: heard)
    assert centers(heard[-1]) == [(10, -1), (10, 2.2), (13, 0)]
    assert heard[-1].markers[0].header.frame_id == 'odom'


def test_one_dead_sensor_stops_the_robot_though_another_lives(rig):
    robot = controlled(rig, obstacles=None)
    rig.start('obstacles', scan_topics=['front', 'rear'])
    rig.stream(LaserScan, 'front', full_scan)
    rear = rig.stream(LaserScan, 'rear', lambda: scan([3], first=2.0))
    robot.go((900, 0))
    robot.wait_until_driving()
    rear.cancel()
    robot.wait_until_stopped('no_obstacle_data')
    assert rig.wait(lambda: rig.diagnosed('rear has been silent'))
    rear.reset()
    robot.wait_until_driving()


def test_a_short_sensor_range_limits_the_speed(rig):
    def short():
        message = full_scan()
        message.range_max = 0.8
        return message

    robot = controlled(rig, obstacles=None)
    rig.start('obstacles')
    rig.stream(LaserScan, 'scan', short)
    rig.wait_for('idle')
    rig.spin(1.0)
    robot.go((900, 0))
    rig.wait(lambda: robot.driving and robot.commands[-1][0] > 0.5)
    far_enough = robot.base.position[0] + 1  # to reach the top speed, if nothing held it back
    rig.wait(lambda: robot.base.position[0] > far_enough)
    assert np.max(robot.commands) < 1.2


def test_an_unknown_frame_is_named_and_the_memory_can_be_cleared(rig):
    Robot(rig)
    rig.start('obstacles')
    heard, now = rig.listen(MarkerArray, 'obstacles'), [([2], 'laser')]
    rig.stream(LaserScan, 'scan', lambda: scan(*now[-1]), period=0.025)
    assert rig.wait(lambda: rig.diagnosed("frame 'laser'")) and not heard
    now.append(([2], 'base_link'))
    rig.wait(lambda: heard)
    now.append(([3], 'base_link', np.pi))
    rig.wait(lambda: centers(heard[-1]) == [(-3, 0), (2, 0)])
    assert rig.call(Trigger, 'clear_obstacles').success
    rig.wait(lambda: centers(heard[-1]) == [(-3, 0)])


def test_a_blind_scanner_stops_the_robot_until_its_echoes_are_back(rig):
    robot, walls = controlled(rig, obstacles=None, max_speed=0.2), [np.nan]
    rig.start('obstacles')
    ranges = rig.listen(Float32, 'sensor_range', LATCHED)
    corridor = 2 / np.maximum(np.abs(np.sin(AROUND)), 1e-3)
    rig.stream(LaserScan, 'scan', lambda: full_scan(walls[-1]))
    robot.go((900, 0))
    assert rig.wait(lambda: rig.diagnosed('no valid range')) and not np.any(robot.commands)
    walls.append(corridor)
    robot.wait_until_driving()
    walls.append(np.inf)
    robot.wait_until_stopped('no_obstacle_data', 'blind')
    assert rig.wait(lambda: rig.diagnosed('/scan is blind') and ranges[-1].data == 0)
    assert not rig.call(Trigger, 'clear_obstacles').success
    walls.append(corridor)
    robot.wait_until_driving()


@pytest.mark.parametrize('lag', [0.0, 0.2], ids=['prompt odometry', 'late odometry'])
def test_each_beam_is_placed_at_its_own_time(rig, lag):
    """The robot spins beside a straight wall, which a scan placed at one time would bend."""
    began, rate, steps = time.time(), 2.0, {'forward': 3e-4, 'backward': -3e-4}

    def spin(odometry):
        yaw = rate * (seconds(odometry.header.stamp) - began)
        odometry.pose.pose.orientation = to_quaternion(yaw)

    def swept(step):
        message = full_scan()
        message.header.stamp = header('', start := time.time() - max(360 * step, 0)).stamp
        bearings = AROUND + rate * (start - began + step * np.arange(360))
        message.ranges = (2 / np.maximum(np.cos(bearings), 1e-3)).tolist()
        message.time_increment = step
        return message

    Robot(rig, clock=lambda: time.time() - lag).edit = spin
    rig.start('obstacles', scan_topics=list(steps), sensor_timeout=2.0)
    heard = rig.listen(MarkerArray, 'obstacles')
    for topic, step in steps.items():
        rig.stream(LaserScan, topic, lambda step=step: swept(step))
    assert rig.wait(lambda: heard and np.abs(points(heard[-1])[:, 0] - 2).max() < 0.03)


def test_a_tilted_scanner_sees_up_to_the_floor_and_does_not_take_it_for_an_obstacle(rig):
    pitch, height = 0.05, 0.2
    ranges = height / np.maximum(np.sin(pitch) * np.cos(AROUND), 1e-3)
    ranges[30:35] = 2.0
    Robot(rig)
    rig.start('obstacles', mounts=[f'laser 0 0 {height} 0 {pitch} 0'])
    heard, seen = rig.listen(MarkerArray, 'obstacles'), rig.listen(PointCloud2, 'seen')

    def tilted():
        message = full_scan(ranges, 'laser')
        message.time_increment = 60.0  # It is absurd, and must not hold the scan up.
        return message

    rig.stream(LaserScan, 'scan', tilted)
    rig.wait(lambda: heard and seen)
    assert norms(points(heard[-1])) == pytest.approx([2.0] * len(points(heard[-1])), abs=0.02)
    ahead = np.array([(3.5, 0), (4.5, 0)])
    assert len(points(heard[-1])) and read_view(seen[-1], 2, 0.0).holds(ahead).tolist() == [1, 0]


def test_a_camera_without_a_field_of_view_drives_with_a_warning_and_with_one_tells_it(rig):
    robot, returns = controlled(rig, obstacles=None, max_speed=0.2), [np.zeros((0, 3))]
    rig.start('obstacles', scan_topics=[''], cloud_topics=['points'], mounts=[CAMERA])
    heard, seen = rig.listen(MarkerArray, 'obstacles'), rig.listen(PointCloud2, 'seen')
    rig.stream(PointCloud2, 'points', lambda: cloud(returns[-1], frame='camera'))
    robot.go((900, 0))
    robot.wait_until_driving()
    assert rig.wait(lambda: rig.diagnosed('set cloud_fov'))

    fov = Parameter('cloud_fov', value=[1.5, 1.0]).to_parameter_msg()
    returns.append([(1.0, 0, 3), (1.02, 0, 3)])  # They show that the camera looks along its z.
    rig.wait(lambda: heard and len(points(heard[-1])))  # No empty cloud is still on its way.
    assert (
        rig.call(SetParameters, 'obstacles/set_parameters', parameters=[fov]).results[0].successful
    )
    view = rig.wait(lambda: seen and read_view(seen[-1], 2, 0.0))
    assert view.sector[1] == pytest.approx(0.75, abs=0.05)
    reached = (0.3 - 0.1) / np.tan(0.5)  # where its lowest rays come down to min_height
    assert reached <= view.near < 1.15 * reached
    assert np.cos(view.sector[0]) > 0.99
