"""Changes of frame: through tf2 where it is installed, and refused by name where it is not."""

import math

import yaml
from rclpy.time import Time

from sphere_nav.nodes.common.convert import IDENTITY, Transform, read_pose, seconds
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.status import Fault, Status

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

PATIENCE = 0.3  # s that a message waits for the transform at its stamp
HISTORY = 0.5  # s for which a transform has been sent, if it is one that updates


def same_frame(frame: str, target: str) -> bool:
    return frame.lstrip('/') in ('', target.lstrip('/'))


class Frames:
    def __init__(self, node: BaseNode) -> None:
        self.timeout = math.inf  # s after which the latest of an updating transform is too old
        self._node = node
        self._buffer = tf2_ros.Buffer() if tf2_ros else None
        self._listener = tf2_ros.TransformListener(self._buffer, node) if tf2_ros else None

    def clear(self) -> None:
        """Forget the past, after the clock has gone back."""
        if self._buffer:
            self._buffer.clear()

    def lookup(self, target: str, frame: str, time: float, what: str) -> Transform:
        """Return the change from `frame` to `target` at `time`; 0 means the latest."""
        if same_frame(frame, target):
            return IDENTITY
        cause = 'tf2 is not installed'
        if self._buffer:
            try:
                found = self._buffer.lookup_transform(*_query(target, frame, time))
            except tf2_ros.TransformException as error:
                cause = str(error)
            else:
                if not time:
                    self._check_updating(target, frame, seconds(found.header.stamp))
                pose = found.transform
                return read_pose(pose.translation, pose.rotation, f'the transform of {frame!r}')
        raise Fault(
            Status.NO_TRANSFORM,
            f'{what} is in frame {frame!r}, with no transform to {target!r}: {cause}',
        )

    def rides_on(self, frame: str, base: str) -> bool:
        """Tell whether `frame` is `base` or hangs below it."""
        tree = (
            yaml.load(
                self._buffer.all_frames_as_yaml() if self._buffer else '', Loader=yaml.BaseLoader
            )
            or {}
        )
        frame = frame.lstrip('/')
        for _ in range(len(tree)):
            if frame != base.lstrip('/') and frame in tree:
                frame = tree[frame]['parent']
        return frame == base.lstrip('/')

    def _check_updating(self, target: str, frame: str, latest: float) -> None:
        """A static transform has no stamp, and one that was sent once has no history."""
        if not self._buffer or latest <= HISTORY or self._node.now() - latest <= self.timeout:
            return
        if self._buffer.can_transform(*_query(target, frame, latest - HISTORY)):
            raise Fault(
                Status.NO_TRANSFORM,
                f'the transform from {frame!r} to {target!r} has stopped updating: its latest '
                f'stamp is more than {self.timeout:g} s old',
            )


def _query(target: str, frame: str, time: float) -> tuple[str, str, Time]:
    return target.lstrip('/'), frame.lstrip('/'), Time(nanoseconds=max(round(time * 1e9), 0))
