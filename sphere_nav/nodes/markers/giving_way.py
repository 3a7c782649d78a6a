"""The mover that the controller is giving way to, from `giving_way_to`."""

import math

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.inputs.fields import seconds, xyz
from sphere_nav.nodes.messages.velocity_arrows import LIFETIME, read_velocity
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.spheres import Spheres


class GivingWayInput:
    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._node, self._dimension = node, dimension
        self._mover: Spheres | None = None
        self._stamp = -math.inf
        node.create_subscription(MarkerArray, 'giving_way_to', self._receive, 1)
        node.on_rewind.append(lambda: self._receive(MarkerArray()))

    def mover(self, now: float) -> Spheres | None:
        """Return the grown mover at its present position, or None if the controller is silent."""
        age = now - self._stamp
        return self._mover.after(age) if self._mover and abs(age) <= LIFETIME else None

    def _receive(self, message: MarkerArray) -> None:
        self._mover, n = None, self._dimension
        if [marker.type for marker in message.markers] == [Marker.SPHERE, Marker.ARROW]:
            ball, arrow = message.markers
            center = xyz(ball.pose.position, 'the mover')
            self._mover = Spheres([center[:n]], [ball.scale.x / 2], [read_velocity(arrow)[:n]])
            self._stamp = seconds(ball.header.stamp) or self._node.now()
