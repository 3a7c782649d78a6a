"""Changes to the robot at run time: a published footprint, and the controller's settings."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Polygon
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import Parameter

from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.subscription import LATCHED, AnyQos
from sphere_nav.settings import Settings
from sphere_nav.settings.footprint import footprint_text

FOOTPRINT_TOPIC, CHANGES_TOPIC = 'local_costmap/footprint', 'changed_settings'
DECIMALS = 6  # of a corner (m); any further ones are the rounding of a float32


class FootprintInput:
    """Sets the parameter `footprint` to each polygon that is published, while it is `wanted`."""

    def __init__(
        self, node: BaseNode, robot: Parameters[Settings], wanted: Callable[[], bool] = lambda: True
    ) -> None:
        self._node, self._robot, self._wanted = node, robot, wanted
        self._refusal, self._kept = '', ''  # of the last polygon, and the footprint that stayed
        self._topic = AnyQos(node, Polygon, FOOTPRINT_TOPIC, self._receive, depth=1).topic

    @property
    def warning(self) -> str:
        """Why the last polygon was refused, until the footprint is given again."""
        return self._refusal if self._robot.value.footprint == self._kept else ''

    def _receive(self, message: Polygon) -> None:
        if not self._wanted():
            return
        corners = [(round(p.x, DECIMALS), round(p.y, DECIMALS)) for p in message.points]
        if not corners:  # As a parameter, that would shrink the robot to `robot_radius`.
            cause = 'it has no points'
        elif (text := footprint_text(corners)) == self._robot.changes.get('footprint'):
            cause = ''
        else:
            cause = _set(self._node, {'footprint': text})
        self._refusal = cause and f'the footprint on {self._topic} is not used: {cause}'
        self._kept = self._robot.value.footprint
        if cause:
            self._node.complain(self._refusal, FOOTPRINT_TOPIC)


class ChangesOutput:
    """The controller's settings that have been set since it started, for the other nodes."""

    def __init__(self, node: BaseNode, settings: Parameters[Settings]) -> None:
        self._name, self._settings = node.get_fully_qualified_name(), settings
        self._publisher = node.create_publisher(ParameterEvent, CHANGES_TOPIC, LATCHED)
        self._sent: dict[str, Any] | None = None

    def update(self) -> None:
        if (changes := self._settings.changes) != self._sent:
            listed = [Parameter(name, value=x).to_parameter_msg() for name, x in changes.items()]
            self._publisher.publish(ParameterEvent(node=self._name, changed_parameters=listed))
            self._sent = changes


class ControllerFollower:
    """Keeps a node's `robot` parameters as the controller has changed them.

    A published footprint comes by way of the controller, if there is one, so that no node takes an
    footprint that the controller has refused.
    """

    def __init__(self, node: BaseNode, robot: Parameters[Settings]) -> None:
        self._node = node
        self._at_start = {name: node.get_parameter(name).value for name in robot.names}
        self._followed: dict[str, Any] = {}
        changes = node.create_subscription(ParameterEvent, CHANGES_TOPIC, self._receive, LATCHED)
        FootprintInput(node, robot, lambda: not node.count_publishers(changes.topic_name))

    def _receive(self, message: ParameterEvent) -> None:
        changes = {
            each.name: Parameter.from_parameter_msg(each).value
            for each in message.changed_parameters
            if each.name in self._at_start
        }
        # A controller that has been restarted has lost its changes.
        values = {name: self._at_start[name] for name in self._followed.keys() - changes.keys()}
        values.update({name: x for name, x in changes.items() if x != self._followed.get(name)})
        if cause := _set(self._node, values):
            self._node.complain(f'cannot follow the settings of {message.node}: {cause}')
        else:
            self._followed = changes


def _set(node: BaseNode, values: dict[str, Any]) -> str:
    """Set some parameters together, and return why they are refused, if they are."""
    parameters = [Parameter(name, value=value) for name, value in values.items()]
    return str(node.set_parameters_atomically(parameters).reason) if parameters else ''
