"""Odometry and transforms from Gazebo's bridged topics, with the world's picture and its goal."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, PoseStamped, Quaternion, TransformStamped
from nav_msgs.msg import Odometry
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu

from sphere_nav.gazebo.dead_reckoning import DeadReckoning
from sphere_nav.gazebo.model import WHEEL_TOPIC, Sensor, load_model
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.inputs.fields import read_pose, seconds, xyz
from sphere_nav.nodes.inputs.frames import tf2_ros
from sphere_nav.nodes.messages.convert import header, to_pose, to_vector
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.simulator.movers import MoverOutput
from sphere_nav.nodes.simulator.scene import BASE, FRAME, drift, publish_backdrop, publish_goals
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import GazeboSettings, SimulatorSettings
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.run import CONTACT
from sphere_nav.sim.truth import TRUTH_TOPIC, WORLD_FRAME
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.movers import movers_at
from sphere_nav.worlds.world import format_point

CHECK_POSES = 5  # true poses that are checked for contact at once
QUEUE = 50  # messages


class GazeboDriverNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('gazebo_driver')
        if not tf2_ros:
            raise ValueError('the Gazebo driver needs tf2_ros')
        self._settings = Parameters(self, Settings, only=('robot_radius', 'footprint'))
        trip = Parameters(self, SimulatorSettings, ('world', 'start', 'goal', 'start_yaw')).value
        options = Parameters(self, GazeboSettings).value
        model = load_model(options.robot_model)
        world = self._world = load_world(trip.world).with_trip(
            trip.start or None, trip.goal or None
        )
        self._start = PlanarTransform.of_pose(world.start, trip.start_yaw)
        self._is_exact = options.odometry_source == 'exact'
        self._restart()

        self._odom = self.create_publisher(Odometry, 'odom', 10)
        self._tf = tf2_ros.TransformBroadcaster(self)
        tf2_ros.StaticTransformBroadcaster(self).sendTransform([*map(_mount, model.sensors)])
        self.create_subscription(Odometry, TRUTH_TOPIC, self._on_truth, QUEUE)
        if options.odometry_source == 'gyro':
            self.create_subscription(Imu, model.topics('imu')[0], self._on_imu, QUEUE)
        if not self._is_exact:
            self.create_subscription(Odometry, WHEEL_TOPIC, self._on_wheels, QUEUE)
        self._movers = MoverOutput(self, WORLD_FRAME, sensed=True)
        publish_backdrop(self, world.spheres, WORLD_FRAME)
        goal = np.append(world.goal, options.goal_height) if options.goal_height else world.goal
        publish_goals(self, goal, trip.start_yaw)

    def wakes_for(self, subscription: Any) -> bool:
        """The node goes by the messages' stamps, and has no use for the clock."""
        return subscription.msg_type in (Odometry, Imu, PoseStamped)

    def _restart(self) -> None:
        self._reckoning, self._reported = DeadReckoning(self._start), self._start
        self._time, self._touching = -math.inf, False
        self._unchecked: list[tuple[float, Any, float]] = []  # times, true positions and yaws

    def _stamp(self, message: Any) -> float:
        """Return a message's time, and begin again if Gazebo has been reset."""
        if (time := seconds(message.header.stamp)) < self._time / 2:
            self._restart()
        self._time = time
        return time

    def _on_imu(self, message: Imu) -> None:
        self._reckoning.add_gyro(self._stamp(message), message.angular_velocity.z)

    def _on_wheels(self, message: Odometry) -> None:
        time, wheels = self._stamp(message), _planar(message.pose.pose)
        shift, yaw = self._reckoning.pose(time, wheels)
        message.pose.pose = to_pose(np.array([shift.real, shift.imag]), yaw, message.header).pose
        if self._reckoning.yaw_rate is not None:
            message.twist.twist.angular.z = self._reckoning.yaw_rate
        self._publish(message)

    def _on_truth(self, message: Odometry) -> None:
        time, true = self._stamp(message), _planar(message.pose.pose)
        if self._is_exact:
            self._publish(message)
        self._unchecked.append((time, xyz(message.pose.pose.position, 'the truth'), true.turn))
        if len(self._unchecked) >= CHECK_POSES:
            self._tf.sendTransform(drift(self._reported, true, header(FRAME, time)))
            self._check_contact()
            if self._world.movers:
                self._movers.publish(movers_at(self._world.movers, time), time)

    def _publish(self, odometry: Odometry) -> None:
        odometry.header.frame_id, odometry.child_frame_id = FRAME, BASE
        self._odom.publish(odometry)
        pose = odometry.pose.pose
        transform = TransformStamped(header=odometry.header, child_frame_id=BASE)
        transform.transform.translation = to_vector(xyz(pose.position, 'the pose'))
        transform.transform.rotation = pose.orientation
        self._tf.sendTransform(transform)
        self._reported = _planar(pose)

    def _check_contact(self) -> None:
        (times, places, yaws), self._unchecked = zip(*self._unchecked, strict=True), []
        world = self._world.fenced(None)  # In Gazebo, the workspace has no wall.
        path = np.array(places)[:, : world.dimension]
        touches = body_clearance(path, yaws, world, self._settings.value, times) < CONTACT
        if touches and not self._touching:
            self.get_logger().error(f'contact at {format_point(path[-1])}')
        self._touching = touches


def _planar(pose: Pose) -> PlanarTransform:
    transform = read_pose(pose.position, pose.orientation, "Gazebo's odometry")
    return PlanarTransform.of_pose(transform.translation, transform.yaw)


def _mount(sensor: Sensor) -> TransformStamped:
    message = TransformStamped(header=header(BASE, 0.0), child_frame_id=sensor.frame)
    message.transform.translation = to_vector(np.array(sensor.pose[:3]))
    x, y, z, w = Rotation.from_euler('xyz', sensor.pose[3:]).as_quat().tolist()
    message.transform.rotation = Quaternion(x=x, y=y, z=z, w=w)
    return message
