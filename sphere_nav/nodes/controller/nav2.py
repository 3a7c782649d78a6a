"""Standing in for Nav2's controller_server, where nav2_msgs is installed."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from sphere_nav.inputs.odometry import State
from sphere_nav.navigator import Command
from sphere_nav.nodes.controller.actions import Goal
from sphere_nav.nodes.controller.clearing import serve_clearing
from sphere_nav.nodes.controller.feedback import Feedback
from sphere_nav.nodes.controller.goal_arbiter import TIMED_OUT, GoalArbiter
from sphere_nav.nodes.controller.side_node import SideNode
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.lifecycle import LifecycleMonitor
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.spheres import Array
from sphere_nav.status import Reason, Status

try:
    from nav2_msgs.action import FollowPath, NavigateToPose
    from nav2_msgs.msg import SpeedLimit

    AVAILABLE = True
except ImportError:
    AVAILABLE = False

LAST_ZEROS = 3  # that the base is sent when a node before it stops
UNKNOWN, TF_ERROR, INVALID_PATH = 100, 102, 103
CODES = {
    Status.NO_TRANSFORM: TF_ERROR,
    Status.ODOMETRY_JUMP: TF_ERROR,
    Status.NO_PROGRESS: 105,
    Status.UNREACHABLE: 106,
    Status.GOAL_BLOCKED: 106,
    Status.NO_ODOMETRY: TIMED_OUT,
    Status.NO_OBSTACLE_DATA: TIMED_OUT,
}


@dataclass
class _Task:
    goal: Goal
    feedback: Feedback
    updated: float
    failing_for: float = 0.0  # s of faults and closed ways since the robot was last driven


class Nav2:
    """The control thread's side of the actions. The arbiter answers their clients."""

    def __init__(
        self, node: BaseNode, options: Parameters[ControllerSettings], start: Callable[[Any], None]
    ) -> None:
        self._node, self._options, self._start = node, options, start
        self._task: _Task | None = None
        self._limit = SpeedLimit()
        AnyQos(node, SpeedLimit, 'speed_limit', self._on_speed_limit)
        actions = {'follow_path': FollowPath}
        if options.value.serve_navigate_to_pose:
            actions['navigate_to_pose'] = NavigateToPose
        side = self._side = SideNode(node, 'actions')
        self._arbiter = GoalArbiter(side, actions)
        serve_clearing(side)
        names = options.value.lifecycle_nodes
        self._lifecycle, self._zeros_due = LifecycleMonitor(side, names, self._on_transition), 0
        side.start()

    @property
    def has_goal(self) -> bool:
        return self._task is not None

    def speed_limit(self, max_speed: float) -> float:
        limit = self._limit.speed_limit
        return (limit * max_speed / 100 if self._limit.percentage else limit) or math.inf

    def take_goals(self) -> None:
        """Start and drop goals as the arbiter has decided since the last call."""
        while not self._arbiter.changes.empty():
            goal, follow = self._arbiter.changes.get()
            task, now = self._task, self._node.now()
            if follow:  # A path sent again every second must not put off an abort for ever.
                fresh = _Task(goal, Feedback(goal.action, now), now)
                self._task = replace(task, goal=goal, feedback=fresh.feedback) if task else fresh
                self._start(goal.target)
            elif task and task.goal is goal:
                self._drop()

    def interrupt(self, why: str, code: int = 0) -> None:
        """Abort the action in hand, as Nav2 does when a goal is replaced. The robot goes on."""
        self.take_goals()
        self._task = None
        self._side.post(self._arbiter.abort_all, why, code)

    def update(
        self, command: Command, state: State | None, remaining: float, path: Array | None
    ) -> None:
        """Send feedback on this tick, or end the action. `path` is in the state's frame."""
        if (task := self._task) is None:
            return
        now, status = self._node.now(), command.status
        elapsed, task.updated = abs(now - task.updated), now
        if status is Status.ARRIVED:
            self._task = None
            self._side.post(self._arbiter.succeed, task.goal)
            return
        if status is not Status.MOVING:
            task.failing_for += elapsed
            if (
                status is Status.NO_PROGRESS
                or task.failing_for >= self._options.value.failure_tolerance
            ):
                why = f'{status}: {command.reason}'
                self._side.post(self._arbiter.fail, task.goal, _code(command), why)
                self._drop()
                return
        elif command.velocity.any() or command.yaw_rate:
            task.failing_for = 0.0
        if state and math.isfinite(remaining):
            task.goal.send_feedback(task.feedback.message(state, remaining, path, now))

    def take_zero(self) -> bool:
        """Tell whether the base needs a zero, which a node that has just stopped cannot pass on."""
        if is_due := self._zeros_due > 0:
            self._zeros_due -= 1
        return is_due

    def close(self) -> None:
        self._side.post(self._arbiter.close, 'the controller is shutting down')
        self._side.stop()

    def _drop(self) -> None:
        self._task = None
        self._start(None)

    def _on_transition(self, has_stopped: bool) -> None:
        """The side node's thread calls this."""
        if has_stopped:
            self._zeros_due = LAST_ZEROS
        if inactive := self._lifecycle.inactive:
            self._arbiter.pause(f'{min(inactive)} is not active')
        else:
            self._arbiter.resume()

    def _on_speed_limit(self, message: Any) -> None:
        if message.speed_limit >= 0:
            self._limit = message
        else:
            self._node.complain(f'ignoring a speed limit of {message.speed_limit}')


def _code(command: Command) -> int:
    if any(why.reason is Reason.BAD_PLAN for why in command.explanations):
        return INVALID_PATH
    return CODES.get(command.status, UNKNOWN)
