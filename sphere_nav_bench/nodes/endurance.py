"""Trips back and forth with outages of the inputs, for `sphere-nav bench endurance`."""

import itertools
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger
from tqdm import tqdm

from sphere_nav.geometry import norms, path_gaps
from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.nodes.launching.usage import usage
from sphere_nav.nodes.messages.odometry_bytes import Reading, read_odometry
from sphere_nav.nodes.simulator.movers import MoverLog
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.nodes.dispatcher import NO_GOAL, Dispatcher
from sphere_nav_bench.nodes.orders import carry_out

RELAYED = {'scan': LaserScan, 'odom': Odometry}
OUTAGE = 2.0  # s
UNDER_WAY = 0.3  # m/s, above which an outage may begin
LATEST_OUTAGE = 6.0  # s into a trip
AT_FAULT = 0.1  # m/s toward a person who is touched


class Rider(Dispatcher):
    """Passes the simulator's scans and odometry on, unless one of them is `withheld`."""

    def __init__(self, namespace: str, processes: list[Any]) -> None:
        super().__init__(namespace, processes)
        node, self.withheld = self.node, ''
        self.states: list[Reading] = []
        self.movers = MoverLog(node, sensed=True)
        self._speed, self._commanded_at = 0.0, 0.0  # when the last command but zero came
        self._cancel = node.create_client(Trigger, 'cancel_goal')
        node.create_subscription(Twist, 'cmd_vel', self._on_command, 100)
        for topic, kind in RELAYED.items():
            relay = partial(self._relay, topic, node.create_publisher(kind, topic, 10).publish)
            node.create_subscription(kind, f'true_{topic}', relay, 10, raw=True)

    def interrupt(self, outage: str, timeout: float) -> float | None:
        """Cause an outage once under way, and return for how long the commands went on (s)."""
        if not self.spin(timeout, lambda: self._speed > UNDER_WAY):
            return None
        began, self.withheld = time.monotonic(), outage
        if outage == 'cancel':
            self._cancel.call_async(Trigger.Request())
        self.spin(OUTAGE)
        self.withheld = ''
        return OUTAGE if self._speed else max(self._commanded_at - began, 0.0)

    def _relay(self, topic: str, publish: Callable[[bytes], None], data: Any) -> None:
        if topic != self.withheld:
            publish(data)
        if topic == 'odom':
            self.states.append(read_odometry(data))

    def _on_command(self, twist: Twist) -> None:
        self._speed = float(np.hypot(twist.linear.x, twist.linear.y))
        if self._speed or twist.angular.z:
            self._commanded_at = time.monotonic()


def endurance(order: dict[str, Any]) -> list[dict[str, Any]]:
    namespace, parameters = private_namespace('endurance'), order['parameters']
    world, rng = load_world(parameters['world']), np.random.default_rng(order['seed'])
    remaps = [word for topic in RELAYED for word in ('-r', f'simulator:{topic}:=true_{topic}')]
    # Without its transforms, the simulator gives no pose but the relayed one.
    remaps += [*NO_GOAL, '-r', 'simulator:/tf:=unused_tf']
    goals = itertools.cycle([parameters['goal'], parameters['start']])
    trips: list[dict[str, Any]] = []
    with (
        started(['simulator', 'combined'], namespace, parameters, *remaps) as processes,
        tqdm(total=order['duration'], mininterval=0.2 if sys.stderr.isatty() else 60) as bar,
    ):
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        rider = Rider(namespace, processes)
        rider.await_idle()
        began = time.monotonic()
        while (now := time.monotonic() - began) < order['duration']:
            bar.update(int(now) - bar.n)
            outage = order['outages'][int(rng.integers(len(order['outages'])))]
            trip = _trip(rider, next(goals), outage, rng.uniform(0, LATEST_OUTAGE), order)
            trip.update(_contacts(rider, world, order['robot_radius']))
            trips.append({**trip, 'at': now, 'memory': usage(processes[1].pid).memory})
    return trips


def _trip(
    rider: Rider, goal: list[float], outage: str, after: float, order: dict[str, Any]
) -> dict[str, Any]:
    rider.states.clear()
    rider.movers.clear()
    rider.send(goal, 0.0)
    stop = None
    if outage != 'none':
        rider.spin(after)
        stop = rider.interrupt(outage, order['time_limit'])
    if outage == 'cancel':
        rider.send(goal, 0.0)
    arrived = rider.spin(order['time_limit'], lambda: rider.status.startswith('arrived'))
    return {'outage': outage, 'stop': stop, 'arrived': arrived, 'status': rider.status}


def _contacts(rider: Rider, world: World, radius: float) -> dict[str, Any]:
    path = np.array([state.position[:2] for state in rider.states])
    stamps = np.array([state.stamp for state in rider.states])
    velocities = np.diff(path, axis=0) / np.maximum(np.diff(stamps), 1e-3)[:, None]
    touched = at_fault = False
    for offsets, size in rider.movers.offsets(path[1:], stamps[1:]):
        touching = norms(offsets) < size + radius
        closing = (offsets[touching] * velocities[touching]).sum(axis=1) / norms(offsets[touching])
        touched |= bool(touching.any())
        at_fault |= bool((closing > AT_FAULT).any())
    clearance = float(path_gaps(path, world.spheres).min() - radius)
    return {'clearance': clearance, 'touched': touched, 'at_fault': at_fault}


if __name__ == '__main__':
    carry_out(endurance)
