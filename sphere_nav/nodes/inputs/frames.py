"""Changes of frame through tf2, where it is installed."""

import math
from collections.abc import Collection
from typing import Any

from rclpy.time import Time

from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.inputs.fields import read_pose, same_frame, seconds
from sphere_nav.inputs.frames import FrameLookup, TransformUnavailable
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.status import Fault, Status

try:
    import tf2_ros

    from sphere_nav.nodes.inputs.transform_input import TransformInput
except ImportError:
    tf2_ros = None

MIN_UPDATE_SPAN = 0.5  # s for which a transform must have been sent to count as one that updates


class Frames(FrameLookup):
    def __init__(self, node: BaseNode, odometry: OdometryInput) -> None:
        super().__init__(odometry)
        self.timeout = math.inf  # s after which the latest of an updating transform is too old
        self._node = node
        self._buffer: Any = tf2_ros.Buffer() if tf2_ros else None
        self._input = TransformInput(node, self._store, self._rebuild_buffer) if tf2_ros else None
        node.on_rewind.append(self._rewind)

    @property
    def _parents(self) -> dict[str, str]:
        return self._input.parents if self._input else {}

    @property
    def _static(self) -> Collection[str]:
        return self._input.static if self._input else {}

    def _through_tf2(self, target: str, frame: str, time: float) -> tuple[Transform, float]:
        if same_frame(frame, target):
            return IDENTITY, 0.0
        if not self._buffer:
            raise TransformUnavailable('tf2 is not installed')
        try:
            found = self._buffer.lookup_transform(*_query(target, frame, time))
        except tf2_ros.TransformException as error:
            raise TransformUnavailable(str(error)) from None
        pose, stamp = found.transform, seconds(found.header.stamp)
        if not time:
            self._check_updating(target, frame, stamp)
        return read_pose(pose.translation, pose.rotation, f'the transform of {frame!r}'), stamp

    def _check_updating(self, target: str, frame: str, latest: float) -> None:
        """Raise a Fault if a transform that was updating has stopped.

        A static transform has no stamp, and one that was sent once has no history, so both pass.
        """
        if latest <= MIN_UPDATE_SPAN or self._node.now() - latest <= self.timeout:
            return
        if self._buffer.can_transform(*_query(target, frame, latest - MIN_UPDATE_SPAN)):
            raise Fault(
                Status.NO_TRANSFORM,
                f'the transform from {frame!r} to {target!r} has stopped updating: its latest '
                f'stamp is more than {self.timeout:g} s old',
            )

    def _store(self, transforms: list[Any], static: bool) -> None:
        self._offset_for = None
        store = self._buffer.set_transform_static if static else self._buffer.set_transform
        for transform in transforms:
            # tf2 would keep one from before a reset as the latest, and refuse the new ones.
            if static or not self._node.is_outdated(seconds(transform.header.stamp)):
                store(transform, 'default_authority')

    def _rewind(self) -> None:
        self._offset, self._offset_for = IDENTITY, None
        if self._buffer:
            self._rebuild_buffer()

    def _rebuild_buffer(self) -> None:
        """Replace the buffer, since tf2 can drop neither a single frame nor a static one."""
        assert self._input
        self._buffer = tf2_ros.Buffer()
        self._store(list(self._input.static.values()), static=True)


def _query(target: str, frame: str, time: float) -> tuple[str, str, Time]:
    return target.lstrip('/'), frame.lstrip('/'), Time(nanoseconds=max(round(time * 1e9), 0))
