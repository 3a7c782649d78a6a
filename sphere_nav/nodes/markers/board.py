"""A latched topic of markers."""

import time
from collections.abc import Sequence

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.common.marker_bytes import Packed, encode
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.nodes.common.subscription import LATCHED

REPEAT = 2.0  # s; RViz forgets on Reset and when a namespace is unticked, and does not ask again
REPEAT_RATE = 200_000  # bytes a second at the most, so that a large picture is repeated less often
CLEAR = Packed(Marker(action=Marker.DELETEALL))


class Board:
    """Every message clears the picture and draws it whole, so that a missed one leaves no trace."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self._picture, self._due = b'', 0.0
        node.every(REPEAT / 2, self._repeat)

    @property
    def is_watched(self) -> bool:
        return bool(self._publisher.get_subscription_count())

    def show(self, markers: Sequence[Marker | Packed]) -> None:
        self._picture = encode(
            [CLEAR, *(m if isinstance(m, Packed) else Packed(m) for m in markers)]
        )
        self._send()

    def _repeat(self) -> None:
        if self._picture and time.monotonic() >= self._due and self.is_watched:
            self._send()

    def _send(self) -> None:
        self._publisher.publish(self._picture)
        self._due = time.monotonic() + max(REPEAT, len(self._picture) / REPEAT_RATE)
