"""A base with no command timeout is left with a zero, however the controller ends."""

import signal
import sys

import numpy as np
import pytest
from rig import Robot, SimulatedClock, controlled

FAR = 900, 0
# While the file `broken` exists, a function does something else first.
BREAKING = """
import os, runpy, time
from sphere_nav import Navigator, safety
from sphere_nav.nodes.obstacles.node import ObstaclesNode
from sphere_nav.nodes.runtime.loop import Loop

def is_broken():
    return os.path.exists('{folder}/broken')

def hang():
    print('hanging', flush=True)
    while is_broken():
        time.sleep(0.01)

def spoil(owner, name, act):
    function = getattr(owner, name)
    setattr(owner, name, lambda *given: (is_broken() and act(), function(*given))[1])

{spoiling}
runpy.run_module('sphere_nav.nodes.{program}', run_name='__main__')
"""


def driving(rig, program, spoiling=None):
    """Return a robot that is under way, and its clock."""
    clock, command = SimulatedClock(rig), None
    if spoiling:
        script = BREAKING.format(folder=rig.folder, program=program, spoiling=spoiling)
        command = [sys.executable, '-c', script]
    robot = Robot(rig, clock=clock)
    controlled(rig, robot=robot, program=program, command=command, use_sim_time=True).go(FAR)
    robot.wait_until_driving()
    return robot, clock


def ends_with_a_zero(rig, robot):
    rig.wait(lambda: robot.controller.poll() is not None and not robot.driving)
    rig.spin(0.1)
    return not robot.driving


def test_a_hangup_leaves_a_zero_while_the_simulation_is_paused(rig):
    robot, clock = driving(rig, 'combined')
    clock.set(clock(), speed=0.0)
    robot.controller.send_signal(signal.SIGHUP)
    assert ends_with_a_zero(rig, robot) and robot.controller.returncode == 0
    assert 'acknowledged' not in rig.log('combined')


def test_the_zero_does_not_wait_for_the_tick_whose_command_is_then_not_sent(rig):
    robot, _ = driving(rig, 'controller', "spoil(safety, 'check', hang)")
    (rig.folder / 'broken').touch()
    rig.wait(lambda: 'hanging' in rig.log('controller'))
    rig.spin(0.1)
    robot.commands.clear()
    robot.controller.send_signal(signal.SIGINT)
    rig.wait(lambda: robot.commands and not robot.driving)
    robot.commands.clear()
    (rig.folder / 'broken').unlink()
    assert ends_with_a_zero(rig, robot) and not np.any(robot.commands)


def test_an_error_that_keeps_every_tick_from_sending_leaves_a_zero(rig):
    spoiling = "for name in 'step', 'halt': spoil(Navigator, name, lambda: 1 / 0)"
    robot, _ = driving(rig, 'controller', spoiling)
    (rig.folder / 'broken').touch()
    rig.wait(lambda: 'ZeroDivisionError' in rig.log('controller') and not robot.driving)
    assert robot.controller.poll() is None


@pytest.mark.long
def test_a_crash_leaves_a_zero_though_the_other_node_fails_at_its_exit(rig):
    spoiling = "spoil(Loop, 'spin_once', lambda: 1 / 0); spoil(ObstaclesNode, 'on_exit', [].pop)"
    robot, clock = driving(rig, 'combined', spoiling)
    clock.timer.cancel()
    (rig.folder / 'broken').touch()
    assert ends_with_a_zero(rig, robot) and robot.controller.returncode == 1


@pytest.mark.long
def test_a_clock_that_is_gone_stops_the_robot_until_it_is_back(rig):
    robot, clock = driving(rig, 'controller')
    clock.timer.cancel()
    clock.set(clock(), speed=0.0)
    rig.wait(lambda: not robot.driving)
    clock.set(clock())
    clock.timer.reset()
    robot.wait_until_driving()
