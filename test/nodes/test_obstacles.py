"""The obstacles node, and the sensor messages that it reads."""

import time

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_sensor_data
from rig import LATCHED, Robot, controlled
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.common.convert import IDENTITY, header, to_quaternion, xyz
from sphere_nav.nodes.obstacles.messages import cloud_points


def scan(ranges, frame='base_link', first=0.0, step=0.5):
    return LaserScan(
        header=header(frame, time.time() - 0.05),
        angle_min=first,
        angle_increment=step,
        range_min=0.05,
        range_max=8.0,
        ranges=[float(value) for value in ranges],
    )


def cloud(points, kind='<f4'):
    """Two rows, with padding in each point and after each row, and the fields out of order."""
    size, rows = np.dtype(kind).itemsize, np.reshape(points, (2, -1, 3))
    data = np.full((2, rows.shape[1] * 5 + 3), 77, kind)
    for axis, slot in enumerate((3, 0, 1)):
        data[:, slot:-3:5] = rows[..., axis]
    return PointCloud2(
        header=header('base_link', time.time() - 0.05),
        height=2,
        width=rows.shape[1],
        point_step=5 * size,
        row_step=data.shape[1] * size,
        is_bigendian=kind[0] == '>',
        data=data.tobytes(),
        fields=[
            PointField(name=name, offset=slot * size, datatype=6 + size // 4)
            for name, slot in zip('xyz', (3, 0, 1), strict=True)
        ],
    )


def centers(message):
    return sorted(tuple(xyz(point, '')[:2].round(2)) for m in message.markers for point in m.points)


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
    rig.stream(LaserScan, 'front', lambda: scan([np.inf] * 9))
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
        message = scan([np.inf] * 9)
        message.range_max = 0.8
        return message

    robot = controlled(rig, obstacles=None)
    rig.start('obstacles')
    rig.stream(LaserScan, 'scan', short)
    rig.wait_for('idle')
    rig.spin(1.0)
    robot.go((900, 0))
    rig.wait(lambda: robot.base.position[0] > 1)
    assert 0.5 < np.max(robot.commands) < 1.2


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


def test_a_latched_grid_becomes_a_map_with_unknown_cells_blocked(rig):
    grid = OccupancyGrid(header=header('odom', 0.0), data=[100, 0, 0, 0, 30, -1])
    grid.info.width, grid.info.height, grid.info.resolution = 3, 2, 0.1
    grid.info.origin.position.x, grid.info.origin.orientation = 1.0, to_quaternion(np.pi / 2)
    rig.latch('map', grid)
    rig.start('obstacles', scan_topics=[''], grid_topics=['map'])
    heard = rig.listen(MarkerArray, 'obstacles', LATCHED)
    rig.wait(lambda: heard)
    assert centers(heard[-1]) == [(0.85, 0.25), (0.95, 0.05)]
