"""A subscription that connects to reliable, best-effort and latched publishers alike."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from sphere_nav.nodes.runtime import BaseNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
ECHO_TIME = 3.0  # s within which the same bytes on another subscription are the same message


class AnyQos:
    """No one QoS gets everything from every publisher, so this adds one for each kind it finds.

    `callback` gets each message once. If one turns out to be latched, `on_latched` gets it too.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None],
        on_latched: Callable[[Any], None] | None = None,
        depth: int = 10,
        reliable: bool = True,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.streamers: set[tuple[str, int]] = set()  # every volatile publisher seen so far
        self._node, self._kind, self._name, self._depth = node, kind, topic, depth
        self._callback, self._on_latched = callback, on_latched
        self._open: set[tuple[bool, bool]] = set()
        self._recent: dict[int, tuple[float, set[tuple[bool, bool]]]] = {}
        self._subscribe(reliable, latched=False)
        node.every(0.2, self.discover)

    def discover(self) -> None:
        nodes: Counter[str] = Counter()
        for info in self._node.get_publishers_info_by_topic(self.topic):
            latched = info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            self._subscribe(info.qos_profile.reliability == ReliabilityPolicy.RELIABLE, latched)
            if not latched and 'UNKNOWN' not in info.node_name:
                nodes[name := f'{info.node_namespace}/{info.node_name}'] += 1
                self.streamers.add((name, nodes[name]))

    def _subscribe(self, reliable: bool, latched: bool) -> None:
        if (reliable, latched) in self._open:
            return
        self._open.add((reliable, latched))
        qos = QoSProfile(
            depth=100 if latched and self._depth > 1 else self._depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        receive = partial(self._receive, (reliable, latched))
        self._node.create_subscription(
            self._kind,
            self._name,
            lambda data: receive(data),
            qos,
            raw=True,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _receive(self, way: tuple[bool, bool], data: bytes) -> None:
        now, key = time.monotonic(), hash(data)
        self._recent = {k: seen for k, seen in self._recent.items() if now - seen[0] < ECHO_TIME}
        fresh = key not in self._recent or way in self._recent[key][1]
        if fresh:
            self._recent[key] = now, set()
        self._recent[key][1].add(way)
        handlers = [self._callback] if fresh else []
        if way[1] and self._on_latched:
            handlers.append(self._on_latched)
        if handlers:
            message = deserialize_message(data, self._kind)
            for handler in handlers:
                handler(message)
