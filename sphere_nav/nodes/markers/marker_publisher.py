"""A latched topic of markers."""

import time
from collections.abc import Sequence

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.messages.marker_bytes import Packed, encode
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED

REPEAT_PERIOD = 2.0  # s; RViz drops markers on Reset or an untick, and does not ask again
MAX_REPEAT_RATE = 200_000  # bytes a second, so that a large picture is repeated less often
CLEAR = Packed(Marker(action=Marker.DELETEALL))


class MarkerPublisher:
    """Every message clears and redraws the whole picture, so a missed message does no harm."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self._picture, self._due = b'', 0.0
        node.every(REPEAT_PERIOD / 2, self._repeat)

    @property
    def has_subscribers(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show(self, markers: Sequence[Marker | Packed]) -> None:
        self._picture = encode(
            [CLEAR, *(m if isinstance(m, Packed) else Packed(m) for m in markers)]
        )
        self._send()

    def _repeat(self) -> None:
        if self._picture and time.monotonic() >= self._due and self.has_subscribers:
            self._send()

    def _send(self) -> None:
        self._publisher.publish(self._picture)
        self._due = time.monotonic() + max(REPEAT_PERIOD, len(self._picture) / MAX_REPEAT_RATE)
