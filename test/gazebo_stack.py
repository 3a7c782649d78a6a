"""A launch file that starts Gazebo, with the robot's true poses."""

import os
import re
import shutil
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rig import LATCHED

from sphere_nav.inputs.fields import pose_from
from sphere_nav.nodes.launching.packages import package_prefix
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.nodes.messages.odometry_bytes import read_odometry
from sphere_nav.sim.clearance import body_clearance

IS_INSTALLED = shutil.which('gz') and all(map(package_prefix, ['ros_gz_bridge', 'sphere_nav']))
PATIENCE = 600  # real seconds, since Gazebo may draw in software
TRUTH = """<plugin filename="gz-sim-odometry-publisher-system"
name="gz::sim::systems::OdometryPublisher"><odom_topic>/ground_truth</odom_topic></plugin>"""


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


class Launched:
    def __init__(self, rig, truth_topic, *arguments):
        self.rig, self.states = rig, []  # time, x, y, z and yaw
        rig.node.create_subscription(Odometry, truth_topic, self._on_truth, 100, raw=True)
        command = ['ros2', 'launch', 'sphere_nav', *arguments]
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


class Gazebo(Launched):
    def __init__(self, rig, *arguments):
        quiet = 'gui:=false', 'rviz:=false', f'namespace:={rig.namespace[1:]}'
        super().__init__(rig, 'ground_truth', 'gazebo.launch.py', *quiet, *arguments)
        self._goals = rig.node.create_publisher(PoseStamped, 'clicked_goal', LATCHED)

    def ending(self, limit=100):
        """Return the status in which the trip ends, or that it has after `limit` simulated s."""
        end, ends = self.time + limit, ('arrived', 'unreachable', 'no_progress', 'goal_blocked')
        self.wait(lambda: self.rig.status.startswith(ends) or self.time > end)
        return self.rig.status

    def go(self, place, yaw=0.0):
        count = len(self.rig.statuses)
        self._goals.publish(to_pose(np.array(place, float), yaw, header('sim_world', 0.0)))
        self.rig.wait(lambda: len(self.rig.statuses) > count)

    def end_program(self, name):
        found = re.search(
            rf'\[{name}-\d+\]: process started with pid \[(\d+)', self.rig.log('launch')
        )
        os.kill(int(found[1]), signal.SIGTERM)


class Nav2Demo(Launched):
    """tb3_simulation_launch.py as it comes, but that its robot tells its true pose too."""

    def __init__(self, rig):
        share = package_prefix('nav2_minimal_tb3_sim') / 'share' / 'nav2_minimal_tb3_sim'
        text = (share / 'urdf' / 'gz_waffle.sdf.xacro').read_text()
        (robot := rig.folder / 'waffle.xacro').write_text(
            text.replace('</model>', TRUTH + '</model>')
        )
        arguments = 'bringup:=tb3_simulation_launch.py', 'use_rviz:=False', f'robot_sdf:={robot}'
        super().__init__(rig, '/ground_truth', 'nav2.launch.py', *arguments)
        bridge = (
            'ros_gz_bridge',
            'parameter_bridge',
            '/ground_truth@nav_msgs/msg/Odometry[gz.msgs.Odometry',
        )
        rig.spawn('bridge', ['ros2', 'run', *bridge], env=on_loopback(rig))
        self._navigation = pytest.importorskip('nav2_msgs.action').NavigateToPose
        self._action = ActionClient(rig.node, self._navigation, '/navigate_to_pose')
        self.recoveries = 0  # that Nav2 has run, as it does whenever we abort

    def localise(self, place):
        """Tell AMCL the pose, as a user does in RViz, until all of Nav2 is up."""
        message = PoseWithCovarianceStamped(header=header('map', 0.0))
        message.pose.pose = to_pose(place, 0.0, message.header).pose
        timer = self.rig.stream(PoseWithCovarianceStamped, '/initialpose', lambda: message, 2.0)
        self.wait(lambda: self.rig.log('launch').count('Managed nodes are active') >= 2)
        timer.cancel()
        self.pass_time(2)

    def navigate(self, place, yaw, timeout):
        goal, feedback = self._navigation.Goal(pose=to_pose(place, yaw, header('map', 0.0))), []
        result = self.rig.result(
            self._action.send_goal_async(goal, feedback.append)
        ).get_result_async()
        self.rig.wait(result.done, timeout)
        self.recoveries += max(each.feedback.number_of_recoveries for each in feedback)
        return result.result().status == GoalStatus.STATUS_SUCCEEDED
