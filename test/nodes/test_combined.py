"""The controller and the obstacles node in one process."""

import re
import signal
import sys

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from readings import AROUND, points
from rig import LATCHED, QUICK, Robot, command_of, controlled, marker
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from sphere_nav.geometry import on_circle, ray_distances
from sphere_nav.nodes.launching.arguments import planner_programs
from sphere_nav.nodes.launching.usage import family
from sphere_nav.nodes.messages.convert import header
from sphere_nav.spheres import Spheres

FAR = 900, 0
CORRIDOR = 2.0 / np.maximum(np.abs(np.sin(AROUND)), 1e-3)  # the ranges between walls along x
POST = Spheres([(1.5, 0.05)], [0.3])


def combined(rig, obstacles=None, **parameters):
    return controlled(rig, obstacles, program='combined', heading='hold', **parameters)


def see(robot, spheres):
    """Give the robot's scans the ranges of these spheres, from where the base is at each."""

    def measure(_):
        robot.ranges = ray_distances(robot.base.position, on_circle(AROUND), spheres, None)

    robot.edit = measure


def least_gap(robot, spheres):
    return min(spheres.gaps(point).min() for point in robot.path) - 0.25


def test_it_drives_round_what_it_sees_and_builds_no_message_that_no_one_hears(rig):
    robot = Robot(rig)
    robot.ranges = np.inf
    see(robot, POST)
    rig.stream(LaserScan, 'scan', robot.scan)
    program = (
        'import runpy\n'
        'from sphere_nav.nodes.controller import reports\n'
        'from sphere_nav.nodes.obstacles import node\n'
        'node.list_markers = node.sighting_message = reports.to_path = reports.to_points = None\n'
        "runpy.run_module('sphere_nav.nodes.combined', run_name='__main__')"
    )
    options = {**QUICK, 'max_speed': 0.7, 'heading': 'hold', 'enable_stamped_cmd_vel': False}
    rig.start('combined', [sys.executable, '-c', program], **options)
    robot.go((3, 0))
    rig.wait_for('arrived')
    assert least_gap(robot, POST) > 0 and 'Traceback' not in rig.log('combined')


def test_a_late_listener_gets_everything_and_the_controller_does_not_hear_itself(rig):
    robot = combined(rig)
    see(robot, POST)
    robot.go((-0.5, 0))
    rig.wait_for('arrived')
    destinations = rig.listen(PointStamped, 'destination', LATCHED)
    spheres, views = rig.listen(MarkerArray, 'obstacles'), rig.listen(PointCloud2, 'seen')
    rig.wait(lambda: destinations and len(spheres) > 3 and views)
    assert destinations[0].point.x == -0.5 and views[-1].width == 720
    assert (
        np.abs(POST.radii - np.linalg.norm(points(spheres[-1]) - POST.centers, axis=1)).min() < 0.05
    )
    # Had the controller heard those messages, it would take their end for a dead source.
    for subscription in list(rig.node.subscriptions):
        if subscription.msg_type in (MarkerArray, PointCloud2):
            rig.node.destroy_subscription(subscription)
    rig.spin(1.5)
    assert rig.status == 'arrived'


def test_a_silent_or_blind_scanner_stops_the_robot_and_says_why(rig):
    robot = combined(rig)
    robot.ranges = CORRIDOR
    robot.go(FAR)
    robot.wait_until_driving()
    robot.scans.cancel()
    robot.wait_until_stopped('no_obstacle_data', '/scan has been silent')
    robot.scans.reset()
    robot.wait_until_driving()
    robot.ranges = np.nan
    robot.wait_until_stopped('no_obstacle_data', 'blind')
    robot.ranges = CORRIDOR
    robot.wait_until_driving()


def test_it_waits_for_its_first_scan_even_with_a_map(rig):
    robot = combined(rig, [marker((0, 5), 1.0)])
    robot.scans.cancel()
    robot.go(FAR)
    rig.wait_for('no_obstacle_data', 'no usable message yet', '/scan')
    assert not np.any(robot.commands)


def test_another_source_counts_beside_the_scans_and_must_go_on_too(rig):
    robot = combined(rig)
    glass = MarkerArray(markers=[marker((0, 1), 0.4, 'glass')])
    source = rig.stream(MarkerArray, 'obstacles', lambda: glass)
    rig.listen(MarkerArray, 'obstacles')
    robot.go((0, 1))
    rig.wait_for('goal_blocked')
    robot.go((-900, 0))
    robot.wait_until_driving()
    source.cancel()
    robot.wait_until_stopped('no_obstacle_data', "'glass'")
    assert rig.call(Trigger, 'reset_sources').success
    robot.wait_until_driving()


def latch_map(rig):
    """Publish a map of one occupied cell, around (1.1, 0.1)."""
    grid = OccupancyGrid(header=header('odom', 0.0), data=[100])
    grid.info.width = grid.info.height = 1
    grid.info.resolution, grid.info.origin.position.x = 0.2, 1.0
    rig.latch('map', grid)


def test_another_node_of_the_same_name_is_heard(rig):
    latch_map(rig)
    mapped = rig.listen(MarkerArray, 'obstacles', LATCHED)
    rig.start('obstacles', scan_topics=[''], grid_topics=['map'])
    rig.wait(lambda: mapped)
    robot = combined(rig, max_speed=0.05)
    robot.go((1.1, 0.1))
    rig.wait_for('goal_blocked')


def test_the_lidars_range_does_not_hide_a_shorter_one(rig):
    robot = combined(rig)
    rig.stream(LaserScan, 'scan', robot.scan, 0.02)
    rig.stream(Float32, 'sensor_range', lambda: Float32(data=0.5), 0.02)
    rig.wait_for('idle')
    robot.go(FAR)
    rig.wait(lambda: robot.base.position[0] > 1)
    assert np.median([command[0] for command in robot.commands if command[0]]) < 0.9


def test_a_tick_reads_only_the_newest_scan_and_a_robot_with_no_goal_reads_fewer(rig):
    program = (
        'import runpy\n'
        'from sphere_nav.inputs.memory import SensorMemory as Memory\n'
        'from sphere_nav.navigator import Navigator\n'
        'add, step = Memory._add_scan, Navigator.step\n'
        "Memory._add_scan = lambda *given: (add(*given), print('scan', flush=True))[0]\n"
        'Navigator.step = lambda *given: (c := step(*given), print(c.status, flush=True))[0]\n'
        "runpy.run_module('sphere_nav.nodes.combined', run_name='__main__')"
    )
    robot = combined(rig, command=[sys.executable, '-c', program])
    rig.stream(LaserScan, 'scan', robot.scan, 0.01)

    def scans_before(status):
        """Return how many scans were read between each two steps with this status."""
        text = ' '.join(rig.log('combined').split('\n'))
        return [len(each) // 5 for each in re.findall(rf'(?<={status} )((?:scan )*){status}', text)]

    rig.wait(lambda: len(scans_before('idle')) > 30)
    robot.go(FAR)
    rig.wait(lambda: len(scans_before('moving')) > 30)
    assert max(scans_before('moving')) == 1
    assert 0 < np.mean(scans_before('idle')) < 0.8 * np.mean(scans_before('moving'))


@pytest.mark.long
@pytest.mark.parametrize('ending', [signal.SIGTERM, signal.SIGKILL], ids=['asked', 'killed'])
def test_a_map_gets_a_process_of_its_own_which_ends_with_the_first(rig, ending):
    latch_map(rig)
    robot = combined(rig, command=command_of('combined'), grid_topics=['map'])
    robot.go((1.1, 0.1))
    rig.wait_for('goal_blocked')
    (child,) = family([robot.controller.pid]).keys() - {robot.controller.pid}
    robot.controller.send_signal(ending)
    rig.wait(lambda: not (left := family([child])) or not left[child].memory)


def test_one_name_for_both_nodes_is_refused(rig):
    command = [*command_of('combined'), '--ros-args', '-r', '__node:=x']
    assert rig.start('combined', [*command, '--']).wait(45) == 2
    assert 'holds two nodes' in rig.log('combined')


@pytest.mark.parametrize(
    'kinds, programs',
    [
        ([], ['controller']),
        (['scan'], ['combined']),
        (['cloud'], ['controller', 'obstacles']),
        (['scan', 'grid'], ['controller', 'obstacles']),
    ],
)
def test_the_launch_files_combine_the_nodes_only_for_lidars(kinds, programs):
    assert planner_programs(kinds) == programs
