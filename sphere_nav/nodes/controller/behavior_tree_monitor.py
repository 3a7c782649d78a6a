"""Whether Nav2's bt_navigator is running a behaviour tree, from the status of its actions."""

import math
import time
from collections.abc import Callable, Iterable
from functools import partial

from action_msgs.msg import GoalStatus, GoalStatusArray
from rclpy.node import Node

from sphere_nav.nodes.runtime.subscription import LATCHED

OPEN = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING


class BehaviorTreeMonitor:
    def __init__(self, node: Node, actions: Iterable[str], on_end: Callable[[], None]) -> None:
        self.failed_at = -math.inf  # on the monotonic clock: the last abort or cancel of a tree
        self._running: set[str] = set()
        self._on_end = on_end
        for name in actions:
            node.create_subscription(
                GoalStatusArray, f'{name}/_action/status', partial(self._on_status, name), LATCHED
            )

    @property
    def running(self) -> bool:
        return bool(self._running)

    def _on_status(self, name: str, message: GoalStatusArray) -> None:
        if any(goal.status in OPEN for goal in message.status_list):
            self._running.add(name)
            return
        was_running = self.running
        self._running.discard(name)
        latest = max(
            message.status_list,
            key=lambda goal: (goal.goal_info.stamp.sec, goal.goal_info.stamp.nanosec),
            default=None,
        )
        if latest and latest.status != GoalStatus.STATUS_SUCCEEDED:
            self.failed_at = time.monotonic()
        if was_running and not self.running:
            self._on_end()
