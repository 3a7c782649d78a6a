"""A goal or a plan as it was asked for, and its place in the odometry's frame."""

from typing import Any

import numpy as np

from sphere_nav.geometry.transform import Transform
from sphere_nav.inputs.fields import finite, read_pose, same_frame, seconds
from sphere_nav.inputs.frames import TRANSFORM_WAIT, FrameLookup
from sphere_nav.inputs.odometry import State
from sphere_nav.navigator import Navigator
from sphere_nav.settings.nodes import CommonSettings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Fault, Reason, Status


class Request:
    """The `message` is a `geometry_msgs/PoseStamped` or a `nav_msgs/Path`."""

    def __init__(self, message: Any, now: float) -> None:
        self.is_plan = hasattr(message, 'poses')
        self.points: Array | None = None  # (k, n) once placed; the last point is the goal
        self.yaw = 0.0
        self._what = 'the plan' if self.is_plan else 'the goal'
        self._poses = list(message.poses) if self.is_plan else [message]
        self._frame = message.header.frame_id or (
            self._poses[0].header.frame_id if self._poses else ''
        )
        self._stamp, self._received = seconds(message.header.stamp), now
        self._source: tuple[Array, Transform] | None = None
        self._attached: bool | None = None
        self._placed: tuple[str, Transform] | None = None
        self._altitude: float | None = None

    def is_waiting(self, now: float) -> bool:
        """Tell whether the transform of a new request may still be on the way."""
        return self.points is None and now - self._received < TRANSFORM_WAIT

    def send(
        self,
        navigator: Navigator,
        frames: FrameLookup,
        state: State,
        settings: CommonSettings,
        now: float,
    ) -> bool:
        """Give it to the navigator if it is new or has moved, and tell whether it was."""
        is_new = self.points is None
        try:
            moved = self.place(frames, state, settings)
        except Fault as fault:
            if fault.status is Status.NO_TRANSFORM and self.is_waiting(now):
                raise Fault(Status.MOVING, 'waiting for a transform') from None
            if fault.status is Status.BAD_INPUT and self.is_plan:
                bad_plan = Explanation(Reason.BAD_PLAN, detail=fault.reason)
                raise Fault(fault.status, bad_plan) from None
            raise
        if moved and self.points is not None:
            if self.is_plan:
                navigator.set_plan(self.points, self.yaw, correction=not is_new)
            else:
                navigator.set_goal(self.points[-1], self.yaw, correction=not is_new)
        return moved

    def place(self, frames: FrameLookup, state: State, settings: CommonSettings) -> bool:
        """Bring `points` and `yaw` up to date, and tell whether they changed.

        A frame that is attached to the robot is read once, at the stamp. A frame that is fixed in
        the world, such as `map`, is read anew each time, so that corrections are followed.
        """
        points, end = self._source = self._source or self._read()
        if self._attached and self._placed and self._placed[0] == state.frame:
            return False
        transform = frames.lookup(state.frame, self._frame, 0.0, self._what)
        if self._attached is None:
            self._attached = frames.rides_on_robot(self._frame, state)
        if self._attached:
            transform = frames.lookup(state.frame, self._frame, self._stamp, self._what)
        if self._placed and transform.close_to(self._placed[1]):
            return False
        placed = transform.apply(points)
        if self._altitude is None:
            self._altitude = float(state.pose.translation[2])
        if settings.keep_altitude and not points[:, 2].any():
            placed[:, 2] = self._altitude
        self.points, self.yaw = placed[:, : settings.dimension], transform.after(end).yaw
        self._placed = state.frame, transform
        return True

    def _read(self) -> tuple[Array, Transform]:
        if not self._poses:
            raise Fault(Status.BAD_INPUT, 'the plan is empty')
        if any(not same_frame(pose.header.frame_id, self._frame) for pose in self._poses):
            raise Fault(Status.BAD_INPUT, "the plan's poses are not all in its frame")
        positions = [pose.pose.position for pose in self._poses]
        end = self._poses[-1].pose
        return (
            finite(np.array([(p.x, p.y, p.z) for p in positions]), self._what),
            read_pose(end.position, end.orientation, self._what),
        )
