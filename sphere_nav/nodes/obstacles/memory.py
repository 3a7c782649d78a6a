"""Placing scans and clouds in the odometry's frame, and remembering them."""

import math

import numpy as np
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan, PointCloud2

from sphere_nav.nodes.common.convert import Transform
from sphere_nav.nodes.common.frames import Frames, same_frame
from sphere_nav.nodes.common.odometry_input import OdometryInput, State, check_fresh
from sphere_nav.nodes.common.runtime import BaseNode, Parameters
from sphere_nav.nodes.obstacles import messages
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Ball, Spheres
from sphere_nav.status import Fault, Status

SAME_PLANE = 0.05  # m; scanners this close in height share a memory, and clear each other's


class SensorMemory:
    def __init__(self, node: BaseNode, options: Parameters[SensorSettings], dimension: int) -> None:
        self.frame = ''
        self._node, self._options, self._dimension = node, options, dimension
        self._robot = Parameters(node, Settings, only=('robot_radius',))
        self._mounts = dict(_read_mount(text) for text in options.value.mounts if text)
        self._frames, self._odometry = Frames(node), OdometryInput(node, history=400)
        self._memories: dict[str, tuple[float, ScanMap]] = {}  # by topic, with the sensor's height

    def holds(self, topic: str) -> bool:
        """Tell whether a sensor has given anything since the memory was last cleared."""
        return topic in self._memories

    def spheres(self) -> Spheres:
        distinct = dict.fromkeys(memory for _, memory in self._memories.values())
        return Spheres.join(memory.spheres() for memory in distinct)

    def clear(self) -> None:
        self._memories.clear()

    def rewind(self) -> None:
        """Forget the past, after the clock has gone back."""
        self.clear()
        self._frames.clear()
        self._odometry.forget()

    def add(
        self, topic: str, message: LaserScan | PointCloud2, received: float, stamp: float
    ) -> float:
        """Take a message, and return how far its sensor can now be trusted."""
        options = self._options.value
        check_fresh('it', received, received, stamp, options.sensor_timeout, Status.BAD_INPUT)
        state = self._odometry.current(self._node.now(), timeout=1.0)
        if state.frame != self.frame:
            self.clear()
            self.frame = state.frame
        pose, base = self._poses(message.header.frame_id, stamp, state)
        body = Ball(base.translation[: self._dimension], self._robot.value.robot_radius)
        planar = isinstance(message, LaserScan) and self._dimension == 2
        memory = self._memory_for(
            topic, pose.translation[2] - base.translation[2] if planar else math.nan
        )
        if isinstance(message, PointCloud2):
            floor = base.translation[2]
            band = (
                (floor + options.min_height, floor + options.max_height)
                if self._dimension == 2
                else (-math.inf, math.inf)
            )
            memory.add_cloud(
                pose.translation, messages.cloud_points(message, pose), stamp, band, body
            )
            return min(memory.range, options.cloud_range)
        rays, ranges = messages.scan_rays(message, pose)
        if planar:
            memory.add_scan(
                (*pose.translation[:2], 0.0),
                *messages.flattened(rays, ranges),
                message.range_max,
                stamp,
                message.range_min,
                body,
            )
        else:
            lengths = np.where(np.isposinf(ranges), np.nan, np.maximum(ranges, message.range_min))
            memory.add_cloud(
                pose.translation, pose.translation + lengths[:, None] * rays, stamp, body=body
            )
        return float(min(memory.range, message.range_max))

    def _poses(self, frame: str, stamp: float, state: State) -> tuple[Transform, Transform]:
        """Return the poses of a sensor and of the base at `stamp`, in the odometry's frame."""
        base, mount = self._odometry.pose_at(stamp), self._mounts.get(frame.lstrip('/'))
        if mount is None and not same_frame(frame, state.base):
            try:
                return self._frames.lookup(state.frame, frame, stamp, 'it'), base or state.pose
            except Fault as fault:
                raise Fault(fault.status, f'{fault}; or give its pose in mounts') from None
        if base is None:
            raise Fault(Status.NO_TRANSFORM, 'there is no odometry around its stamp')
        return base.after(mount) if mount else base, base

    def _memory_for(self, topic: str, height: float) -> ScanMap:
        """Return a sensor's memory. With a height of NaN it shares with no other."""
        if topic not in self._memories:
            options = self._options.value
            shared = [
                memory
                for other, memory in self._memories.values()
                if abs(other - height) <= SAME_PLANE
            ]
            sizes = options.cover_tolerance, options.memory_radius, options.max_spheres
            memory = shared[0] if shared else ScanMap(*sizes, self._dimension)
            self._memories[topic] = height, memory
        return self._memories[topic][1]


def _read_mount(text: str) -> tuple[str, Transform]:
    frame, *words = text.replace(',', ' ').split() or ['']
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        values = np.zeros(0)
    if len(values) != 6 or not np.isfinite(values).all():
        raise ValueError(f"mounts: expected 'frame x y z roll pitch yaw', got {text!r}")
    return frame.lstrip('/'), Transform(
        Rotation.from_euler('xyz', values[3:]).as_matrix(), values[:3]
    )
