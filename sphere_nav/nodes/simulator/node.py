"""The simulator node: a base in a world file, with its odometry, obstacles or sensor, and goal."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from sphere_nav import drawing
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.inputs.frames import tf2_ros
from sphere_nav.nodes.inputs.live_robot import FootprintInput
from sphere_nav.nodes.launching.arguments import CAMERA_FRAME
from sphere_nav.nodes.messages.convert import (
    header,
    state_message,
    to_odometry,
    to_packed,
    to_vector,
)
from sphere_nav.nodes.messages.marker_bytes import encode
from sphere_nav.nodes.runtime import BaseNode, Parameters, stamped_by_default
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.nodes.simulator.movers import MoverOutput
from sphere_nav.nodes.simulator.scene import BASE, FRAME, drift, publish_backdrop, publish_goals
from sphere_nav.nodes.simulator.sensors import CloudOutput, ScanOutput
from sphere_nav.settings import Settings
from sphere_nav.settings.faults import parse_faults
from sphere_nav.settings.nodes import ControllerSettings, SimulatorSettings
from sphere_nav.sim import detector
from sphere_nav.sim.base import BASE_SETTINGS, Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.clearance import body_clearance, check_start
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import CONTACT
from sphere_nav.sim.track import Track
from sphere_nav.sim.truth import TRUTH_TOPIC, WORLD_FRAME
from sphere_nav.sim.wheels import TRUE_WHEELS, Wheels
from sphere_nav.status import Fault
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.movers import movers_at
from sphere_nav.worlds.world import format_point

PERIOD = 0.02  # s
COMMAND_TIMEOUT = 0.5  # s; as a real base should have


class SimulatorNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('simulator')
        self._settings = Parameters(self, Settings, only=BASE_SETTINGS)
        self._commands = Parameters(
            self,
            ControllerSettings,
            only=('cmd_vel_frame', 'enable_stamped_cmd_vel'),
            enable_stamped_cmd_vel=stamped_by_default(),
        )
        self._options = Parameters(self, SimulatorSettings)
        options = self._options.value
        world = self._world = load_world(options.world).with_trip(
            options.start or None, options.goal or None
        )
        if world.dimension > 3:
            raise ValueError(f'{world.source} is {world.dimension}D; the nodes work in 2D and 3D')
        check_start(world, self._settings.value, options.start_yaw)
        self._settings.require(lambda settings: settings.check_dimension(world.dimension))
        FootprintInput(self, self._settings)
        wheels = Wheels.with_faults(parse_faults(options.faults, options.sensor))
        self._base = Base(world.start, options.start_yaw, wheels=wheels)
        self._true_frame = FRAME if wheels == TRUE_WHEELS else WORLD_FRAME
        is_depth = options.sensor == 'depth'
        camera = DepthCamera(world.spheres, faults=options.faults) if is_depth else None
        self._track, self._sensor = Track(Lidar.period), self._make_sensor(camera)
        self._first_moved_at = math.inf  # the base's time at the first command to move
        self._advanced: float | None = None
        self._commanded, self._touching = 0.0, False

        self._odom = self.create_publisher(Odometry, 'odom', 10)
        self._truth = (
            self.create_publisher(Odometry, TRUTH_TOPIC, 10) if self._true_frame != FRAME else None
        )
        self._tf = tf2_ros.TransformBroadcaster(self) if tf2_ros else None
        if self._commands.value.enable_stamped_cmd_vel:
            self.create_subscription(TwistStamped, 'cmd_vel', lambda m: self._on_twist(m.twist), 1)
        else:
            self.create_subscription(Twist, 'cmd_vel', self._on_twist, 1)
        self._publish_fixed_frames(camera)
        self._publish_world()
        self.create_timer(PERIOD, self._publish_state)
        if self._sensor:
            self.create_timer(self._sensor.period, self._publish_reading)
        if world.movers:
            self._movers = MoverOutput(self, self._true_frame, sensed=self._sensor is not None)
            self.create_timer(detector.PERIOD, self._publish_movers)

    def wakes_for(self, subscription: Any) -> bool:
        """A command takes effect when it is taken, so it must not wait."""
        return True

    def _make_sensor(self, camera: DepthCamera | None) -> ScanOutput | CloudOutput | None:
        options, spheres = self._options.value, self._world.spheres
        if options.sensor == 'lidar':
            return ScanOutput(self, Lidar(spheres, faults=options.faults), BASE)
        return CloudOutput(self, camera) if camera else None

    def _publish_fixed_frames(self, camera: DepthCamera | None) -> None:
        pairs = [pair.split() for pair in self._options.value.fixed_frames if pair.strip()]
        transforms = [
            TransformStamped(header=header(parent, self.now()), child_frame_id=child)
            for parent, child in pairs
        ]
        if camera:
            mount = TransformStamped(header=header(BASE, self.now()), child_frame_id=CAMERA_FRAME)
            mount.transform.translation.z = camera.height
            transforms.append(mount)
        if tf2_ros and transforms:
            tf2_ros.StaticTransformBroadcaster(self).sendTransform(transforms)

    def _publish_world(self) -> None:
        if self._sensor:
            publish_backdrop(self, self._world.spheres, self._true_frame)
        else:
            shapes = drawing.sphere_shapes('world', self._world.spheres, drawing.OBSTACLE, 0.4)
            obstacles = self.create_publisher(MarkerArray, 'obstacles', LATCHED)
            obstacles.publish(encode(to_packed(shapes, header(FRAME, 0.0))))
        publish_goals(self, self._world.goal, self._base.yaw)

    def _advance(self) -> float:
        """Bring the base up to the present, and return the time."""
        now, base, options = self.now(), self._base, self._options.value
        elapsed, self._advanced = now - (self._advanced or now), now
        base.fit(self._settings.value)
        base.max_accel = options.base_accel or base.max_accel
        base.delay, base.noise = options.base_delay, options.pose_noise
        if base.time - self._commanded > COMMAND_TIMEOUT:
            self._on_command(0 * base.velocity, 0.0)
        began, yaw = base.time, base.yaw
        path = np.array([base.position, *base.advance(min(max(elapsed, 0.0), COMMAND_TIMEOUT))])
        self._track.record(base)
        gap = body_clearance(
            path,
            [yaw, *base.passed_yaws],
            self._world,
            self._settings.value,
            [began, *base.passed_at],
        )
        if gap < CONTACT and not self._touching:
            self.get_logger().error(f'contact at {format_point(base.position)}')
        self._touching = gap < CONTACT
        return now

    def _on_twist(self, twist: Twist) -> None:
        self._advance()
        try:
            self._on_command(
                xyz(twist.linear, 'cmd_vel')[: self._world.dimension],
                xyz(twist.angular, 'cmd_vel')[2],
            )
        except Fault as fault:
            self.complain(str(fault))

    def _on_command(self, velocity: Any, yaw_rate: float) -> None:
        self._base.command(velocity, yaw_rate, self._commands.value.cmd_vel_frame == 'body')
        self._commanded = self._base.time
        if velocity.any() or yaw_rate:
            self._first_moved_at = min(self._first_moved_at, self._base.time)

    def _publish_state(self) -> float:
        now = self._advance()
        odometry = to_odometry(self._base, now)
        self._odom.publish(odometry)
        if self._truth:
            self._truth.publish(state_message(self._base.truth, header(WORLD_FRAME, now)))
        if self._tf:
            pose = odometry.pose.pose
            transform = TransformStamped(header=odometry.header, child_frame_id=BASE)
            transform.transform.translation = to_vector(xyz(pose.position, 'the pose'))
            transform.transform.rotation = pose.orientation
            self._tf.sendTransform(
                [transform, self._drift(odometry.header)] if self._truth else transform
            )
        return now

    def _drift(self, head: Header) -> TransformStamped:
        states = self._base.odometry, self._base.truth
        reported, true = (PlanarTransform.of_pose(each.position, each.yaw) for each in states)
        return drift(reported, true, head)

    def _publish_reading(self) -> None:
        assert self._sensor
        now = self._publish_state()
        # A sensor goes blind during the trip, however long the other nodes take to start.
        trip_time = max(self._base.time - self._first_moved_at, 0.0)
        movers = movers_at(self._world.movers, self._base.time)
        self._sensor.publish(self._base, self._track, now, trip_time, movers)

    def _publish_movers(self) -> None:
        now = self._advance()
        self._movers.publish(movers_at(self._world.movers, self._base.time), now)
