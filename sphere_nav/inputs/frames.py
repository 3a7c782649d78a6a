"""Changes of frame: through tf2 and the odometry, and refused by name where those have none.

The robot's pose is the odometry's. tf2 may have another, as from an EKF, so it is asked only where
a frame is relative to the robot.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from sphere_nav.geometry import norm, rotated, wrapped
from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.inputs.fields import same_frame
from sphere_nav.inputs.odometry import OdometryHistory, State
from sphere_nav.status import Fault, Status

TRANSFORM_WAIT = 0.3  # s that a message waits for the transform at its stamp
OFFSET_STEP, OFFSET_TURN = 0.005, 0.005  # m and rad at the robot; a smaller change moves no map


class TransformUnavailable(Exception):
    """There is no transform between two frames at the time asked for."""


class FrameLookup(ABC):
    """A subclass holds the tree of transforms: tf2's own buffer, or that of a bag."""

    def __init__(self, odometry: OdometryHistory) -> None:
        self.odometry, self._offset = odometry, IDENTITY
        self._offset_for: State | None = None  # while `_offset` is up to date

    def lookup(self, target: str, frame: str, time: float, what: str) -> Transform:
        """Return the transform from `frame` to `target` at `time`; 0 means the latest."""
        if same_frame(frame, target):
            return IDENTITY
        state, cause = self.odometry.latest, ''
        if state and (not same_frame(state.frame, target) or same_frame(state.base, target)):
            state = None  # This odometry places no frame of the robot in `target`.
        if not (state and self.rides_on_robot(frame, state)):
            try:
                in_tf2 = self._through_tf2(target, frame, time)[0]
                return self.offset(state).after(in_tf2) if state else in_tf2
            except TransformUnavailable as error:
                cause = str(error)
        try:
            if state:
                if found := self._through_odometry(state, frame, time):
                    return found
                cause = 'there is no odometry around its stamp'
        except TransformUnavailable as error:
            cause = cause or str(error)
        raise Fault(
            Status.NO_TRANSFORM,
            f'{what} is in frame {frame!r}, with no transform to {target!r}: {cause}',
        )

    def offset(self, state: State) -> Transform:
        """Return the level move that takes the robot from its pose in tf2 to the odometry's."""
        if state is not self._offset_for:
            theirs, ours = self.both_poses(state.base) or (state.pose, state.pose)
            turn = ours.yaw - theirs.yaw
            miss = ours.translation - self._offset.apply(theirs.translation)
            if norm(miss) > OFFSET_STEP or abs(wrapped(turn - self._offset.yaw)) > OFFSET_TURN:
                rotation = rotated(np.eye(3), turn)
                self._offset = Transform(rotation, ours.translation - rotation @ theirs.translation)
            self._offset_for = state
        return self._offset

    def both_poses(self, frame: str) -> tuple[Transform, Transform] | None:
        """Return the pose of the robot's `frame` in tf2 and the odometry's, at one late moment.

        Return None if tf2 does not follow that frame, or the odometry began after its last stamp.
        """
        if not (state := self.odometry.latest) or not self.knows(frame):
            return None
        try:
            theirs, stamp = self._through_tf2(state.frame, frame, 0.0)
        except TransformUnavailable:
            return None
        if stamp > state.stamp:
            with suppress(TransformUnavailable):  # tf2 may hold nothing so early.
                theirs = self._through_tf2(state.frame, frame, state.stamp)[0]
            return theirs, state.pose
        ours = self.odometry.pose_at(stamp) if stamp else None
        return (theirs, ours) if ours else None

    def knows(self, frame: str) -> bool:
        """Tell whether tf2 has placed `frame` below another."""
        return frame.lstrip('/') in self._parents

    def rides_on_robot(self, frame: str, state: State) -> bool:
        """Tell whether `frame` hangs below the base, or below a frame that the base is fixed to."""
        if same_frame(frame, state.frame):
            return False
        frame, body, parents = frame.lstrip('/'), self._body_frames(state), self._parents
        for _ in parents:  # This ends even if the frames form a loop.
            if frame in body or frame not in parents:
                break
            frame = parents[frame]
        return frame in body

    def is_base(self, frame: str, state: State) -> bool:
        return frame.lstrip('/') in self._body_frames(state)

    @property
    @abstractmethod
    def _parents(self) -> dict[str, str]:
        """The parent of every frame that has been placed."""

    @property
    @abstractmethod
    def _static(self) -> Collection[str]:
        """The frames that are fixed to their parents."""

    @abstractmethod
    def _through_tf2(self, target: str, frame: str, time: float) -> tuple[Transform, float]:
        """Return the transform and its stamp. The stamp of a static transform is 0."""

    def _body_frames(self, state: State) -> set[str]:
        """Return the base and its static ancestors, such as a footprint, short of the world."""
        body = {frame := state.base.lstrip('/')}
        while frame in self._static:
            if (frame := self._parents[frame]) in body or same_frame(frame, state.frame):
                break
            body.add(frame)
        return body

    def _through_odometry(self, state: State, frame: str, time: float) -> Transform | None:
        """Chain tf2 up to the base with the odometry. Return None if no odometry covers `time`."""
        on_base, stamp = self._through_tf2(state.base, frame, time)
        if not time and not stamp:
            return state.pose.after(on_base)
        if not time and stamp > state.stamp:  # Both transforms must be of one moment.
            on_base, stamp = self._through_tf2(state.base, frame, state.stamp)
        base = self.odometry.pose_at(time or stamp)
        return base.after(on_base) if base else None
