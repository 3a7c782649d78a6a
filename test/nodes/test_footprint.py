"""A robot with an outline, over real DDS."""

import numpy as np
import pytest
from geometry_msgs.msg import PolygonStamped
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rig import LATCHED, Robot, command_of, controlled, marker
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.common.convert import xyz

FOOTPRINT = '[[0.6, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.6, -0.2]]'


def corners(points):
    return np.array([xyz(point, '')[:2] for point in points])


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

    def change(value):
        parameters = [Parameter('footprint', value=value).to_parameter_msg()]
        return rig.call(SetParameters, 'controller/set_parameters', parameters=parameters).results[
            0
        ]

    assert 'at least 3' in change('[[0, 0], [1, 1]]').reason and change('[]').successful
    rig.wait(lambda: len(published[-1].polygon.points) == 16)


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
