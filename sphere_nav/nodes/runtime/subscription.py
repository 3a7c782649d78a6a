"""Subscriptions that connect to reliable, best-effort and latched publishers alike."""

import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.replay_probe import ReplayProbe, matches_durability

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
DUPLICATE_WINDOW = 3.0  # s within which the same bytes on another subscription are the same message
LATCHED_COPY_WAIT = 0.03  # s that a message waits for a latched copy that may follow
DISCOVERY_WAIT = 0.5  # s; the same wait, while a publisher is still being discovered
DISCOVERY_PERIOD = 0.2  # s between counts of a topic's publishers
REDISCOVERY_PERIOD = 1.0  # s between looks at their QoS, while their number stays the same
CDR_HEADER = 4  # bytes, which the middleware may rewrite

QosKind = tuple[bool, bool]  # reliable, latched


def quiet_publisher(node: BaseNode, kind: Any, topic: str, qos: Any) -> Any:
    """Return one that does not warn of an `AnyQos`'s subscription for another kind of publisher."""
    quiet = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, qos, event_callbacks=quiet)


class AnyQos:
    """A topic with one subscription for each kind of QoS that its publishers have.

    No single QoS gets everything from every publisher. `callback` gets each message once.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        callback: Callable[[Any], None] | None,
        depth: int = 20,
        reliable: bool = True,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.streamers = self.latchers = 0  # the volatile and the latched publishers there are now
        self.streamers_ever: set[tuple[str, int]] = set()
        self.latchers_ever: set[tuple[str, int]] = set()
        self.nodes_ever: set[str] = set()  # the full names of the nodes that have published
        self.own_publisher = ''  # the full name of a node in this process, which does not count
        self._node, self._kind, self._name, self._depth = node, kind, topic, depth
        self._callback = callback
        self._open: set[QosKind] = set()
        self._recent: dict[int, tuple[float, set[QosKind]]] = {}
        self._new_latcher_at = -DISCOVERY_WAIT
        self._count, self._discovered_at = 0, 0.0
        self._own_messages: deque[bytes] = deque(maxlen=depth)
        self._subscribe((reliable, False))
        node.every(DISCOVERY_PERIOD, self._keep_discovering)

    @property
    def volatile_subscriptions(self) -> int:
        return sum(not latched for _, latched in self._open)

    def ignore(self, data: bytes) -> None:
        """Do not deliver this message, which `own_publisher` is about to send."""
        self._own_messages.appendleft(data[CDR_HEADER:])

    def discover(self) -> None:
        counts: Counter[tuple[str, bool]] = Counter()
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self._count, self._discovered_at = len(publishers), time.monotonic()
        own = self.own_publisher
        for info in publishers:
            name = f'{info.node_namespace.rstrip("/")}/{info.node_name}'
            reliable = info.qos_profile.reliability == ReliabilityPolicy.RELIABLE
            latched = info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
            if name == own and reliable and not latched:
                own = ''  # A node in another process may have the same name.
                continue
            self._subscribe((reliable, latched))
            counts[name, latched] += 1
            if 'UNKNOWN' in name:
                self._discovered_at = 0.0
            else:
                ever = self.latchers_ever if latched else self.streamers_ever
                ever.add((name, counts[name, latched]))
                self.nodes_ever.add(name)
        self.streamers = sum(count for (_, latched), count in counts.items() if not latched)
        if (latchers := counts.total() - self.streamers) > self.latchers:
            self._new_latcher_at = time.monotonic()
        self.latchers = latchers

    def _keep_discovering(self) -> None:
        """Counting the publishers is many times cheaper than asking for their QoS."""
        count = self._node.count_publishers(self.topic)
        is_due = time.monotonic() > self._discovered_at + REDISCOVERY_PERIOD
        if count != self._count or is_due and count > bool(self.own_publisher):
            self.discover()

    def _subscribe(self, qos_kind: QosKind) -> None:
        if qos_kind in self._open:
            return
        self._open.add(qos_kind)
        reliable, latched = qos_kind
        qos = QoSProfile(
            depth=100 if latched and self._depth > 1 else self._depth,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._node.create_subscription(
            self._kind,
            self._name,
            lambda data: self._receive(qos_kind, data),
            qos,
            raw=True,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def _is_own(self, data: bytes) -> bool:
        return any(data.startswith(own, CDR_HEADER) for own in self._own_messages)

    def _receive(self, qos_kind: QosKind, data: bytes) -> None:
        if self._is_own(data):
            return
        now, key = time.monotonic(), hash(data)
        self._recent = {
            k: seen for k, seen in self._recent.items() if now - seen[0] < DUPLICATE_WINDOW
        }
        fresh = key not in self._recent or qos_kind in self._recent[key][1]
        if fresh:
            self._recent[key] = now, set()
        qos_kinds = self._recent[key][1]
        completes_pair = {latched for _, latched in qos_kinds} == {not qos_kind[1]}
        qos_kinds.add(qos_kind)
        self._deliver(data, fresh, latched=qos_kind[1])
        if completes_pair:
            self._on_live_latched(data)

    def _on_live_latched(self, data: bytes) -> None:
        """Called when a message has come on both a latched and a volatile subscription."""

    def _deliver(self, data: bytes, fresh: bool, latched: bool) -> None:
        if fresh and self._callback:
            self._callback(deserialize_message(data, self._kind))


@dataclass
class _Held:
    data: bytes
    received: float  # on the node's clock
    until: float  # on the wall clock
    looked_at: bool = False


class StreamOrMap(AnyQos):
    """A topic that calls `callback(message, received, latched)`, to tell maps from streams.

    A latched publisher reaches the volatile subscription too. So while such a publisher exists,
    a volatile message is held for a moment, in case its latched copy comes. Call `release` at every
    tick.

    A publisher's history comes only on the latched subscription. So a message that came on both
    subscriptions was sent just now, and `on_live(message, received)` is called as well.

    `decode` makes the message from its bytes, in place of rclpy. `sources` names who a message is
    from, for middleware on which a `ReplayProbe` must sort them.
    """

    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        callback: Callable[[Any, float, bool], None],
        on_live: Callable[[Any, float], None],
        decode: Callable[[bytes], Any] | None = None,
        sources: Callable[[Any], set[str]] = lambda _: set(),
        **options: Any,
    ) -> None:
        super().__init__(node, kind, topic, None, **options)
        self._on_message, self._on_live = callback, on_live
        self._read = decode or (lambda data: deserialize_message(data, kind))
        self._decoded: tuple[bytes, Any] | None = None
        self._held: list[_Held] = []
        self._probe = ReplayProbe(node, kind, topic, lambda data: sources(self._decode(data)))
        self._needs_probe = not matches_durability()

    def release(self) -> None:
        self._probe.update()
        if self._probe.is_busy:
            return
        while self._held and self._held[0].looked_at and self._held[0].until <= time.monotonic():
            held = self._held.pop(0)
            self._on_message(self._decode(held.data), held.received, False)
        for held in self._held:
            held.looked_at = True

    def _receive(self, qos_kind: QosKind, data: bytes) -> None:
        receive = partial(super()._receive, qos_kind, data)
        if qos_kind[1] and self._needs_probe and not self._is_own(data):
            self.discover()
            if self.streamers or self.streamers_ever:
                return self._probe.if_latched(data, receive)
        receive()

    def _deliver(self, data: bytes, fresh: bool, latched: bool) -> None:
        if not fresh and not latched:
            return
        self.discover()
        now = time.monotonic()
        if latched:
            self._held = [held for held in self._held if held.data != data]
        if latched or self.streamers and not self.latchers and not self._held:
            self._on_message(self._decode(data), self._node.received(), latched)
        elif self.streamers or not self.latchers:
            settled = self.streamers and now - self._new_latcher_at > DISCOVERY_WAIT
            self._held.append(
                _Held(
                    data,
                    self._node.received(),
                    now + (LATCHED_COPY_WAIT if settled else DISCOVERY_WAIT),
                )
            )
            del self._held[:-100]

    def _on_live_latched(self, data: bytes) -> None:
        self._on_live(self._decode(data), self._node.received())

    def _decode(self, data: bytes) -> Any:
        if self._decoded is None or self._decoded[0] != data:
            self._decoded = data, self._read(data)
        return self._decoded[1]
