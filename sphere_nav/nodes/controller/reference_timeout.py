"""A check of the one setting that a ros2_control base must have to follow our commands."""

from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters

from sphere_nav.nodes.runtime import BaseNode


class ReferenceTimeout:
    """A controller that listens on `~/reference` drops each command after one cycle by default."""

    def __init__(self, node: BaseNode, topic: str) -> None:
        self._driver, _, name = topic.rpartition('/')
        self._client: Any = None
        if self._driver and name == 'reference':
            self._client = node.create_client(GetParameters, f'{self._driver}/get_parameters')
        self._answer: Any = None
        self._is_zero = False

    def warning(self) -> str:
        """Ask the driver again, and return a warning if its last answer was a timeout of 0."""
        if self._answer and self._answer.done():
            self._is_zero = any(
                value.type == ParameterType.PARAMETER_DOUBLE and not value.double_value
                for value in self._answer.result().values
            )
        elif self._answer:
            self._client.remove_pending_request(self._answer)
        self._answer = None
        if self._client and self._client.service_is_ready():
            request = GetParameters.Request(names=['reference_timeout'])
            self._answer = self._client.call_async(request)
        if not self._is_zero:
            return ''
        return (
            f'{self._driver} has a reference_timeout of 0, so it obeys each command for only one '
            'of its cycles: set it to 0.5'
        )
