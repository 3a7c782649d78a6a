"""A node that costs little at each message."""

from typing import Any

from sphere_nav.nodes.common.runtime import BaseNode

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks


class LeanNode(BaseNode):
    """A node without QoS event handlers, since rclpy polls every handler at every message."""

    def create_publisher(self, *arguments: Any, **options: Any) -> Any:
        options['event_callbacks'] = PublisherEventCallbacks(use_default_callbacks=False)
        return super().create_publisher(*arguments, **options)

    def create_subscription(self, *arguments: Any, **options: Any) -> Any:
        options['event_callbacks'] = SubscriptionEventCallbacks(use_default_callbacks=False)
        return super().create_subscription(*arguments, **options)
