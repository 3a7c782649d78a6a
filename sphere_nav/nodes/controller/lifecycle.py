"""Follows the lifecycle of the Nav2 nodes that the controller stands in for, or sends through."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from rclpy.node import Node

from sphere_nav.nodes.controller.goal_arbiter import GoalArbiter

REPEATS = 3  # ticks that each send a zero to the base


class LifecycleMonitor:
    """A node counts as active until it says otherwise."""

    def __init__(self, node: Node, names: Iterable[str], arbiter: GoalArbiter) -> None:
        from lifecycle_msgs.msg import TransitionEvent  # It comes with Nav2.

        self._inactive: set[str] = set()
        self._arbiter, self._zeros_due = arbiter, 0
        for name in filter(None, names):
            on_event = partial(self._on_event, name)
            node.create_subscription(TransitionEvent, f'{name}/transition_event', on_event, 10)

    def take_zero(self) -> bool:
        """Tell whether the base needs a zero, which a node that has just left cannot pass on."""
        if is_due := self._zeros_due > 0:
            self._zeros_due -= 1
        return is_due

    def _on_event(self, name: str, event: Any) -> None:
        before, after = event.start_state, event.goal_state
        if after.id == after.PRIMARY_STATE_ACTIVE:
            self._inactive.discard(name)
        else:
            self._inactive.add(name)
        if before.id in (before.PRIMARY_STATE_ACTIVE, before.TRANSITION_STATE_DEACTIVATING):
            self._zeros_due = REPEATS
        if self._inactive:
            self._arbiter.pause(f'{min(self._inactive)} is not active')
        else:
            self._arbiter.resume()
