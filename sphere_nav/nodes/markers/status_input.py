"""What the controller says of itself, from `status`."""

from typing import NamedTuple

from std_msgs.msg import String

from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.subscription import LATCHED


class Report(NamedTuple):
    status: str
    reason: str = ''


NOT_HEARD = Report('no status', 'the controller has not been heard')
GONE = Report('no status', 'the controller has ended')


class StatusInput:
    def __init__(self, node: BaseNode) -> None:
        self._node, self._heard = node, NOT_HEARD
        self._topic = node.resolve_topic_name('status')
        node.create_subscription(String, 'status', self._receive, LATCHED)

    def report(self) -> Report:
        """Return the last status, unless its publisher has gone."""
        alive = self._heard is NOT_HEARD or self._node.count_publishers(self._topic)
        return self._heard if alive else GONE

    def _receive(self, message: String) -> None:
        status, _, reason = message.data.partition(': ')
        self._heard = Report(status, reason)
