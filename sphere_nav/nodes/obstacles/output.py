"""The obstacles node's output: what streams as a stream, and what was latched as a map."""

from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import Shape, sphere_shapes
from sphere_nav.geometry.transform import in_3d
from sphere_nav.nodes.messages.convert import deletions, header, to_markers
from sphere_nav.nodes.messages.marker_bytes import KNOWN_LAYOUT, Packed, encode
from sphere_nav.nodes.messages.velocity_arrows import mover_markers, nothing_moves
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.nodes.runtime.outlets import Outlet
from sphere_nav.nodes.runtime.subscription import LATCHED, AnyQos
from sphere_nav.spheres import Spheres

COLOR = (0.85, 0.3, 0.1, 1.0)


def list_markers(name: str, spheres: Spheres, frame: str, stamp: float) -> list[Packed]:
    """Return a namespace's markers. With no spheres, a DELETEALL says that there are none.

    The markers always include velocities, so that the controller does not track the spheres.
    """
    head, (still, movers) = header(frame, stamp), spheres.split()
    markers = _packed(sphere_shapes(name, still, COLOR), head)
    if len(movers):
        return [*markers, *map(Packed, mover_markers(name, movers, head, first_id=len(markers)))]
    markers = markers or [Packed(Marker(header=head, ns=name, action=Marker.DELETEALL))]
    return [*markers, Packed(nothing_moves(name, head))]


def _packed(lists: list[Shape], head: Header) -> list[Packed]:
    if not KNOWN_LAYOUT:
        return list(map(Packed, to_markers(lists, head)))
    markers = to_markers([shape._replace(points=shape.points[:1]) for shape in lists], head)
    return [Packed(m, in_3d(shape.points)) for m, shape in zip(markers, lists, strict=True)]


class ObstacleOutput(Outlet):
    """A publisher on `obstacles`. Make it only when needed: the controller waits for a stream."""

    def __init__(self, node: BaseNode, latched: bool, beside: AnyQos | None = None) -> None:
        super().__init__(node, MarkerArray, 'obstacles', LATCHED if latched else 2, beside)
        self._sent: list[Marker] = []

    def show(self, packed: list[Packed]) -> None:
        markers = [marker for marker, _ in packed]
        gone, self._sent = deletions(self._sent, markers), markers
        self.send(encode([*packed, *map(Packed, gone)]))
