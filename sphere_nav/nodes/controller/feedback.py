"""The feedback on one action goal, in whichever fields this distribution's message has."""

from typing import Any

from rclpy.duration import Duration

from sphere_nav.geometry import norm
from sphere_nav.guidance.tracking import tracking_error
from sphere_nav.inputs.odometry import State
from sphere_nav.nodes.controller.actions import filled
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.spheres import Array

STANDING = 0.01  # m/s below which no time of arrival is told


class Feedback:
    def __init__(self, action: Any, began: float) -> None:
        self._action, self._began = action, began
        self._index = 0  # of the path's segment that the robot was last beside

    def message(self, state: State, remaining: float, path: Array | None, now: float) -> Any:
        feedback, speed, remaining = self._action.Feedback(), norm(state.velocity), float(remaining)
        fields = getattr(feedback, 'tracking_feedback', feedback)  # nested after Kilted
        filled(
            fields,
            distance_to_goal=remaining,
            remaining_path_length=remaining,
            distance_remaining=remaining,
            speed=speed,
        )
        if hasattr(fields, 'robot_pose') or hasattr(fields, 'current_pose'):
            pose = to_pose(state.pose.translation, state.pose.yaw, header(state.frame, state.stamp))
            filled(
                fields,
                header=pose.header,
                robot_pose=pose,
                current_pose=pose,
                navigation_time=Duration(seconds=max(now - self._began, 0.0)).to_msg(),
                estimated_time_remaining=Duration(
                    seconds=remaining / speed if speed > STANDING else 0.0
                ).to_msg(),
            )
        if path is not None and hasattr(fields, 'position_tracking_error'):
            self._index, aside, askew = tracking_error(
                path[:, :2], self._index, state.pose.translation[:2], state.pose.yaw
            )
            filled(
                fields,
                current_path_index=self._index,
                position_tracking_error=aside,
                heading_tracking_error=askew,
            )
        return feedback
