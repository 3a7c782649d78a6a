"""The transforms of a bag, where there is no tf2 to hold them."""

from bisect import bisect_left
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.inputs.fields import read_pose, same_frame, seconds
from sphere_nav.inputs.frames import FrameLookup, TransformUnavailable
from sphere_nav.inputs.odometry import POSE_HISTORY, OdometryHistory
from sphere_nav.status import Fault

MAX_POSES = 2000  # of one frame; the older half goes when there are more


class _Link:
    """A frame's poses in its parent, oldest first. They are converted only when asked for."""

    def __init__(self) -> None:
        self.stamps: list[float] = []
        self._poses: list[Any] = []

    def add(self, stamp: float, pose: Any) -> None:
        if self.stamps and stamp < self.stamps[-1] - POSE_HISTORY:  # The clock has gone back.
            del self.stamps[:], self._poses[:]
        if len(self.stamps) > MAX_POSES:
            del self.stamps[: MAX_POSES // 2], self._poses[: MAX_POSES // 2]
        index = bisect_left(self.stamps, stamp)
        self.stamps.insert(index, stamp)
        self._poses.insert(index, pose)

    def at(self, time: float, frame: str) -> Transform:
        stamps, later = self.stamps, bisect_left(self.stamps, time)
        if not stamps[0] <= time <= stamps[-1]:
            raise TransformUnavailable(f'the bag has no transform of {frame!r} around its stamp')
        pose = _pose(self._poses[later], frame)
        if stamps[later] == time:
            return pose
        share = (stamps[later] - time) / (stamps[later] - stamps[later - 1])
        return pose.toward(_pose(self._poses[later - 1], frame), share)


class TransformTree(FrameLookup):
    def __init__(self, odometry: OdometryHistory) -> None:
        super().__init__(odometry)
        self._parent_of: dict[str, str] = {}
        self._fixed: dict[str, Transform] = {}
        self._moving: dict[str, _Link] = {}

    def add(self, topic: str, message: Any) -> None:
        """Take a `tf2_msgs/TFMessage`. As in tf2, a broken transform is ignored."""
        self._offset_for = None
        for link in message.transforms:
            frame = link.child_frame_id.lstrip('/')
            with suppress(Fault):
                if topic.endswith('tf_static'):
                    self._fixed[frame] = _pose(link.transform, frame)
                else:
                    moving = self._moving.setdefault(frame, _Link())
                    moving.add(seconds(link.header.stamp), link.transform)
                self._parent_of[frame] = link.header.frame_id.lstrip('/')

    @property
    def _parents(self) -> dict[str, str]:
        return self._parent_of

    @property
    def _static(self) -> Collection[str]:
        return self._fixed

    def _through_tf2(self, target: str, frame: str, time: float) -> tuple[Transform, float]:
        if same_frame(frame, target):
            return IDENTITY, 0.0
        up, down = self._ancestry(frame), self._ancestry(target)
        if (common := next((each for each in up if each in down), None)) is None:
            raise TransformUnavailable('no transforms in the bag join the two')
        up, down = up[: up.index(common)], down[: down.index(common)]
        latest = [self._moving[each].stamps[-1] for each in up + down if each not in self._fixed]
        stamp = (time or min(latest)) if latest else 0.0
        return self._chained(down, stamp).inverse.after(self._chained(up, stamp)), stamp

    def _ancestry(self, frame: str) -> list[str]:
        """Return the frame and those above it. This ends even if they form a loop."""
        frames = [frame.lstrip('/')]
        while (parent := self._parent_of.get(frames[-1])) and parent not in frames:
            frames.append(parent)
        return frames

    def _chained(self, frames: list[str], time: float) -> Transform:
        pose = IDENTITY
        for frame in frames:
            pose = (self._fixed.get(frame) or self._moving[frame].at(time, frame)).after(pose)
        return pose


def _pose(transform: Any, frame: str) -> Transform:
    return read_pose(transform.translation, transform.rotation, f'the transform of {frame!r}')
