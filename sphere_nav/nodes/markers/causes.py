"""What holds the robot back, as the controller tells it on `causes`: in shapes and in words."""

from typing import NamedTuple

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import Shape
from sphere_nav.drawing.robot import CAUSE_LAYERS, POINT_COLORS, cause_shapes, point_shapes
from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import PLANE_RADIUS
from sphere_nav.inputs.fields import seconds, xyz
from sphere_nav.nodes.runtime import BaseNode
from sphere_nav.robot.footprint import Footprint
from sphere_nav.spheres import Spheres

NOTES = {
    'unseen': 'yellow: not yet seen',
    'drop_off': 'cyan: the edge of the drop',
    'on_goal': 'red: the obstacle on the goal',
    'no_room': 'red: no room for the footprint',
    'on_robot': 'red: the obstacle that it is in',
    'before_jump': 'red: where it was before the jump',
}


class Cause(NamedTuple):
    note: str  # a line under the status
    shapes: list[Shape]


class Causes:
    def __init__(self, node: BaseNode, dimension: int) -> None:
        self._node, self._dimension = node, dimension
        self._heard: dict[str, tuple[float, float, Spheres]] = {}  # by layer: from, until, what
        node.create_subscription(MarkerArray, 'causes', self._receive, 1)
        node.on_rewind.append(self._heard.clear)

    def current(self, footprint: Footprint) -> list[Cause]:
        now = self._node.now()
        return [
            _cause(layer, spheres, footprint)
            for layer, (received, expiry, spheres) in self._heard.items()
            if received <= now <= expiry
        ]

    def _receive(self, message: MarkerArray) -> None:
        for layer in {marker.ns for marker in message.markers} & set(CAUSE_LAYERS.values()):
            if markers := [m for m in message.markers if m.ns == layer and m.points]:
                now, spheres = self._node.now(), Spheres.join(map(self._read, markers))
                self._heard[layer] = now, now + seconds(markers[0].lifetime), spheres

    def _read(self, marker: Marker) -> Spheres:
        points = np.array([xyz(point, 'a cause') for point in marker.points])[:, : self._dimension]
        return Spheres(points, np.full(len(points), marker.scale.x / 2))


def _cause(layer: str, spheres: Spheres, footprint: Footprint) -> Cause:
    if layer in POINT_COLORS:
        return Cause(NOTES[layer], point_shapes(layer, spheres.centers))
    if layer == 'narrow_gap':
        spheres, needed = (spheres.grown(-footprint.overhang), 2 * footprint.inner_inflation)
        width = norm(spheres.centers[0] - spheres.centers[-1]) - spheres.radii.sum() + needed
        note = f'red: gap {max(width, 0.0):.2f} m, needs {needed:.2f} m'
    elif layer in NOTES:
        note = NOTES[layer]
    elif spheres.radii[0] >= PLANE_RADIUS:
        note = 'the robot brakes for the floor or ceiling'
    else:
        note = 'red: what it brakes for'
    return Cause(note, cause_shapes(layer, spheres))
