"""One run of the BARN challenge in Gazebo, for `sphere-nav bench gazebo`."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import rclpy
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_action_status_default, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan

from sphere_nav.inputs.fields import pose_from
from sphere_nav.nodes.launching.arguments import overrides_file
from sphere_nav.nodes.launching.gazebo import BRIDGE, Simulation, simulation
from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.launching.packages import program_path
from sphere_nav.nodes.launching.processes import private_namespace, running, spawned, started
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.nodes.messages.odometry_bytes import read_odometry
from sphere_nav.settings.parameter_file import parameter_files
from sphere_nav.sim.truth import TRUTH_TOPIC
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.nodes.orders import carry_out
from sphere_nav_bench.nodes.stack import Stack, StackError, confined, parameter_options
from sphere_nav_bench.referee import Referee

START_UP = 120.0  # real seconds that each step of the start may take
SILENCE = 60.0  # real seconds without a pose, after which Gazebo is taken to hang
SETTLING = 1.0  # simulated seconds of scans before the goal, and between two tries to send it


def trial(order: dict[str, Any]) -> dict[str, Any]:
    namespace = private_namespace('gazebo')
    os.environ.update(GZ_IP='127.0.0.1', GZ_PARTITION=namespace.strip('/'))
    scene = simulation(**order['simulation'])
    trip = scene.parameters
    world = load_world(trip['world']).with_trip(trip['start'], trip['goal'])
    with running_gazebo(namespace, scene, order['commands'], order['parameters']) as stack:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        return Runner(namespace, stack, world).run()


@contextmanager
def running_gazebo(
    namespace: str, scene: Simulation, commands: list[list[str]], parameters: list[dict[str, Any]]
) -> Iterator[Stack]:
    """Run Gazebo, its bridge and the driver, and a planner's `commands`, or else our own."""
    remaps, (driver, *planning) = confined(namespace), scene.programs
    robot = ['--params-file', *parameter_files(scene.params_file)]
    own = [[sys.executable, '-m', f'sphere_nav.nodes.{name}'] for name in planning]
    shared = {'use_sim_time': True} if commands else scene.parameters
    options = [
        *remaps,
        *([] if commands else robot),
        *parameter_options(parameters, namespace),
        *('--params-file', overrides_file(shared)),
    ]
    with (
        # Gazebo gives way, so that a busy computer slows the simulation and not the planner.
        spawned([['nice', *scene.server_command(has_screen=False)]], signal.SIGKILL) as gazebo,
        running(
            [[program_path(*BRIDGE)]],
            namespace,
            [*remaps, '--params-file', overrides_file(scene.bridge)],
        ) as bridged,
        started(
            [driver], namespace, scene.parameters, *remaps, *robot, '-r', 'goal_pose:=unused'
        ) as driving,
        running(commands or own, namespace, options, signal.SIGINT) as planner,
    ):
        yield Stack([*gazebo, *bridged, *driving], planner)


class Runner(Observer):
    """Sends the goal until the planner answers with a command, and watches the true poses."""

    def __init__(self, namespace: str, stack: Stack, world: World) -> None:
        super().__init__('runner', namespace)
        self._stack, self._world, self._referee = stack, world, Referee(world)
        self._time, self._has_scan = 0.0, False
        # The simulated time of each command, from the first that moves the robot.
        self._commanded: list[float] = []
        node, latest = self.node, qos_profile_sensor_data
        self._goal = node.create_publisher(PoseStamped, 'goal_pose', 1)
        node.create_subscription(Odometry, TRUTH_TOPIC, self._on_truth, 100, raw=True)
        node.create_subscription(LaserScan, 'scan', self._on_scan, latest, raw=True)
        node.create_subscription(Twist, 'cmd_vel', self._on_command, latest)
        topic, latched = 'navigate_to_pose/_action/status', qos_profile_action_status_default
        node.create_subscription(GoalStatusArray, topic, self._on_action, latched)

    def run(self) -> dict[str, Any]:
        referee = self._referee
        if not self.spin(START_UP, lambda: self._has_scan and self._goal.get_subscription_count()):
            raise StackError(f'Gazebo or the planner was not ready within {START_UP:g} s')
        deadline = time.monotonic() + START_UP
        while not self._pass(SETTLING, lambda: self._commanded):
            if time.monotonic() > deadline:
                raise StackError(f'the planner sent no command within {START_UP:g} s')
            self._goal.publish(
                to_pose(self._world.goal, self._world.goal_bearing, header('odom', 0.0))
            )
        began, real_start = self._time, time.monotonic()
        while not self._pass(SETTLING, lambda: referee.ending):
            pass
        return {
            'ending': referee.ending,
            'time': referee.time,
            'clearance': referee.clearance,
            'states': referee.states,
            'real_time_factor': (self._time - began) / (time.monotonic() - real_start),
            'command_gap': float(np.percentile(np.diff(self._commanded, append=self._time), 99)),
        }

    def _pass(self, duration: float, until: Callable[[], object]) -> bool:
        """Let so much simulated time pass, and tell whether `until` came true first."""
        end = self._time + duration
        if not self.spin(SILENCE, lambda: until() or self._time >= end):
            raise StackError('Gazebo has stopped')
        return bool(until())

    def spin_once(self) -> None:
        self._stack.check()
        super().spin_once()

    def _on_truth(self, data: bytes) -> None:
        reading = read_odometry(data)
        self._time, pose = reading.stamp, pose_from(reading.position, reading.orientation, 'truth')
        if self._commanded:
            self._referee.add(reading.stamp, reading.position[0], reading.position[1], pose.yaw)

    def _on_scan(self, _: bytes) -> None:
        self._has_scan = True

    def _on_command(self, twist: Twist) -> None:
        if self._commanded or twist.linear.x or twist.angular.z:
            self._commanded.append(self._time)

    def _on_action(self, message: GoalStatusArray) -> None:
        """End the run if Nav2 has given up, since no one sends it the goal again."""
        if self._commanded and all(
            s.status == GoalStatus.STATUS_ABORTED for s in message.status_list
        ):
            self._referee.ending = self._referee.ending or 'aborted'


if __name__ == '__main__':
    carry_out(trial)
