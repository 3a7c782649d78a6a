"""Velocities as markers: an ARROW in `<ns>/velocity`, with the id of the marker that moves."""

import numpy as np
from std_msgs.msg import Header
from visualization_msgs.msg import Marker

from sphere_nav import drawing
from sphere_nav.inputs.fields import finite, read_pose, xyz
from sphere_nav.nodes.messages.convert import to_markers
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Fault, Status

SUFFIX = '/velocity'
LIFETIME = 1  # s, so that a listener that misses a mover's deletion does not keep it for ever


def is_velocity(marker: Marker) -> bool:
    """Tell whether a marker gives a velocity, or deletes one."""
    return marker.ns.endswith(SUFFIX) and (
        marker.type == Marker.ARROW or marker.action != Marker.ADD
    )


def read_velocity(arrow: Marker) -> Array:
    """Return one second's travel along the axes of the arrow's frame, from either of its forms."""
    name = f'arrow {arrow.ns!r}/{arrow.id}'
    rotation = read_pose(arrow.pose.position, arrow.pose.orientation, name).rotation
    if not arrow.points:
        return rotation @ finite([arrow.scale.x, 0.0, 0.0], name)
    if len(arrow.points) != 2:
        raise Fault(Status.BAD_INPUT, f'{name} must have two points or none')
    return finite(rotation @ np.diff([xyz(p, name) for p in arrow.points], axis=0)[0], name)


def mover_markers(name: str, movers: Spheres, head: Header, first_id: int = 0) -> list[Marker]:
    """Return a SPHERE for each mover, and then an ARROW for each."""
    balls = to_markers(drawing.mover_shapes(name, movers), head)
    arrows = to_markers(drawing.velocity_shapes(name + SUFFIX, movers), head)
    for marker in balls + arrows:
        marker.id += first_id
        marker.lifetime.sec = LIFETIME
    return balls + arrows


def nothing_moves(name: str, head: Header) -> Marker:
    """Return the marker which says that a namespace is at rest, and needs no tracking."""
    return Marker(header=head, ns=name + SUFFIX, action=Marker.DELETE)
