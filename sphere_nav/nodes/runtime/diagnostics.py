"""A node's entry on /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from sphere_nav.nodes.messages.convert import header
from sphere_nav.nodes.runtime import BaseNode

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


class Diagnostics:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, '/diagnostics', 10)

    def publish(self, level: bytes, message: str, values: dict[str, str]) -> None:
        if not self._publisher.get_subscription_count():
            return
        status = DiagnosticStatus(
            level=level,
            name=f'sphere_nav: {self._node.get_fully_qualified_name()}',
            message=message,
            hardware_id='none',
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        self._publisher.publish(
            DiagnosticArray(header=header('', self._node.now()), status=[status])
        )
