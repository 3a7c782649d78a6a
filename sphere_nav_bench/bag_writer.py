"""Writes a robot's messages as a bag, for the benchmarks and the tests of the bag commands."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from sphere_nav.spheres import Array

EPOCH = 1.7e9  # s; the time of a bag's start
TRANSFORMS = 'tf2_msgs/msg/TFMessage'


@contextmanager
def writing(path: Path, storage: str = 'MCAP', **options: Any) -> Iterator['BagWriter']:
    """Write a ROS 1 file if `path` ends in .bag, and else a ROS 2 folder of MCAP or SQLITE3."""
    writer: Any = (
        rosbag1.Writer(path)
        if path.suffix == '.bag'
        else rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    )
    if options:
        writer.set_compression(*options.values())
    with writer:
        yield BagWriter(writer, path.suffix == '.bag')


class BagWriter:
    """Times are seconds since the start. A pose is (x, y, yaw), or (x, y, z, yaw)."""

    def __init__(self, writer: Any, is_ros1: bool) -> None:
        self.stamped_from = EPOCH  # s; the stamp of the start
        self.store = store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)
        if TRANSFORMS not in store.types:
            store.register(
                get_types_from_msg('geometry_msgs/TransformStamped[] transforms', TRANSFORMS)
            )
        self._writer, self._connections = writer, dict[str, Any]()
        self._encode = store.serialize_ros1 if is_ros1 else store.serialize_cdr

    def write(self, topic: str, kind: str, time: float, **fields: Any) -> None:
        """Write a message. A nested one is given as a dict, and what is left out is zero."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=self.store
            )
        data = self._encode(self._message(kind, fields), kind)
        self._writer.write(self._connections[topic], round(EPOCH * 1e9) + round(time * 1e9), data)

    def header(self, frame: str, time: float) -> dict[str, Any]:
        whole, rest = divmod(round(self.stamped_from * 1e9) + round(time * 1e9), 10**9)
        return {'frame_id': frame, 'stamp': {'sec': whole, 'nanosec': rest}}

    def odometry(self, time: float, pose: Any, twist: Any, topic: str = '/odom') -> None:
        fields = {'pose': {'pose': pose_fields(pose)}, 'twist': {'twist': _twist(twist)}}
        head = {'header': self.header('odom', time), 'child_frame_id': 'base_link'}
        self.write(topic, 'nav_msgs/msg/Odometry', time, **head, **fields)

    def command(self, time: float, twist: Any, is_stamped: bool = False) -> None:
        fields = {'twist': _twist(twist)} if is_stamped else _twist(twist)
        self.write('/cmd_vel', 'geometry_msgs/msg/Twist' + 'Stamped' * is_stamped, time, **fields)

    def transform(self, time: float, parent: str, frame: str, pose: Any, topic: str) -> None:
        place, turn = pose_fields(pose).values()
        link = {'header': self.header(parent, time), 'child_frame_id': frame}
        link['transform'] = {'translation': place, 'rotation': turn}
        self.write(topic, TRANSFORMS, time, transforms=[link])

    def scan(
        self, time: float, angles: Array, ranges: Array, topic: str = '/scan', **fields: Any
    ) -> None:
        fields = {
            'header': self.header('laser', time),
            'angle_min': angles[0],
            'angle_max': angles[-1],
            'angle_increment': angles[1] - angles[0],
            'range_min': 0.02,
            'range_max': 30.0,
            'ranges': ranges.astype(np.float32),
            **fields,
        }
        self.write(topic, 'sensor_msgs/msg/LaserScan', time, **fields)

    def _message(self, kind: str, given: dict[str, Any]) -> Any:
        values = {}
        for name, (node, details) in self.store.fielddefs[kind][1]:
            values[name] = self._field(node, details, given.get(name))
        return self.store.types[kind](**values)

    def _field(self, node: Nodetype, details: Any, given: Any) -> Any:
        if node is Nodetype.NAME:
            return self._message(details, given or {})
        if node is Nodetype.BASE:
            return ('' if details[0] == 'string' else 0) if given is None else given
        (inner, kind), length = details
        if inner is Nodetype.NAME:
            return [self._message(kind, each) for each in given or ()]
        return np.zeros(length, kind[0]) if given is None else given


def pose_fields(pose: Sequence[float]) -> dict[str, Any]:
    *place, yaw = pose
    turn = {'z': math.sin(yaw / 2), 'w': math.cos(yaw / 2)}
    return {'position': dict(zip('xyz', place, strict=False)), 'orientation': turn}


def _twist(twist: Sequence[float]) -> dict[str, Any]:
    *velocity, rate = twist
    return {'linear': dict(zip('xyz', velocity, strict=False)), 'angular': {'z': rate}}
