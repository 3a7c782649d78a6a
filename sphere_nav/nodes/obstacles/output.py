"""The obstacles node's output: what streams as a stream, and what was latched as a map."""

from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import sphere_shapes
from sphere_nav.nodes.common.convert import deletions, header, to_markers
from sphere_nav.nodes.common.runtime import BaseNode
from sphere_nav.nodes.common.subscription import LATCHED
from sphere_nav.nodes.common.velocity_arrows import mover_markers, nothing_moves
from sphere_nav.spheres import Spheres

COLOR = (0.85, 0.3, 0.1, 1.0)


def list_markers(name: str, spheres: Spheres, frame: str, stamp: float) -> list[Marker]:
    """Return a namespace's markers. With no spheres it still speaks, to say that it has none.

    It always speaks of their velocities too, so that the controller does not track them.
    """
    head, (still, movers) = header(frame, stamp), spheres.split()
    markers = to_markers(sphere_shapes(name, still, COLOR), head)
    if len(movers):
        return markers + mover_markers(name, movers, head, first_id=len(markers))
    markers = markers or [Marker(header=head, ns=name, action=Marker.DELETEALL)]
    return [*markers, nothing_moves(name, head)]


class ObstacleOutput:
    """The controller waits for any publisher that is not latched, so none is made until needed."""

    def __init__(self, node: BaseNode, latched: bool) -> None:
        self._publisher = node.create_publisher(MarkerArray, 'obstacles', LATCHED if latched else 2)
        self._sent: list[Marker] = []

    def send(self, markers: list[Marker]) -> None:
        gone, self._sent = deletions(self._sent, markers), markers
        self._publisher.publish(MarkerArray(markers=markers + gone))
