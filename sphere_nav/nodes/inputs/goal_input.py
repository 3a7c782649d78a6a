"""The subscriptions to goals and plans."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path

from sphere_nav.inputs.fields import seconds
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import AnyQos, QosKind

KEPT_REQUESTS = 100  # latched ones, that are known again if they are replayed


class RequestInput(AnyQos):
    """A topic of goals or plans, on which one from before the clock started again is ignored."""

    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        depth: int = 20,
    ) -> None:
        super().__init__(node, kind, topic, self._on_request, depth)
        self._on_current = callback
        self._latched: dict[int, QosKind] = {}  # the subscription that first had each, by its hash

    def _receive(self, qos_kind: QosKind, data: bytes) -> None:
        """A latched subscription that is opened later is sent the old requests again."""
        if qos_kind[1] and self._latched.setdefault(hash(data), qos_kind) != qos_kind:
            return
        if len(self._latched) > KEPT_REQUESTS:
            del self._latched[next(iter(self._latched))]
        super()._receive(qos_kind, data)

    def _on_request(self, message: PoseStamped | Path) -> None:
        if self._node.is_outdated(seconds(message.header.stamp)):
            self._node.complain(
                f'ignoring a message on {self.topic} from before the clock restarted'
            )
        else:
            self._on_current(message)


class PlanInput(RequestInput):
    """The `plan` topic. A path is slow to decode, so one that is not `wanted` is left unread."""

    def __init__(
        self, node: BaseNode, callback: Callable[[Path], None], wanted: Callable[[], bool]
    ) -> None:
        super().__init__(node, Path, 'plan', callback, depth=1)
        self._wanted = wanted

    def _deliver(self, data: bytes, fresh: bool, latched: bool) -> None:
        super()._deliver(data, fresh and self._wanted(), latched)
