"""What has been seen, on its way from the sensors to the planner."""

import time
from contextlib import suppress

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from rig import controlled, marker
from sensor_msgs.msg import PointCloud2
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.controller.sight_input import SightInput
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.convert import header
from sphere_nav.nodes.messages.view_message import read_view, view_message
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.sensing.views import RAYS, Sensed, View
from sphere_nav.status import Fault


@pytest.mark.parametrize('origin', [(1, 2), (490, -490), (5e5, 6e6), (1, 2, 3), (5e5, 6e6, 40)])
def test_a_view_survives_its_message_however_far_from_the_origin(origin):
    rng, count = np.random.default_rng(0), len(RAYS[len(origin)])
    reach = rng.uniform(0.05, 10, count) * (rng.random(count) < 0.7)
    view = View(np.array(origin, float), 0.25, reach, (reach > 0) & (reach < 5), 0.0)
    data = serialize_message(view_message(view, header('odom', 0.0)))
    found = read_view(deserialize_message(data, PointCloud2), len(origin), 0.0)
    assert np.allclose(found.reach, reach, atol=1e-3) and (found.echo == view.echo).all()
    assert tuple(found.origin) == origin and found.near == 0.25


def test_the_robot_needs_sound_views_once_they_are_offered_and_turns_to_look(rig):
    robot, given = controlled(rig, heading='goal'), [None]
    publisher = rig.node.create_publisher(PointCloud2, 'seen', 10)

    def look_ahead():
        if given[-1]:
            (frame, near), base = given[-1], robot.base
            reach = 5.0 * (RAYS[2] @ (np.cos(base.yaw), np.sin(base.yaw)) > 0.5)
            view = View(base.position, near, reach, reach < 0, 0.0)
            publisher.publish(view_message(view, header(frame, time.time())))

    timer = rig.node.create_timer(0.1, look_ahead)
    rig.wait_for('no_obstacle_data', 'no view yet')
    robot.go((-900, 0))
    given.append(('odom', np.nan))
    rig.wait_for('bad_input', 'NaN')
    given.append(('laser', 0.0))
    rig.wait_for('no_transform', "'laser'")
    assert not np.any(robot.commands)

    given.append(('odom', 0.0))
    rig.wait(lambda: robot.base.position[0] < -0.5)
    assert np.cos(robot.base.yaw) < -0.5
    timer.cancel()
    rig.node.destroy_publisher(publisher)
    robot.wait_until_stopped('no_obstacle_data', '/seen has been silent')
    assert rig.call(Trigger, 'reset_sources').success
    robot.wait_until_driving()


def test_only_the_spheres_of_a_node_that_tells_what_it_sees_are_remembered(rig):
    node = BaseNode('reader')
    obstacles = ObstacleInput(node, Frames(node, OdometryInput(node)), 2)
    sight = SightInput(node, obstacles, 2)
    rig.executor.add_node(node)
    view = View(np.zeros(2), 0.0, np.ones(len(RAYS[2])), np.ones(len(RAYS[2])), 0.0)
    markers = [
        marker((1, 0), 0.1, rig.node.get_fully_qualified_name()),
        marker((2, 0), 0.1, '/map'),
    ]
    rig.stream(MarkerArray, '/obstacles', lambda: MarkerArray(markers=markers))
    rig.stream(PointCloud2, '/seen', lambda: view_message(view, header('odom', 0.0)))

    def sensed():
        with suppress(Fault):
            return sight.applied_to(obstacles.spheres('odom', node.now()), 'odom', node.now(), 9.0)

    try:
        rig.wait(lambda: isinstance(found := sensed(), Sensed) and len(found.remembered))
        assert sensed().remembered.centers.tolist() == [[1, 0]] and len(sensed()) == 2
        assert sensed() is sensed()
    finally:
        rig.executor.remove_node(node)
        node.destroy_node()
