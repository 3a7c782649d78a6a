"""Follows the lifecycle of the Nav2 nodes that the controller stands in for, or sends through."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from rclpy.node import Node

try:
    from lifecycle_msgs.msg import TransitionEvent
except ImportError:  # There is then no such node either.
    TransitionEvent = None


class LifecycleMonitor:
    """A node counts as active until it says otherwise.

    `on_change` is told whether the node of the latest event is just ceasing to be active.
    """

    def __init__(
        self, node: Node, names: Iterable[str], on_change: Callable[[bool], None] = lambda _: None
    ) -> None:
        self.inactive: set[str] = set()
        self._on_change = on_change
        for name in filter(None, names if TransitionEvent else ()):
            on_event = partial(self._on_event, name)
            node.create_subscription(TransitionEvent, f'{name}/transition_event', on_event, 10)

    def _on_event(self, name: str, event: Any) -> None:
        before, after = event.start_state, event.goal_state
        if after.id == after.PRIMARY_STATE_ACTIVE:
            self.inactive.discard(name)
        else:
            self.inactive.add(name)
        self._on_change(
            before.id in (before.PRIMARY_STATE_ACTIVE, before.TRANSITION_STATE_DEACTIVATING)
        )
