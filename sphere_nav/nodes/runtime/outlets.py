"""Publishers that tell whether anyone listens, so that no message is built in vain."""

from collections.abc import Callable
from typing import Any

from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED, AnyQos, quiet_publisher


class Outlet:
    """A topic that is sent as bytes. `beside` subscribes in this process, and must not hear it."""

    def __init__(
        self, node: BaseNode, kind: Any, topic: str, qos: Any, beside: AnyQos | None = None
    ) -> None:
        self._publisher, self._beside = quiet_publisher(node, kind, topic, qos), beside
        if beside:
            beside.own_publisher = node.get_fully_qualified_name()

    @property
    def is_heard(self) -> bool:
        own = self._beside.volatile_subscriptions if self._beside else 0
        return bool(self._publisher.get_subscription_count() > own)

    def send(self, data: bytes) -> None:
        if self._beside:
            self._beside.ignore(data)
        self._publisher.publish(data)


class LatchedOutlet:
    """A latched topic, whose message is built once it has a listener. Call `flush` often."""

    def __init__(self, node: BaseNode, kind: Any, topic: str) -> None:
        self._node, self._kind, self._topic = node, kind, topic
        self._publisher = node.create_publisher(kind, topic, LATCHED)
        self._build: Callable[[], Any] | None = None  # for the message that has not been sent
        self._holds_message = False

    @property
    def is_heard(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def offer(self, build: Callable[[], Any]) -> None:
        """Replace the topic's message by the one that `build` returns."""
        self._build = build
        self.flush()
        if self._build is not None and self._holds_message:
            # Only a new publisher keeps the outdated message from the next subscriber.
            self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(self._kind, self._topic, LATCHED)
            self._holds_message = False

    def flush(self) -> None:
        if self._build and self.is_heard:
            self._publisher.publish(self._build())
            self._build, self._holds_message = None, True
