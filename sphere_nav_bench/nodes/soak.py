"""Drives a controller process back and forth under load, for `sphere-nav bench controller`."""

import json
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import String
from tqdm import tqdm
from visualization_msgs.msg import MarkerArray

from sphere_nav.drawing import OBSTACLE, sphere_shapes
from sphere_nav.inputs.fields import seconds, xyz
from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.nodes.launching.usage import usage
from sphere_nav.nodes.messages.convert import header, to_markers, to_odometry, to_pose
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.generate import generate

DISCS = 1000
WARM_UP, MAX_WARM_UP = 200, 30  # Measuring starts after so many commands, or seconds.


class Load(Observer):
    """A base at 50 Hz among 1,000 discs, one of which moves, so that every list is new."""

    def __init__(self, namespace: str, seed: int) -> None:
        super().__init__('load', namespace)
        node, world = self.node, generate(2, DISCS, 0.03, seed, radius=30.0, room=1.0)
        self.stamps: list[float] = []
        self.trips, self._ends = 0, (world.goal, world.start)
        self._base, self._moved = Base(world.start, max_accel=1.0), time.monotonic()
        discs = Spheres(world.spheres.centers, np.full(DISCS, 0.15))
        self._markers = to_markers(sphere_shapes('load', discs, OBSTACLE), header('odom', 0.0))
        self._odom = node.create_publisher(Odometry, 'odom', 1)
        self._obstacles = node.create_publisher(MarkerArray, 'obstacles', 1)
        self._goal = node.create_publisher(PoseStamped, 'goal_pose', LATCHED)
        node.create_subscription(TwistStamped, 'cmd_vel', self._on_command, 100)
        node.create_subscription(String, 'status', self._on_status, LATCHED)
        node.create_timer(0.02, self._publish_odometry)
        node.create_timer(0.1, self._publish_obstacles)
        self._send_goal()

    def _send_goal(self) -> None:
        self._goal.publish(to_pose(self._ends[self.trips % 2], 0.0, header('odom', 0.0)))

    def _on_status(self, message: String) -> None:
        if message.data == 'arrived':
            self.trips += 1
            self._send_goal()

    def _on_command(self, message: TwistStamped) -> None:
        self.stamps.append(seconds(message.header.stamp))
        self._base.command(xyz(message.twist.linear, 'cmd_vel')[:2])

    def _publish_odometry(self) -> None:
        before, self._moved = self._moved, time.monotonic()
        self._base.advance(self._moved - before)
        self._odom.publish(to_odometry(self._base, time.time()))

    def _publish_obstacles(self) -> None:
        self._markers[0].points[0].x += 0.01 * float(np.sin(time.time()))
        self._obstacles.publish(MarkerArray(markers=self._markers))


def main() -> None:
    """Take the duration (s) and the seed as arguments, and print the record as JSON."""
    namespace, (duration, seed) = private_namespace('soak'), map(int, sys.argv[1:3])
    rclpy.init(args=[])
    load, parameters = Load(namespace, seed), {'rate': 100.0, 'enable_stamped_cmd_vel': True}
    with started(['controller'], namespace, parameters) as (process,):
        load.spin(MAX_WARM_UP, lambda: len(load.stamps) > WARM_UP)
        load.stamps.clear()
        before, began, memory = usage(process.pid).processor, time.monotonic(), []
        for _ in tqdm(range(duration), 'seconds', mininterval=0.2 if sys.stderr.isatty() else 60):
            load.spin(1.0)
            memory.append(usage(process.pid).memory)
        cpu = (usage(process.pid).processor - before) / (time.monotonic() - began)
    print(json.dumps({'stamps': load.stamps, 'memory': memory, 'cpu': cpu, 'trips': load.trips}))


if __name__ == '__main__':
    main()
