"""Drives a controller process back and forth under load, for `sphere-nav bench controller`."""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import String
from tqdm import tqdm
from visualization_msgs.msg import MarkerArray

from sphere_nav.drawing import OBSTACLE, sphere_shapes
from sphere_nav.nodes.common.convert import header, seconds, to_markers, to_odometry, to_pose, xyz
from sphere_nav.nodes.common.subscription import LATCHED
from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.generate import generate

DISCS = 1000
WARM_UP, MAX_WARM_UP = 200, 30  # measuring starts after so many commands, or so many seconds


class Load:
    """A base at 50 Hz among 1,000 discs, one of which moves, so that every list is new."""

    def __init__(self, namespace: str, seed: int) -> None:
        node = self.node = rclpy.create_node('load', namespace=namespace)
        world = generate(2, DISCS, 0.03, seed, radius=30.0, room=1.0)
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


def usage(pid: int) -> tuple[float, float]:
    """Return a Linux process's processor time (s) and resident memory (MB)."""
    fields = Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])  # utime + stime, and rss
    return ticks / os.sysconf('SC_CLK_TCK'), pages * os.sysconf('SC_PAGE_SIZE') / 1e6


def main(duration: int, seed: int) -> None:
    namespace = private_namespace('soak')
    rclpy.init(args=[])
    load, executor = Load(namespace, seed), SingleThreadedExecutor()
    executor.add_node(load.node)

    def spin() -> None:
        end = time.monotonic() + 1.0
        while time.monotonic() < end:
            executor.spin_once(timeout_sec=0.05)

    parameters = {'rate': 100.0, 'enable_stamped_cmd_vel': True}
    with started(['controller'], namespace, parameters) as (process,):
        for _ in range(MAX_WARM_UP):
            spin()
            if len(load.stamps) > WARM_UP:
                break
        load.stamps.clear()
        before, began, memory = usage(process.pid)[0], time.monotonic(), []
        for _ in tqdm(range(duration), 'seconds', mininterval=0.2 if sys.stderr.isatty() else 60):
            spin()
            memory.append(usage(process.pid)[1])
        cpu = (usage(process.pid)[0] - before) / (time.monotonic() - began)
    print(json.dumps({'stamps': load.stamps, 'memory': memory, 'cpu': cpu, 'trips': load.trips}))


if __name__ == '__main__':
    main(int(sys.argv[1]), int(sys.argv[2]))
