"""Several publishers on `obstacles`: none may hide or erase another."""

import time

import numpy as np
import pytest
from rig import LATCHED, controlled, marker
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.messages.convert import to_points

BLOCK = 2, 0


def source(rig, *markers, **options):
    return rig.stream(
        MarkerArray, 'obstacles', lambda: MarkerArray(markers=list(markers)), **options
    )


def held_back(rig, robot):
    """Send the robot to a goal inside the obstacle at BLOCK, and see it stop short."""
    rig.wait_for('idle')
    rig.spin(1.0)
    robot.go(BLOCK)
    rig.wait_for('goal_blocked')


@pytest.mark.parametrize(
    'other, options, named',
    [
        ('far', {}, "'near'"),
        ('near', {}, "'near'/0 has expired"),
        ('map', {'qos': LATCHED}, "'near'"),
    ],
    ids=['stream', 'same namespace', 'map sent again'],
)
def test_markers_of_a_dead_source_do_not_become_free_space(rig, other, options, named):
    robot = controlled(rig, obstacles=None)
    source(rig, marker((0, 9), 1.0, other, number=1), **options)
    near = source(rig, marker(BLOCK, 1.0, 'near', lifetime=0.3))
    held_back(rig, robot)
    near.cancel()
    robot.wait_until_stopped('no_obstacle_data', named)
    rig.spin(1.0)
    assert np.array(robot.path)[:, 0].max() < 1.25 and rig.status.startswith('no_obstacle_data')


def test_one_sources_deleteall_spares_the_others(rig):
    robot = controlled(rig, [marker((0, 2), 1.0, 'map')], obstacle_memory=0.0)
    source(rig, Marker(action=Marker.DELETEALL), marker((0, 9), 1.0, 'fast'), period=0.05)
    source(rig, Marker(action=Marker.DELETEALL), marker(BLOCK, 1.0, 'slow'), period=0.5)
    held_back(rig, robot)
    robot.go((0, 2))
    rig.wait(lambda: robot.base.position[1] > 0.5)
    rig.wait_for('goal_blocked')
    assert (
        min(np.linalg.norm(np.array(robot.path) - c, axis=1).min() for c in (BLOCK, (0, 2))) > 0.75
    )


def test_a_map_does_not_stand_in_for_a_stream_that_has_yet_to_speak(rig):
    silent = rig.node.create_publisher(MarkerArray, 'obstacles', 1)
    robot = controlled(rig)
    rig.wait_for('no_obstacle_data', 'not latched')
    robot.go((900, 0))
    rig.spin(0.5)
    assert not np.any(robot.commands)
    rig.node.create_timer(0.1, lambda: silent.publish(MarkerArray()))
    robot.wait_until_driving()


def test_a_retired_source_can_be_forgotten(rig):
    robot = controlled(rig, obstacles=None)
    source(rig, marker((0, 9), 1.0, 'far'))
    retired = source(rig, marker(BLOCK, 1.0, 'near'))
    held_back(rig, robot)
    retired.cancel()
    rig.wait_for('no_obstacle_data', "'near'")
    assert rig.call(Trigger, 'reset_sources').success
    rig.wait_for('arrived')


def test_a_mesh_is_reported_until_it_is_deleted(rig):
    robot = controlled(rig, [marker(BLOCK, 1.0, kind=Marker.MESH_RESOURCE)])
    robot.map.publish(MarkerArray(markers=[marker((0, 9), 1.0, number=1)]))
    rig.wait_for('bad_input', 'mesh')
    robot.map.publish(MarkerArray(markers=[Marker(ns='test', action=Marker.DELETE)]))
    rig.wait_for('idle')


def test_a_latched_source_that_streamed_may_not_fall_silent_while_a_replayed_map_may(rig):
    robot = controlled(rig, obstacle_timeout=0.5)
    wall = marker((0, 9), 0.1, 'map', kind=Marker.SPHERE_LIST)
    wall.points = to_points(np.zeros((2000, 2)))  # Its history takes long enough to read.
    for wall.id in range(15):
        robot.map.publish(MarkerArray(markers=[wall]))
    tracker = source(rig, marker((0, -9), 1.0, 'tracker'), period=0.2, qos=LATCHED)
    robot.go((900, 0))
    robot.wait_until_driving()

    def stops_on_silence():  # A busy machine can spoil the cadence, so it may take a second round.
        tracker.reset()
        rig.spin(1.5)
        tracker.cancel()
        end = time.monotonic() + 2
        rig.wait(lambda: 'was streaming' in rig.status or time.monotonic() > end)
        return 'was streaming' in rig.status

    rig.wait(stops_on_silence)
    robot.wait_until_stopped('no_obstacle_data', "'tracker'", 'was streaming')
    tracker.reset()
    robot.wait_until_driving()
