"""A launch file that starts Gazebo, with the robot's true poses."""

import os
import signal

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rig import LATCHED

from sphere_nav.nodes.messages.convert import header, pose_from, to_pose
from sphere_nav.nodes.messages.odometry_bytes import read_odometry
from sphere_nav.sim.clearance import body_clearance

PATIENCE = 600  # real seconds, since Gazebo may draw in software


def on_loopback(rig):
    """Return an environment in which no other Gazebo is heard."""
    return {**os.environ, 'GZ_IP': '127.0.0.1', 'GZ_PARTITION': rig.namespace[1:]}


def free_places(world, room, count, seed):
    """Return places with so much room, each at least 2 m from the last."""
    rng, places = np.random.default_rng(seed), [world.start]
    center, radius = world.extent.center, world.extent.radius
    while len(places) <= count:
        place = center + radius * rng.uniform(-1, 1, world.dimension)
        gap = min(world.spheres.gaps(place).min(), radius - np.linalg.norm(place - center))
        if gap > room and np.linalg.norm(place - places[-1]) > 2:
            places.append(place)
    return places[1:]


class Gazebo:
    def __init__(self, rig, *arguments):
        self.rig, self.states = rig, []  # time, x, y, z and yaw
        rig.node.create_subscription(Odometry, 'ground_truth', self._on_truth, 100, raw=True)
        self._goals = rig.node.create_publisher(PoseStamped, 'clicked_goal', LATCHED)
        command = ['ros2', 'launch', 'sphere_nav', 'gazebo.launch.py', 'gui:=false', 'rviz:=false']
        command += [f'namespace:={rig.namespace[1:]}', *arguments]
        self.process = rig.spawn('launch', command, env=on_loopback(rig))

    @property
    def time(self):
        return self.states[-1][0] if self.states else 0.0

    @property
    def position(self):
        return np.array(self.states[-1][1:4])

    def wait(self, condition):
        self.rig.wait(lambda: condition() or self.process.poll() is not None, PATIENCE)
        assert self.process.poll() is None, self.rig.log('launch')

    def pass_time(self, duration):
        end = self.time + duration
        self.wait(lambda: self.time >= end)

    def ending(self, limit=100):
        """Return the status in which the trip ends, or that it has after `limit` simulated s."""
        end, ends = self.time + limit, ('arrived', 'unreachable', 'no_progress', 'goal_blocked')
        self.wait(lambda: self.rig.status.startswith(ends) or self.time > end)
        return self.rig.status

    def go(self, place, yaw=0.0):
        count = len(self.rig.statuses)
        self._goals.publish(to_pose(np.array(place, float), yaw, header('sim_world', 0.0)))
        self.rig.wait(lambda: len(self.rig.statuses) > count)

    def clearance(self, world, settings):
        table = np.array(self.states)
        path = table[:, 1 : 1 + world.dimension]
        return body_clearance(path, table[:, 4], world.fenced(None), settings, table[:, 0])

    def stop(self):
        os.killpg(self.process.pid, signal.SIGINT)
        return self.process.wait(60)

    def _on_truth(self, data):
        reading = read_odometry(data)
        yaw = pose_from(reading.position, reading.orientation, '').yaw
        self.states.append((reading.stamp, *reading.position, yaw))
