"""The still obstacles at their real size, as the controller reads them.

RViz cannot show `obstacles` itself well: a map and a stream there need a display each, which
both draw the map, and neither gets it back after Reset.
"""

import time

from sphere_nav.drawing.solids import solid_shapes
from sphere_nav.nodes.markers.marker_publisher import MarkerPublisher
from sphere_nav.nodes.messages.convert import header, to_packed
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.spheres import Spheres

PERIOD = 0.25  # s between two pictures, at the least
PER_POINT = 5e-5  # s more for each point of a picture, since RViz rebuilds them all


class SolidLayer:
    def __init__(self, node: BaseNode) -> None:
        self._publisher = MarkerPublisher(node, 'obstacle_markers')
        self._drawn: tuple[str, Spheres] | None = None
        self._due = 0.0

    def update(self, frame: str, still: Spheres) -> None:
        is_due = self._publisher.has_subscribers and time.monotonic() >= self._due
        if not is_due or (frame, still) == self._drawn:
            return
        self._drawn, shapes = (frame, still), solid_shapes(still)
        self._publisher.show(to_packed(shapes, header(frame, 0.0)))
        self._due = time.monotonic() + PERIOD + PER_POINT * sum(len(s.points) for s in shapes)
