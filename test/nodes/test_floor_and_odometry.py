"""A stairwell, a jump of odometry and a drifting drone, on the real nodes and in their markers."""

import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from numpy.linalg import norm
from readings import AROUND, cloud, points
from rig import LATCHED, Robot, controlled
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sphere_nav import Spheres
from sphere_nav.inputs.fields import seconds
from sphere_nav.nodes.messages.convert import to_vector
from sphere_nav.nodes.messages.view_message import read_view, view_message
from sphere_nav.sensing.views import View
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.floor import Floor, Patch


def marked(rig, layer):
    """Start the marker node, and return a function that waits for a layer in its picture."""
    rig.start('markers')
    live = rig.listen(MarkerArray, 'markers', LATCHED)
    return lambda: rig.wait(lambda: [m for each in live for m in each.markers if m.ns == layer])


@pytest.mark.parametrize('plane, drops', [(0.2, None), (None, np.array([3, 4]))])
def test_a_view_keeps_its_plane_and_its_drops_in_a_message(plane, drops):
    view = View(np.ones(2), 0.1, np.full(720, 2.0), np.arange(720) < 9, 1.0, plane, drops)
    read = read_view(view_message(view, Header()), 2, 1.0)
    assert read.plane == plane and read.echo.sum() == 9
    assert read.drops.tolist() == ([] if drops is None else [3, 4])


@pytest.mark.long
def test_a_robot_stops_short_of_a_stairwell_on_its_goal_and_the_edge_is_marked(rig):
    stairs = [Patch((1.6 + 0.3 * k, 9), (-9, 9), -0.17 * (k + 1)) for k in range(4)]
    camera = DepthCamera(Spheres().in_dimension(2), floor=Floor(stairs), tilt=0.5)
    robot, drawn = controlled(rig, obstacles=None, max_speed=0.5), marked(rig, 'drop_off')
    sight = {'cloud_fov': [1.5, 1.0], 'cloud_min_range': 0.2, 'mounts': ['camera 0 0 0.4 0 0.5 0']}
    rig.start('obstacles', scan_topics=[''], cloud_topics=['points'], **sight)

    def picture():
        robot.advance()
        stamp = rig.node.get_clock().now().to_msg()
        message = cloud((found := camera.cloud(robot.base))[len(found) % 2 :], frame='camera')
        message.header.stamp = stamp
        return message

    rig.stream(PointCloud2, 'points', picture, 0.15)
    robot.go((1.65, 0))
    rig.wait(lambda: any('a drop in the floor' in status.data for status in rig.statuses))
    # The edge is seen up to 13 cm too near, depending on the place from which a picture is taken.
    assert min(point.x for marker in drawn() for point in marker.points) > 1.6 - 0.15
    rig.wait(lambda: robot.base.position[0] > 1.1)
    rig.spin(1.5)
    assert max(place[0] for place in robot.path) < 1.6 - 0.25


@pytest.mark.long
def test_after_a_jump_the_robot_waits_for_a_new_goal_and_its_memory_has_moved(rig):
    robot = controlled(rig, obstacles=None, program='combined', max_speed=1.0, memory_radius=100.0)
    drawn, heard = marked(rig, 'before_jump'), rig.listen(MarkerArray, 'obstacles')
    robot.ranges = np.where(abs(AROUND - np.pi) < 0.1, 2.0, np.inf)
    rig.wait(lambda: heard and len(points(heard[-1])))
    robot.ranges = np.where(abs(AROUND - np.pi) < 1.0, -1.0, np.inf)  # It no longer looks back.
    robot.go((900, 0))
    robot.wait_until_driving()
    # At a steady speed, the way that it drives in any gap of odometry can be told from the jump.
    robot.coast((1.0, 0.0))
    rig.wait(lambda: norm(robot.base.velocity - (1, 0)) < 1e-6)
    steady = time.time()
    rig.wait(lambda: seconds(heard[-1].markers[0].header.stamp) > steady + 0.1)
    before = points(heard[-1]).mean(axis=0)
    robot.edit = lambda message: setattr(message.pose.pose.position, 'y', 0.6)
    rig.wait(lambda: points(heard[-1]).mean(axis=0)[1] > before[1] + 0.3)
    assert points(heard[-1]).mean(axis=0) - before == pytest.approx([0, 0.6], abs=0.04)
    robot.wait_until_stopped('odometry_jump', 'by 0.6')
    robot.obeys = True
    robot.base.command(np.zeros(2))
    assert abs(drawn()[0].pose.position.y) < 0.1
    rig.wait(lambda: not robot.base.velocity.any())
    assert rig.status.startswith('odometry_jump') and not robot.driving
    robot.go((800, 0.6))
    rig.wait(lambda: robot.driving and rig.status.startswith('moving'))


@pytest.mark.long
def test_a_twist_of_zero_is_named_on_the_diagnostics(rig):
    robot = controlled(rig, max_speed=0.5)
    robot.edit = lambda message: setattr(message.twist.twist, 'linear', to_vector(np.zeros(3)))
    robot.go((900, 0))
    rig.wait_for('moving', 'twist disagrees')
    rig.wait(lambda: any(d.level == DiagnosticStatus.WARN for d in rig.diagnosed('is zero')))


@pytest.mark.long
def test_a_drone_holds_its_place_with_no_obstacle_data_and_after_it_has_arrived(rig):
    drone = Robot(rig, (0, 0, 1.5), yaw=1.0)
    controlled(rig, None, drone, dimension=3)
    rig.wait_for('no_obstacle_data')
    drone.base.drift = np.array([0.0, 0.12, 0.0])

    def holds():
        place, until = drone.base.position, time.monotonic() + 4
        rig.wait(lambda: time.monotonic() > until)
        return norm(drone.base.position - place) < 0.3

    assert holds()
    rig.latch('obstacles', MarkerArray())
    drone.go((0.5, 0, 1.5), yaw=1.0)
    rig.wait_for('arrived')
    assert holds() and rig.status == 'arrived'
