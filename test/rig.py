"""Real node processes over real DDS, with the test playing the robot.

Tests wait for a condition and never for a fixed time, except to show that nothing happens.
"""

import itertools
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import rclpy
import yaml
from builders import ROOT
from diagnostic_msgs.msg import DiagnosticArray
from forks import Fork
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from readings import full_scan
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.messages.convert import (
    header,
    to_odometry,
    to_points,
    to_pose,
    to_stamp,
    to_vector,
)
from sphere_nav.sim.base import Base
from sphere_nav.status import Reason

LATCHED = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUICK = {'max_speed': 2.0, 'max_accel': 4.0, 'max_yaw_rate': 3.0, 'max_yaw_accel': 10.0}
PROGRAMS = 'controller', 'combined'  # that hold a controller
COMMAND_TIMEOUT = 0.4  # s; a tick, `latency` and `longest_pause`, which the controller allows for
UNDER_WAY = re.compile(f'moving(: {Reason.BUSY_COMPUTER.text}[^;]*)?')  # A test's computer is busy.
NUMBERS = itertools.count()


def command_of(name):
    return [sys.executable, '-m', f'sphere_nav.nodes.{name}']


def marker(center, size, ns='test', number=0, kind=Marker.SPHERE, frame='odom', lifetime=0.0):
    result = Marker(
        header=header(frame, 0.0),
        ns=ns,
        id=number,
        type=kind,
        scale=to_vector(np.broadcast_to(size, 3)),
    )
    result.pose.position = to_points(np.array([center]))[0]
    result.lifetime.nanosec = int(lifetime * 1e9)
    return result


class Rig:
    def __init__(self, folder):
        self.folder, self.namespace = folder, f'/test_{os.getpid()}_{next(NUMBERS)}'
        self.node = rclpy.create_node('rig', namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.processes = []
        self.statuses = self.listen(String, 'status', LATCHED)
        self._diagnostics = self.listen(DiagnosticArray, '/diagnostics')

    def start(self, name, command=None, options=(), **parameters):
        """Start a node. A fork skips Python's start and exit, so tests of those give a command."""
        file = self.folder / f'{name}.yaml'
        file.write_text(yaml.safe_dump({'/**': {'ros__parameters': parameters}}))
        arguments = ['--ros-args', *options, '-r', f'__ns:={self.namespace}', '--params-file', file]
        if command:
            return self.spawn(name, [*command, *arguments])
        log = self.folder / f'{name}.log'
        self.processes.append(Fork(f'sphere_nav.nodes.{name}', arguments, log))
        return self.processes[-1]

    def spawn(self, name, command, **options):
        with (self.folder / f'{name}.log').open('w') as log:
            self.processes.append(
                subprocess.Popen(
                    command,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                    **{'cwd': ROOT, **options},
                )
            )
        return self.processes[-1]

    def add(self, node):
        """Spin another node too, until the end."""
        self.executor.add_node(node)
        return node

    def log(self, name):
        return (self.folder / f'{name}.log').read_text()

    def listen(self, kind, topic, qos=100):
        heard = []
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), qos)
        return heard

    def stream(self, kind, topic, make, period=0.1, qos=10):
        """Publish what `make` returns, unless that is None. Returns the timer."""
        publisher = self.node.create_publisher(kind, topic, qos)
        return self.node.create_timer(
            period, lambda: (message := make()) is None or publisher.publish(message)
        )

    def latch(self, topic, message):
        publisher = self.node.create_publisher(type(message), topic, LATCHED)
        publisher.publish(message)
        return publisher

    def spin(self, duration):
        end = time.monotonic() + duration
        self.wait(lambda: time.monotonic() > end)

    def wait(self, condition, timeout=45.0):
        end = time.monotonic() + timeout
        while not (result := condition()):
            logs = (
                {path.stem: path.read_text()[-1500:] for path in self.folder.glob('*.log')}
                if time.monotonic() > end
                else None
            )
            assert logs is None, f'timed out; the status is {self.status!r}; logs: {logs}'
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def result(self, future):
        self.wait(future.done)
        return future.result()

    def call(self, kind, name, **fields):
        """Ask until there is an answer, whose way back is discovered apart from the request's."""
        client = self.node.create_client(kind, name)
        self.wait(client.service_is_ready)
        futures = [client.call_async(kind.Request(**fields))]
        timer = self.node.create_timer(
            3.0, lambda: futures.append(client.call_async(kind.Request(**fields)))
        )
        answered = self.wait(lambda: [future for future in futures if future.done()])
        self.node.destroy_timer(timer)
        self.node.destroy_client(client)
        return answered[0].result()

    def parameters(self, node, names):
        found = self.call(GetParameters, f'{node}/get_parameters', names=list(names)).values
        plain = [Parameter.from_parameter_msg(ParameterMessage(value=x)).value for x in found]
        return {
            name: value if isinstance(value, (str, int, float)) else list(value)
            for name, value in zip(names, plain, strict=True)
        }

    def set_parameters(self, node, **values):
        parameters = [Parameter(name, value=x).to_parameter_msg() for name, x in values.items()]
        service = f'{node}/set_parameters_atomically'
        return self.call(SetParametersAtomically, service, parameters=parameters).result

    @property
    def status(self):
        return self.statuses[-1].data if self.statuses else ''

    def wait_for(self, status, *words):
        self.wait(lambda: self.status.startswith(status) and all(w in self.status for w in words))

    def diagnosed(self, text):
        return [
            status
            for message in self._diagnostics
            for status in message.status
            if self.namespace + '/' in status.name and text in status.message
        ]

    def close(self):
        # A killed process leaves shared memory behind, on which Fast DDS can later hang.
        running = [process for process in self.processes if process.poll() is None]
        for process in running:
            os.killpg(process.pid, signal.SIGTERM)
        for process in running:
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        nodes = self.executor.get_nodes()
        self.executor.shutdown()
        for node in nodes:
            node.destroy_node()


class SimulatedClock:
    """Streams /clock, and returns its time when called."""

    def __init__(self, rig):
        self.set(100.0)
        self.timer = rig.stream(Clock, '/clock', lambda: Clock(clock=to_stamp(self())), 0.01)

    def __call__(self):
        return self._start + self._speed * (time.monotonic() - self._set_at)

    def set(self, start, speed=1.0):
        self._start, self._speed, self._set_at = start, speed, time.monotonic()


class Robot:
    """A base that streams odometry and obeys cmd_vel. `edit` may spoil each odometry message.

    It stops by itself when no command comes, as it must while a busy computer holds the test up.
    """

    def __init__(self, rig, start=(0, 0), yaw=0.0, qos=10, in_body_frame=True, clock=time.time):
        self.rig, self.base = rig, Base(np.array(start, float), yaw, max_accel=8.0)
        self.path, self.commands, self.edit = [self.base.position], [], lambda message: None
        self._in_body_frame, self._clock, self._moved = in_body_frame, clock, time.monotonic()
        self._expires = 0.0  # when the last command does, by the base's clock
        self.obeys = True
        self.odometry = rig.stream(Odometry, 'odom', self._measure, 0.025, qos)
        # All commands are recorded. Only the newest is obeyed, since a queue would add latency.
        rig.node.create_subscription(Twist, 'cmd_vel', self._obey, 1)
        rig.node.create_subscription(Twist, 'cmd_vel', self._record, 100)
        self._goal = rig.node.create_publisher(PoseStamped, 'goal_pose', LATCHED)

    def go(self, point, yaw=0.0, frame='odom', stamp=0.0):
        self._goal.publish(to_pose(np.array(point, float), yaw, header(frame, stamp)))

    def scan(self):
        message = full_scan(self.ranges)
        message.header.stamp = to_stamp(max(self._clock() - 0.05, 0.0))
        return message

    @property
    def driving(self):
        return bool(self.commands) and self.commands[-1].any()

    def wait_until_driving(self):
        self.rig.wait(lambda: self.driving and UNDER_WAY.fullmatch(self.rig.status))

    def wait_until_stopped(self, status, *words):
        self.rig.wait_for(status, *words)
        self.rig.wait(lambda: not self.driving)

    def coast(self, velocity):
        """Hold a velocity whatever is commanded, until `obeys` is set again."""
        self.advance()
        self.obeys, self._expires = False, 0.0
        self.base.command(np.array(velocity, float))

    def advance(self):
        """Move the base on to the present."""
        before, self._moved = self._moved, time.monotonic()
        end = self.base.time + self._moved - before
        if self.base.time < self._expires <= end:
            self.path += self.base.advance(self._expires - self.base.time)
            self.base.command(np.zeros_like(self.base.velocity))
        self.path += self.base.advance(end - self.base.time)

    def _measure(self):
        self.advance()
        self.edit(message := to_odometry(self.base, self._clock()))
        return message

    def _obey(self, twist):
        if not self.obeys:
            return
        self.advance()
        self._expires = self.base.time + COMMAND_TIMEOUT
        velocity = xyz(twist.linear, '')[: len(self.base.position)]
        self.base.command(velocity, twist.angular.z, self._in_body_frame)

    def _record(self, twist):
        self.commands.append(np.r_[xyz(twist.linear, ''), twist.angular.z])


def controlled(rig, obstacles=(), robot=None, program='controller', **parameters):
    """Start a controller, with `obstacles` as a latched map unless None, and return the robot.

    The program `combined` also gets scans, whose ranges are `robot.ranges`.
    """
    robot = robot or Robot(rig)
    if obstacles is not None:
        robot.map = rig.latch('obstacles', MarkerArray(markers=list(obstacles)))
    if program == 'combined':
        robot.ranges = np.inf
        robot.scans = rig.stream(LaserScan, 'scan', robot.scan)
    robot.controller = rig.start(
        program, **{'enable_stamped_cmd_vel': False, **QUICK, **parameters}
    )
    return robot
