"""Changes of frame: through tf2 and the odometry, and refused by name where those have none."""

import math
from typing import Any

import yaml
from rclpy.time import Time

from sphere_nav.geometry import norm, wrapped
from sphere_nav.nodes.common.convert import IDENTITY, Transform, read_pose, seconds
from sphere_nav.nodes.common.odometry_input import OdometryInput
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.status import Fault, Status

try:
    import tf2_ros

    from sphere_nav.nodes.common.transform_input import TransformInput
except ImportError:
    tf2_ros = None

TRANSFORM_WAIT = 0.3  # s that a message waits for the transform at its stamp
MAX_ASKEW = 0.1  # rad by which tf2 and the odometry may differ on the yaw
MIN_UPDATE_SPAN = 0.5  # s for which a transform must have been sent to count as one that updates


def same_frame(frame: str, target: str) -> bool:
    return frame.lstrip('/') in ('', target.lstrip('/'))


class TransformUnavailable(Exception):
    """There is no transform between two frames at the time asked for."""


class Frames:
    def __init__(self, node: BaseNode, odometry: OdometryInput) -> None:
        self.timeout = math.inf  # s after which the latest of an updating transform is too old
        self._node, self.odometry = node, odometry
        self._buffer: Any = tf2_ros.Buffer() if tf2_ros else None
        self._input = TransformInput(node, self._store, self._rebuild_buffer) if tf2_ros else None

    def clear(self) -> None:
        """Forget the past, after the clock has gone back."""
        if self._buffer:
            self._buffer.clear()

    def lookup(self, target: str, frame: str, time: float, what: str) -> Transform:
        """Return the transform from `frame` to `target` at `time`; 0 means the latest."""
        try:
            return self._through_tf2(target, frame, time)[0]
        except TransformUnavailable as error:
            cause = str(error)
        try:
            if found := self._through_odometry(target, frame, time):
                return found
            cause = 'there is no odometry around its stamp'
        except TransformUnavailable:
            pass
        raise Fault(
            Status.NO_TRANSFORM,
            f'{what} is in frame {frame!r}, with no transform to {target!r}: {cause}',
        )

    def disagreement(self, frame: str, tolerance: float) -> str:
        """Say so, if tf2 has the robot's `frame` over `tolerance` (m) from the odometry's pose."""
        if not (state := self.odometry.states[-1] if self.odometry.states else None):
            return ''
        try:
            theirs, stamp = self._through_tf2(state.frame, frame, 0.0)
        except (TransformUnavailable, Fault):
            return ''
        if not (ours := self.odometry.pose_at(stamp)):
            return ''
        apart = norm((theirs.translation - ours.translation)[:2])
        askew = abs(wrapped(theirs.yaw - ours.yaw))
        if apart <= tolerance and askew <= MAX_ASKEW:
            return ''
        return (
            f'tf2 has {frame!r} {apart:.2f} m and {askew:.2f} rad from the pose of the odometry: '
            'take the odometry that the transform is made from, and give the outline in its frame'
        )

    def is_attached_to(self, frame: str, base: str) -> bool:
        """Tell whether `frame` hangs below `base`, or below a frame that `base` is fixed to."""
        text = self._buffer.all_frames_as_yaml() if self._buffer else ''
        tree = yaml.load(text, Loader=yaml.BaseLoader) or {}
        frame, body = frame.lstrip('/'), self._body_frames(base)
        for _ in range(len(tree)):
            if frame not in body and frame in tree:
                frame = tree[frame]['parent']
        return frame in body

    def _body_frames(self, base: str) -> set[str]:
        """Return `base` and its static ancestors, such as a footprint, short of the odometry's."""
        static = self._input.static if self._input else {}
        world = {self.odometry.states[-1].frame.lstrip('/')} if self.odometry.states else set()
        body = {frame := base.lstrip('/')}
        while frame in static:
            if (frame := static[frame].header.frame_id.lstrip('/')) in body | world:
                break
            body.add(frame)
        return body

    def _through_tf2(self, target: str, frame: str, time: float) -> tuple[Transform, float]:
        """Return the transform and its stamp. The stamp of a static transform is 0."""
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

    def _through_odometry(self, target: str, frame: str, time: float) -> Transform | None:
        """Chain tf2 up to the base with the odometry. Return None if no odometry covers `time`."""
        state = self.odometry.states[-1] if self.odometry.states else None
        if state is None or not same_frame(state.frame, target):
            raise TransformUnavailable
        on_base, stamp = self._through_tf2(state.base, frame, time)
        if not time and not stamp:
            return state.pose.after(on_base)
        if not time and stamp > state.stamp:  # Both transforms must be of one moment.
            on_base, stamp = self._through_tf2(state.base, frame, state.stamp)
        base = self.odometry.pose_at(time or stamp)
        return base.after(on_base) if base else None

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
        store = self._buffer.set_transform_static if static else self._buffer.set_transform
        for transform in transforms:
            store(transform, 'default_authority')

    def _rebuild_buffer(self) -> None:
        """Replace the buffer, since tf2 can drop neither a single frame nor a static one."""
        assert self._input
        self._buffer = tf2_ros.Buffer()
        self._store(list(self._input.static.values()), static=True)


def _query(target: str, frame: str, time: float) -> tuple[str, str, Time]:
    return target.lstrip('/'), frame.lstrip('/'), Time(nanoseconds=max(round(time * 1e9), 0))
