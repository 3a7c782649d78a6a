"""Stand-ins for three drivers, with the topics, types, QoS and frames that their source gives.

They follow ros2_controllers 4.42.1 and MAVROS 2.12.0. None sends a transform.
"""

import time
from collections import deque

import numpy as np
import rclpy
from geometry_msgs.msg import Quaternion, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import (
    QoSProfile,
    ReliabilityPolicy,
    qos_profile_sensor_data,
    qos_profile_system_default,
)
from scipy.spatial.transform import Rotation

from sphere_nav.inputs.fields import seconds, xyz
from sphere_nav.nodes.messages.convert import to_odometry, to_vector
from sphere_nav.sim.base import Base


class Driver:
    def __init__(self, rig, start, yaw, period, topic, qos):
        self.base = Base(np.array(start, float), yaw, max_accel=4.0)
        self.path, self.commands, self.heard_at = [self.base.position], [], []
        self.has_odometry, self._moved = True, time.monotonic()
        rig.stream(Odometry, topic, self._cycle, period, qos)

    def _hear(self, message):
        self.commands.append(message)
        self.heard_at.append(time.monotonic())

    def _cycle(self):
        before, self._moved = self._moved, time.monotonic()
        self.path += self.base.advance(self._moved - before)
        self._obey()
        return self.odometry() if self.has_odometry else None

    def _command(self, in_body_frame, timeout):
        stale = not self.commands or self._age() > timeout
        twist = (TwistStamped() if stale else self.commands[-1]).twist
        velocity = xyz(twist.linear, '')[: len(self.base.position)]
        self.base.command(velocity, twist.angular.z, in_body_frame)


class MecanumController(Driver):
    """It judges a command's age by its stamp, and puts its namespace before its frames."""

    ARGUMENTS = (
        'odom:=mecanum_drive_controller/odometry',
        'cmd_vel:=mecanum_drive_controller/reference',
    )

    def __init__(self, rig, start=(0, 0), yaw=0.0, reference_timeout=0.0):
        name = 'mecanum_drive_controller'
        super().__init__(rig, start, yaw, 0.02, f'{name}/odometry', qos_profile_system_default)
        self.frame, self.body = (f'{rig.namespace[1:]}/{frame}' for frame in ('odom', 'base_link'))
        self.node = rclpy.create_node(name, namespace=rig.namespace)
        self.node.declare_parameter('reference_timeout', reference_timeout)
        qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
        self.node.create_subscription(TwistStamped, '~/reference', self._hear, qos)
        rig.add(self.node)

    def _age(self):
        return time.time() - seconds(self.commands[-1].header.stamp)

    def _obey(self):
        self._command(True, self.node.get_parameter('reference_timeout').value or 0.02)

    def odometry(self):
        message = to_odometry(self.base, time.time())
        message.header.frame_id, message.child_frame_id = self.frame, self.body
        return message


class DiffDriveController(Driver):
    """It ramps speed and turn apart, and its twist is the mean of its last cycles."""

    ARGUMENTS = ('odom:=diff_drive_controller/odom', 'cmd_vel:=diff_drive_controller/cmd_vel')

    def __init__(self, rig, start=(0, 0), yaw=0.0):
        qos = qos_profile_system_default
        super().__init__(rig, start, yaw, 0.02, 'diff_drive_controller/odom', qos)
        self.base.drive, self.base.max_yaw_accel, self._twists = 'differential', 10.0, deque([], 10)
        rig.node.create_subscription(TwistStamped, 'diff_drive_controller/cmd_vel', self._hear, qos)

    def _age(self):
        return time.time() - seconds(self.commands[-1].header.stamp)

    def _obey(self):
        self._command(True, 0.5)

    def odometry(self):
        message = to_odometry(self.base, time.time())
        twist = message.twist.twist
        self._twists.append((twist.linear.x, twist.angular.z))
        twist.linear.x, twist.angular.z = np.mean(self._twists, axis=0).tolist()
        return message


class Mavros(Driver):
    """Setpoints are in `map`. The odometry's twist is in the body frame, which leans."""

    ARGUMENTS = ('odom:=mavros/local_position/odom', 'cmd_vel:=mavros/setpoint_velocity/cmd_vel')
    LEAN = 0.1  # rad for each m/s

    def __init__(self, rig, start=(0, 0, 0), yaw=0.0):
        qos = qos_profile_sensor_data
        super().__init__(rig, start, yaw, 1 / 30, 'mavros/local_position/odom', qos)
        rig.node.create_subscription(
            TwistStamped, 'mavros/setpoint_velocity/cmd_vel', self._hear, qos
        )

    def _age(self):
        return time.monotonic() - self.heard_at[-1]

    def _obey(self):
        self._command(False, 0.5)

    def odometry(self):
        message, velocity = to_odometry(self.base, time.time()), self.base.velocity
        lean = Rotation.from_rotvec(self.LEAN * np.cross((0, 0, 1), velocity))
        attitude = lean * Rotation.from_euler('z', self.base.yaw)
        x, y, z, w = attitude.as_quat().tolist()
        message.header.frame_id = 'map'
        message.pose.pose.orientation = Quaternion(x=x, y=y, z=z, w=w)
        message.twist.twist.linear = to_vector(attitude.inv().apply(velocity))
        return message
