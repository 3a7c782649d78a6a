"""Standing in for Nav2's controller_server, where nav2_msgs is installed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.duration import Duration
from rclpy.task import Future
from std_srvs.srv import Trigger

from sphere_nav.geometry import norm
from sphere_nav.navigator import Command
from sphere_nav.nodes.common.convert import header, to_pose
from sphere_nav.nodes.common.odometry_input import State
from sphere_nav.nodes.common.runtime import BaseNode, Parameters
from sphere_nav.nodes.common.subscription import AnyQos
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.status import Status

try:
    from nav2_msgs.action import FollowPath, NavigateToPose
    from nav2_msgs.msg import SpeedLimit
    from nav2_msgs.srv import ClearEntireCostmap

    AVAILABLE = True
except ImportError:
    AVAILABLE = False

UNKNOWN, INVALID_PATH = 100, 103
CODES = {
    Status.NO_TRANSFORM: 102,
    Status.NO_PROGRESS: 105,
    Status.UNREACHABLE: 106,
    Status.GOAL_BLOCKED: 106,
    Status.NO_ODOMETRY: 107,
    Status.NO_OBSTACLE_DATA: 107,
}


@dataclass
class _Task:
    handle: Any
    action: Any
    began: float
    last_fine: float
    done: Future = field(default_factory=Future)


class Nav2:
    def __init__(
        self, node: BaseNode, options: Parameters[ControllerSettings], start: Callable[[Any], None]
    ) -> None:
        self._node, self._options, self._start = node, options, start
        self._task: _Task | None = None
        self._limit = SpeedLimit()
        self._servers = [self._serve(FollowPath, 'follow_path')]
        if options.value.serve_navigate_to_pose:
            self._servers.append(self._serve(NavigateToPose, 'navigate_to_pose'))
        AnyQos(node, SpeedLimit, 'speed_limit', self._on_speed_limit)
        self._clear = node.create_client(Trigger, 'clear_obstacles')
        node.create_service(
            ClearEntireCostmap, 'local_costmap/clear_entirely_local_costmap', self._on_clear
        )

    def speed_limit(self, max_speed: float) -> float:
        limit = self._limit.speed_limit
        return (limit * max_speed / 100 if self._limit.percentage else limit) or math.inf

    def interrupt(self, why: str) -> None:
        """Abort the action in hand, as Nav2 does when a goal is replaced. The robot goes on."""
        if self._task:
            self._end(self._task.handle.abort, 0, why)

    def update(self, command: Command, state: State | None, remaining: float) -> None:
        """Send feedback on this tick, or end the action."""
        if (task := self._task) is None:
            return
        now, status = self._node.now(), command.status
        if task.handle.is_cancel_requested:
            self._end(task.handle.canceled)
        elif status is Status.ARRIVED:
            self._end(task.handle.succeed)
            return
        elif status is not Status.MOVING and (
            status is Status.NO_PROGRESS
            or abs(now - task.last_fine) >= self._options.value.failure_tolerance
        ):
            bad_path = status is Status.BAD_INPUT and command.reason.startswith('the plan')
            self._end(
                task.handle.abort,
                INVALID_PATH if bad_path else CODES.get(status, UNKNOWN),
                f'{status}: {command.reason}',
            )
        else:
            task.last_fine = now if status is Status.MOVING else task.last_fine
            if state and math.isfinite(remaining):
                task.handle.publish_feedback(_feedback(task, state, remaining, now))
            return
        self._start(None)

    def _serve(self, action: Any, name: str) -> ActionServer:
        def accepted(handle: Any) -> None:
            self.interrupt('replaced by a newer goal')
            now = self._node.now()
            task = self._task = _Task(handle, action, now, now)
            self._start(handle.request.path if action is FollowPath else handle.request.pose)

            async def result(_: Any) -> Any:
                return await task.done

            handle.execute(result)

        return ActionServer(
            self._node,
            action,
            name,
            execute_callback=lambda _: action.Result(),
            handle_accepted_callback=accepted,
            result_timeout=60,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def _end(self, transition: Callable[[], None], code: int = 0, why: str = '') -> None:
        assert self._task
        task, self._task = self._task, None
        transition()
        task.done.set_result(_filled(task.action.Result(), error_code=code, error_msg=why))

    def _on_speed_limit(self, message: Any) -> None:
        if message.speed_limit >= 0:
            self._limit = message
        else:
            self._node.complain(f'ignoring a speed limit of {message.speed_limit}')

    def _on_clear(self, _: Any, response: Any) -> Any:
        if self._clear.service_is_ready():
            self._clear.call_async(Trigger.Request())
        return response


def _feedback(task: _Task, state: State, remaining: float, now: float) -> Any:
    feedback, speed, remaining = task.action.Feedback(), norm(state.velocity), float(remaining)
    pose = to_pose(state.pose.translation, state.pose.yaw, header(state.frame, state.stamp))
    _filled(
        getattr(feedback, 'tracking_feedback', feedback),  # nested after Kilted
        distance_to_goal=remaining,
        remaining_path_length=remaining,
        speed=speed,
        robot_pose=pose,
        current_pose=pose,
        distance_remaining=remaining,
        navigation_time=Duration(seconds=max(now - task.began, 0.0)).to_msg(),
        estimated_time_remaining=Duration(
            seconds=remaining / speed if speed > 0.01 else 0.0
        ).to_msg(),
    )
    return feedback


def _filled(message: Any, **values: Any) -> Any:
    """Set those of the fields that this distribution's message has."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message
