"""Movers: from markers and scans to velocities, and from the controller to the picture."""

import time

import numpy as np
import pytest
from rclpy.serialization import deserialize_message
from readings import AROUND, full_scan
from rig import LATCHED, Robot, controlled, marker
from sensor_msgs.msg import LaserScan
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav import Spheres, Status
from sphere_nav.drawing import shifted_cone_shapes
from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.controller.reports import StatusReport
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.obstacle_input import ObstacleInput
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.convert import to_points, to_quaternion, to_stamp
from sphere_nav.nodes.messages.marker_bytes import encode
from sphere_nav.nodes.obstacles.output import list_markers
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.status import Explanation, Reason, in_words

GIVING_WAY = Reason.GIVING_WAY.text


@pytest.fixture
def node(rig):
    """A node in the test's own process and namespace."""
    rig.executor.add_node(node := BaseNode('local', namespace=rig.namespace))
    yield node
    rig.executor.remove_node(node)
    node.destroy_node()


def as_sent(*arguments):
    return deserialize_message(encode(list_markers(*arguments)), MarkerArray).markers


class Listener:
    """An obstacle input that takes one message at a time."""

    def __init__(self, rig, node, dimension=2):
        self.rig, self.node = rig, node
        self.input = ObstacleInput(node, Frames(node, OdometryInput(node)), dimension)
        self.publisher = rig.node.create_publisher(MarkerArray, 'obstacles', 10)
        rig.wait(lambda: self.publisher.get_subscription_count())
        rig.wait(lambda: node.count_publishers(self.publisher.topic_name))

    def spheres(self):
        self.now = self.node.now()
        return self.input.spheres('odom', self.now)

    def hear(self, *markers):
        before = self.spheres()
        self.publisher.publish(MarkerArray(markers=list(markers)))
        self.rig.wait(lambda: self.spheres() is not before, timeout=10.0)
        return self.input.carried_on(self.spheres(), self.now)


def stamped(message, stamp):
    message.header.stamp = to_stamp(stamp)
    return message


def points(message):
    return np.array([xyz(point, 'a marker') for point in message.points])


@pytest.mark.parametrize('n', [2, 3])
def test_things_are_tracked_on_their_stamps_and_carried_to_the_present(rig, node, n):
    listener, began = Listener(rig, node, n), time.time() - 1.0
    for t in np.arange(10) / 10:
        pair = marker((0, 0), 0.5, 'list', kind=Marker.SPHERE_LIST)
        pair.points = to_points(np.array([(t, 0), (9, 9)]))
        person = marker((t, 2), (0.5, 0.5, 1.8), 'person', kind=Marker.CYLINDER)
        box = marker((t, 4), 0.5, 'box', kind=Marker.CUBE)
        wall = as_sent('wall', Spheres([(t, 6)], [0.3]), 'odom', began + t)
        spheres = listener.hear(*(stamped(m, began + t) for m in (pair, person, box)), *wall)
        assert t or spheres.velocities is None
    movers = spheres.split()[1]
    assert set(movers.centers[:, 1].round(1)) == {0, 2} and (len(movers) > 2) == (n == 3)
    assert movers.motion == pytest.approx(np.tile(np.eye(n)[0], (len(movers), 1)), abs=0.05)
    assert movers.centers[:, 0] == pytest.approx(min(listener.now - began, 2.9), abs=0.1)
    assert listener.spheres() is listener.spheres()


def test_arrows_give_velocities_until_they_are_deleted(rig, node):
    listener = Listener(rig, node)
    sent = Spheres([(5, 5), (1, 0), (2, 0)], [0.02, 0.3, 0.4], [(0, 0), (0, 1), (-0.5, 0)])
    markers = as_sent('lidar', sent, 'odom', 0.0)
    heard = listener.hear(*markers)
    assert heard.radii == pytest.approx(sent.radii) and heard.motion == pytest.approx(sent.motion)
    assert listener.input.streamed_in({'lidar'}) == sent.split()[0]

    posed = marker((1, 0), (2.0, 0.1, 0.1), 'lidar/velocity', 1, Marker.ARROW)
    posed.pose.orientation = to_quaternion(np.pi)
    gone = Marker(ns='lidar/velocity', id=2, action=Marker.DELETE)
    heard = listener.hear(*markers[:3], posed, gone)
    assert heard.motion == pytest.approx(np.array([(0, 0), (-2, 0), (0, 0)]))
    posed.scale.x = np.nan
    assert listener.hear(posed).velocities is None

    markers[1].lifetime.sec = 0  # Unless it is sent again, this one stands, and the other expires.
    listener.hear(*markers)
    rig.spin(1.1)
    assert listener.hear() == Spheres(sent.centers[:2], sent.radii[:2])


def test_giving_way_does_not_flood_the_status_nor_hide_or_delay_another(rig, node):
    report = StatusReport(node)
    rig.wait(lambda: node.count_subscribers(f'{rig.namespace}/status'))
    report.update(Status.IDLE, '')
    rig.wait_for('idle')
    for reasons in [[Reason.GIVING_WAY], []] * 20 + [[Reason.CREEPING]]:
        explanations = tuple(map(Explanation, reasons))
        report.update(Status.MOVING, in_words(explanations), explanations)
    rig.wait_for('moving', 'creeping')
    report.update(Status.ARRIVED, '')
    rig.wait_for('arrived')
    assert [s.data for s in rig.statuses] == [
        'idle',
        f'moving: {GIVING_WAY}',
        f'moving: {GIVING_WAY}; {Reason.CREEPING.text}',
        'arrived',
    ]


@pytest.mark.parametrize('n', [2, 3])
def test_the_edges_of_the_shifted_cone_are_velocities_that_graze_the_mover(n):
    position, center, velocity = np.array([(1, 1, 1), (4, 2, 0), (-1, 0.5, 0.2)])[:, :n]
    edges = shifted_cone_shapes(position, Spheres([center], [0.6], [velocity]))[0].points
    assert edges[2] == pytest.approx(position + velocity)
    for relative in edges[3::2] - position - velocity:
        way, offset = relative / np.linalg.norm(relative), center - position
        assert np.linalg.norm(offset - (offset @ way) * way) == pytest.approx(0.6)


def test_a_nameless_walker_is_given_way_to_and_drawn_apart_from_the_static_layers(rig):
    robot = controlled(rig, [marker((0, 9), 1.0, 'map')], max_speed=0.3)
    rig.start('markers')
    live, static = (rig.listen(MarkerArray, t, LATCHED) for t in ('markers', 'static_markers'))
    began = time.time()

    def walker():
        """It comes head on, again and again, however long the nodes take to start."""
        now = time.time()
        place = robot.base.position + (3.5 - (now - began) % 2.5, 0)
        return MarkerArray(markers=[stamped(marker(place, 0.5, 'people'), now)])

    def shown(message, layer):
        return [m for m in message.markers if m.ns == layer and m.action == Marker.ADD]

    rig.stream(MarkerArray, 'obstacles', walker)
    robot.go((900, 0))
    rig.wait_for('moving', GIVING_WAY)
    rig.wait(lambda: live and shown(live[-1], 'shifted_cone') and shown(live[-1], 'velocities'))
    shift = np.diff(points(shown(live[-1], 'shifted_cone')[0])[:2], axis=0)[0]
    arrow = np.diff(points(shown(live[-1], 'velocities')[0]), axis=0)[0]
    assert shift[0] < -0.3 and arrow[0] < -0.3
    rig.wait(lambda: static and len(shown(static[-1], 'obstacles')) == 1)
    assert 'internal error' not in rig.log('controller') + rig.log('markers')


def test_the_obstacles_node_passes_on_a_walker_with_its_velocity(rig):
    Robot(rig)
    rig.start('obstacles')
    heard, rays = rig.listen(MarkerArray, 'obstacles'), np.c_[np.cos(AROUND), np.sin(AROUND)]

    def reading():
        """A disc of radius 0.3 crosses a round room at 1 m/s, again and again."""
        center = np.array([2.0, time.time() % 4 - 2])
        along = rays @ center
        inside = 0.3**2 - (center @ center - along**2)
        return full_scan(np.where((inside > 0) & (along > 0), along - np.abs(inside) ** 0.5, 5.0))

    def arrows():
        markers = heard[-1].markers if heard else []
        return [m for m in markers if m.action == Marker.ADD and m.type == Marker.ARROW]

    rig.stream(LaserScan, 'scan', reading)
    rig.wait(
        lambda: any(np.allclose(np.diff(points(m).T).T, (0, 1, 0), atol=0.2) for m in arrows())
    )
    markers, arrow = {(m.ns, m.id): m for m in heard[-1].markers}, arrows()[0]
    ball = markers[f'{rig.namespace}/obstacles', arrow.id]
    assert len(markers) == len(heard[-1].markers) and arrow.ns == f'{ball.ns}/velocity'
    assert ball.type == Marker.SPHERE and ball.scale.x == pytest.approx(0.6, abs=0.15)
