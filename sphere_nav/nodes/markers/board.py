"""A latched topic of markers."""

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.common.convert import deletions
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.nodes.common.subscription import LATCHED

REPEATS = 4  # later messages repeat a deletion this often, for a listener that missed one


class Board:
    """A latched topic whose every message is the whole picture, and deletes what is gone."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self._shown: list[Marker] = []
        self._deleted: list[list[Marker]] = []  # what each of the latest messages deleted

    def show(self, markers: list[Marker]) -> None:
        self._deleted = [*self._deleted[-REPEATS:], deletions(self._shown, markers)]
        gone = {(m.ns, m.id): m for earlier in self._deleted for m in deletions(earlier, markers)}
        self._shown = markers
        self._publisher.publish(MarkerArray(markers=[*markers, *gone.values()]))
