"""Tells latched messages from streamed ones, on middleware that gives a subscription both.

Under rmw_zenoh a transient-local subscription hears volatile publishers too. But on any middleware,
only a latched message is replayed to a subscription that is made later.
"""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSCompatibility, QoSProfile, qos_check_compatible

from sphere_nav.nodes.runtime import BaseNode

REPLAY_WAIT = 0.5  # s
HISTORY = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def matches_durability() -> bool:
    """Tell whether this middleware keeps a volatile publisher from a latched subscription."""
    volatile = QoSProfile(depth=1, durability=DurabilityPolicy.VOLATILE)
    return bool(qos_check_compatible(volatile, HISTORY)[0] == QoSCompatibility.ERROR)


class ReplayProbe:
    """`sources(data)` names who a message is from. Each source is probed once."""

    def __init__(
        self, node: BaseNode, kind: Any, topic: str, sources: Callable[[bytes], set[str]]
    ) -> None:
        self._node, self._kind, self._topic, self._sources = node, kind, topic, sources
        self._is_latched: dict[str, bool] = {}
        self._doubted: list[tuple[bytes, set[str], Callable[[], None]]] = []
        self._subscription: Any = None
        self._replayed: set[bytes] = set()
        self._asked_about, self._ends = 0, 0.0  # the doubted messages that came before the probe

    @property
    def is_busy(self) -> bool:
        return bool(self._doubted)

    def if_latched(self, data: bytes, deliver: Callable[[], None]) -> None:
        """Call `deliver`, now or from a later `update`, if the message is a latched one."""
        self._doubted.append((data, self._sources(data) or {''}, deliver))
        self.update()

    def update(self) -> None:
        if self._subscription:
            if time.monotonic() < self._ends:
                return
            self._conclude()
        while self._doubted and self._doubted[0][1] <= self._is_latched.keys():
            _, sources, deliver = self._doubted.pop(0)
            if any(self._is_latched[name] for name in sources):
                deliver()
        if self._doubted:
            self._asked_about, self._ends = len(self._doubted), time.monotonic() + REPLAY_WAIT
            self._subscription = self._node.create_subscription(
                self._kind, self._topic, lambda data: self._replayed.add(data), HISTORY, raw=True
            )

    def _conclude(self) -> None:
        self._node.destroy_subscription(self._subscription)
        live = {data for data, *_ in self._doubted[self._asked_about :]}
        replayed, self._replayed, self._subscription = self._replayed - live, set(), None
        asked = self._doubted[: self._asked_about]
        for data, sources, _ in sorted(asked, key=lambda entry: entry[0] not in replayed):
            for name in sources:
                self._is_latched.setdefault(name, data in replayed)
