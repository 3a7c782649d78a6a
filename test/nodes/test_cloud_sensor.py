"""What a cloud sensor has seen, on its way from the obstacles node to the controller."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from std_msgs.msg import Header

from sphere_nav.geometry.transform import Transform
from sphere_nav.nodes.messages.view_message import read_view, view_message
from sphere_nav.sensing.field_of_view import facing
from sphere_nav.sensing.views import View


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
