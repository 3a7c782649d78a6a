"""Inputs that fail: the controller stops, says why, and goes on when they are good again."""

import os
import signal
import sys
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Twist
from rclpy.qos import qos_profile_sensor_data
from rig import PROGRAMS, QUICK, Robot, controlled, marker
from rosgraph_msgs.msg import Clock
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.controller.node import FAULT_HOLD
from sphere_nav.nodes.messages.convert import to_stamp

FAR = 900, 0


@pytest.mark.parametrize('program', PROGRAMS)
def test_stops_on_silent_broken_or_skewed_odometry_and_resumes(rig, program):
    robot = controlled(rig, program=program)
    robot.go(FAR)
    robot.wait_until_driving()
    robot.odometry.cancel()
    robot.wait_until_stopped('no_odometry', 'silent')
    assert rig.wait(lambda: rig.diagnosed('no_odometry'))[-1].level == DiagnosticStatus.ERROR
    robot.odometry.reset()
    for edit, words in (
        (lambda m: setattr(m.pose.pose.position, 'x', np.nan), ('bad_input', 'NaN')),
        (lambda m: setattr(m.pose.pose.orientation, 'w', 0.0), ('bad_input', 'quaternion')),
        (
            lambda m: setattr(m.header, 'stamp', to_stamp(time.time() - 7)),
            ('no_odometry', 's in the past', 'skew'),
        ),
    ):
        robot.edit = lambda message: None
        robot.wait_until_driving()
        robot.edit = edit
        robot.wait_until_stopped(*words)
    assert rig.wait(lambda: rig.diagnosed('clock skew'))


@pytest.mark.parametrize('qos', [10, qos_profile_sensor_data], ids=['reliable', 'best effort'])
def test_no_message_is_not_no_obstacles_and_a_stream_must_go_on(rig, qos):
    robot = controlled(rig, obstacles=None)
    robot.go(FAR)
    rig.wait_for('no_obstacle_data', 'no message yet')
    rig.spin(0.3)
    assert not np.any(robot.commands)
    source = rig.stream(MarkerArray, 'obstacles', MarkerArray, qos=qos)
    robot.wait_until_driving()
    source.cancel()
    robot.wait_until_stopped('no_obstacle_data', 'silent')
    source.reset()
    robot.wait_until_driving()


def test_a_latched_map_never_goes_stale(rig):
    robot = controlled(rig, [marker((0, 5), 1.0)], obstacle_timeout=0.3)
    robot.go(FAR)
    robot.wait_until_driving()
    count = len(rig.statuses)
    robot.map.publish(MarkerArray(markers=[marker((0, 6), 1.0, ns='more')]))
    rig.spin(1.5)
    robot.wait_until_driving()
    assert not [s.data for s in rig.statuses[count:] if s.data.startswith('no_obstacle_data')]


def test_markers_keep_their_usual_meaning(rig):
    robot, queue = controlled(rig, obstacles=None, obstacle_memory=0.0, heading='hold'), []
    rig.stream(MarkerArray, 'obstacles', lambda: MarkerArray(markers=queue.pop() if queue else []))
    rig.wait_for('idle')
    for k, (kind, removal) in enumerate(
        [
            (Marker.SPHERE, Marker(ns='test', action=Marker.DELETE)),
            (Marker.CYLINDER, Marker(action=Marker.DELETEALL)),
            (Marker.CUBE, marker((0, 9), 0.2)),
            (Marker.SPHERE, marker((2, 0), 0.2, lifetime=0.2)),
        ]
    ):
        goal = 0.8 * (k + 1), 0
        queue.append([marker(goal, 0.2, kind=kind), Marker(ns='other', action=Marker.DELETEALL)])
        rig.spin(0.5)
        robot.go(goal)
        rig.wait_for('goal_blocked')
        queue.append([removal])
        rig.wait_for('arrived')
        assert robot.base.position == pytest.approx(goal, abs=0.1)


def test_an_unusable_marker_or_goal_is_reported_by_name(rig):
    robot, sent = controlled(rig, obstacles=None), []
    rig.stream(MarkerArray, 'obstacles', lambda: MarkerArray(markers=sent))
    robot.go(FAR)
    for bad, words in (
        (marker((0, 9), 1.0, kind=Marker.MESH_RESOURCE), ('bad_input', 'mesh')),
        (marker((np.nan, 9), 1.0), ('bad_input', "'test'/0", 'NaN')),
        (marker((0, 9), 1.0, frame='moon'), ('no_transform', "'moon'")),
    ):
        sent[:] = [marker((0, 9), 1.0)]
        robot.wait_until_driving()
        sent[:] = [bad]
        robot.wait_until_stopped(*words)
    sent[:] = [marker((0, 9), 1.0)]
    for goal, frame, words in (
        ((np.nan, 0), 'odom', ('bad_input', 'goal')),
        (FAR, 'map', ('no_transform', "'map'")),
    ):
        robot.go(FAR)
        robot.wait_until_driving()
        robot.go(goal, frame=frame)
        robot.wait_until_stopped(*words)


PAUSING = """
import os, runpy, signal
from sphere_nav import safety
from sphere_nav.nodes.runtime.loop import Loop

def pausing(function, flag):
    def call(*arguments):
        result = function(*arguments)
        if os.path.exists(flag):
            os.remove(flag)
            signal.raise_signal(signal.SIGSTOP)
        return result
    return call

Loop.spin_once = pausing(Loop.spin_once, '{folder}/between_ticks')
safety.check = pausing(safety.check, '{folder}/with_a_command_in_hand')
runpy.run_module('sphere_nav.nodes.{program}', run_name='__main__')
"""


@pytest.mark.parametrize('program', PROGRAMS)
def test_a_paused_process_replays_nothing(rig, program):
    """The process pauses itself, since a signal could come just as a command is being sent."""
    script = PAUSING.format(folder=rig.folder, program=program)
    robot = controlled(rig, program=program, command=[sys.executable, '-c', script])
    robot.go(FAR)
    for place in ('between_ticks', 'with_a_command_in_hand'):
        robot.wait_until_driving()
        (rig.folder / place).touch()
        rig.wait(lambda: os.waitpid(robot.controller.pid, os.WUNTRACED | os.WNOHANG)[0])
        rig.spin(1.0)
        robot.commands.clear(), rig.statuses.clear()
        resumed = time.time()
        robot.controller.send_signal(signal.SIGCONT)
        rig.wait(lambda: np.any(robot.commands))
        # A busy computer can only make the robot's stop seem longer.
        assert not robot.commands[0].any() and time.time() - resumed > FAULT_HOLD, place
        rig.wait(lambda: any(status.data.startswith('clock_jump') for status in rig.statuses))


@pytest.mark.parametrize('program', PROGRAMS)
def test_runs_on_simulated_time_and_stops_when_it_jumps(rig, program):
    offset = [100 - time.time()]
    robot = controlled(
        rig,
        robot=Robot(rig, clock=lambda: time.time() + offset[0]),
        program=program,
        use_sim_time=True,
    )
    robot.go(FAR)
    rig.wait_for('clock_jump', '/clock is silent')
    rig.stream(Clock, '/clock', lambda: Clock(clock=to_stamp(time.time() + offset[0])), 0.01)
    robot.wait_until_driving()
    offset[0] += 20
    robot.wait_until_stopped('clock_jump')
    robot.wait_until_driving()


def test_a_coarse_clock_is_named_and_not_taken_for_a_busy_computer(rig):
    now, commands = [100.0], rig.listen(Twist, 'cmd_vel')

    def step():
        """The clock waits for each command, so that no tick is late for another reason."""
        now[0] += 0.2 * bool(commands)
        commands.clear()
        return Clock(clock=to_stamp(now[0]))

    robot = Robot(rig, clock=lambda: now[0])
    robot.obeys = False
    controlled(rig, robot=robot, use_sim_time=True, keep_sending=True, odom_timeout=2.0).go(FAR)
    rig.stream(Clock, '/clock', step, 0.05)
    rig.wait_for('moving', 'coarse clock', '0.20 s')


def test_an_internal_error_stops_the_robot_and_the_node_stays_up(rig):
    robot = Robot(rig)
    rig.latch('obstacles', MarkerArray())
    rig.start(
        'controller',
        [
            sys.executable,
            '-c',
            (
                'import os, runpy; from sphere_nav import safety\n'
                f'check, flag = safety.check, {str(rig.folder / "broken")!r}\n'
                'safety.check = lambda *a: 1 / 0 if os.path.exists(flag) else check(*a)\n'
                "runpy.run_module('sphere_nav.nodes.controller', run_name='__main__')"
            ),
        ],
        enable_stamped_cmd_vel=False,
        **QUICK,
    )
    robot.go(FAR)
    robot.wait_until_driving()
    (rig.folder / 'broken').touch()
    robot.wait_until_stopped('internal_error', 'ZeroDivisionError')
    (rig.folder / 'broken').unlink()
    robot.wait_until_driving()
