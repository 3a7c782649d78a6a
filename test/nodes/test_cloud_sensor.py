"""What a cloud sensor has seen, on its way from the obstacles node to the controller."""

import numpy as np
import pytest
from readings import cloud
from rig import controlled
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header

from sphere_nav import Spheres
from sphere_nav.geometry.transform import Transform
from sphere_nav.nodes.messages.view_message import read_view, view_message
from sphere_nav.sensing.field_of_view import OPTICAL, facing
from sphere_nav.sensing.views import View
from sphere_nav.sim.camera import DepthCamera


def test_the_range_of_the_lowest_rays_is_kept_for_each_bearing():
    floor_from, reach = np.where(np.arange(720) < 360, 1.0, 2.0), np.full(720, 5.0)
    view = View(np.zeros(2), 0.3, reach, reach < 0, 0.0, floor_from=floor_from)
    read = read_view(view_message(view, Header()), 2, 0.0)
    points = np.array([(0, 0.9), (0, 1.1), (0, -1.9), (0, -2.1)])
    assert read.shows_free(points).tolist() == [False, True, False, True]


@pytest.mark.parametrize('frame', [(0, 0, 0), (-np.pi / 2, 0, -np.pi / 2)], ids=['x', 'optical'])
@pytest.mark.parametrize('yaw, pitch', [(0.0, 0.0), (2.0, 0.5), (-1.0, -0.2)])
def test_a_sensor_faces_along_its_x_or_in_an_optical_frame_along_its_z(frame, yaw, pitch):
    rotation = Rotation.from_euler('ZY', (yaw, pitch)) * Rotation.from_euler('xyz', frame)
    assert facing(Transform(rotation.as_matrix(), np.zeros(3))) == pytest.approx(yaw)


def test_a_cloud_whose_axes_contradict_its_frame_stops_the_robot_until_it_is_cured(rig):
    robot, camera = controlled(rig, obstacles=None), DepthCamera(Spheres().in_dimension(2))
    mounts = [f'camera_optical 0 0 0.4 {-np.pi / 2} 0 {-np.pi / 2}']
    rig.start('obstacles', scan_topics=[''], cloud_topics=['points'], mounts=mounts)
    axes = [np.eye(3)]

    def picture():
        found = camera.cloud(robot.base) @ axes[0].T
        message = cloud(found[len(found) % 2 :], frame='camera_optical')
        message.header.stamp = rig.node.get_clock().now().to_msg()
        return message

    rig.stream(PointCloud2, 'points', picture, 0.15)
    robot.go((900, 0))
    rig.wait(lambda: rig.diagnosed("x forward, but its frame 'camera_optical' is an optical one"))
    rig.wait_for('no_obstacle_data')
    assert not np.any(robot.commands)
    axes[0] = OPTICAL
    rig.wait(lambda: robot.driving)
