"""What steers the robot now: the chain of cones, and the movers."""

import numpy as np

from sphere_nav.drawing.shapes import LINE, Color, Shape, generators, lines, strip
from sphere_nav.geometry import norm, unit
from sphere_nav.law.cone import enclosing_cone
from sphere_nav.law.feedback import Chain
from sphere_nav.motion.give_way import velocity_obstacle
from sphere_nav.spheres import Array, Spheres

CONE_EDGE: Color = (1.0, 0.5, 0.0, 1.0)
CONE_FACE: Color = (1.0, 0.5, 0.0, 0.2)
MOVER: Color = (0.0, 0.6, 0.65, 0.35)  # It is translucent, since its arrow starts at its centre.
VELOCITY: Color = (0.0, 0.4, 0.45, 1.0)
SHIFTED_EDGE: Color = (0.55, 0.1, 0.75, 1.0)
SHIFTED_FACE: Color = (0.55, 0.1, 0.75, 0.2)
SHIFTED_LENGTH = 1.0  # m at the least, since the tangent shrinks to nothing beside a mover
ARROW = 0.7, 2.0  # m; a vector is drawn between these lengths, by its share of the nominal one
ARROW_WIDTHS = 0.05, 0.14, 0.0  # m; the shaft and the head, as a marker's scale
CONE_SIDES = 24


def chain_shapes(position: Array, chain: Chain) -> list[Shape]:
    """Return the cones, and arrows from the nominal vector (blue) to the command (red)."""
    shapes = []
    for link in chain.links:
        cone = enclosing_cone(position, position + link.offset, link.radius)
        length = max(cone.tangent, 0.3 * cone.sin**8)  # at a surface the tangent alone is zero
        rim = position + length * generators(cone, CONE_SIDES)
        apex = np.broadcast_to(position, rim.shape)
        spokes = np.stack([apex, rim], axis=1)[:: 1 if len(rim) == 2 else 3]
        shapes.append(lines('cones', np.concatenate(spokes), CONE_EDGE, LINE / 1.5, 'LINE_LIST'))
        if len(position) == 3:
            shapes.append(Shape('cones', 'TRIANGLE_LIST', strip(apex, rim), CONE_FACE))
    vectors = [chain.nominal, *(np.array(link.vector) for link in chain.links)]
    nominal = norm(chain.nominal)
    for index, vector in enumerate(vectors):
        share = index / (len(vectors) - 1) if chain.links else 1.0
        if norm(vector) > 1e-9 * nominal and nominal > 1e-3:
            length = min(ARROW[0] + (ARROW[1] - ARROW[0]) * norm(vector) / nominal, nominal)
            ends = position + np.outer([0, length], unit(vector))
            color = 0.1 + 0.8 * share, 0.1, 0.9 - 0.8 * share, 1.0
            shapes.append(Shape('chain', 'ARROW', ends, color, ARROW_WIDTHS))
    return shapes


def mover_shapes(layer: str, movers: Spheres) -> list[Shape]:
    """Return a sphere for each mover, in their order."""
    return [
        Shape(layer, 'SPHERE', center[None], MOVER, (max(2 * radius, 1e-6),) * 3)
        for center, radius in zip(movers.centers, movers.radii.tolist(), strict=True)
    ]


def velocity_shapes(layer: str, movers: Spheres) -> list[Shape]:
    """Return an arrow for each mover, from its centre to where that will be in one second."""
    ends = np.stack([movers.centers, movers.centers + movers.motion], axis=1)
    return [Shape(layer, 'ARROW', pair, VELOCITY, ARROW_WIDTHS) for pair in ends]


def shifted_cone_shapes(position: Array, mover: Spheres) -> list[Shape]:
    """Return a grown mover's enclosing cone, shifted by one second of its travel, and that shift.

    A velocity leads to contact if one second of it, drawn from the robot, ends within the cone.
    """
    cone, shift = velocity_obstacle(position, mover)
    if not cone.axis.any():  # From the mover's very centre, the cone has no direction.
        return []
    rim = position + shift + max(cone.tangent, SHIFTED_LENGTH) * generators(cone, CONE_SIDES)
    apex = np.broadcast_to(position + shift, rim.shape)
    spokes = np.stack([apex, rim], axis=1)[:: 1 if len(rim) == 2 else 3]
    edges = np.vstack([position, position + shift, *spokes])
    faces = np.stack([apex[1:], rim[1:], rim[:-1]], axis=1).reshape(-1, len(position))
    return [
        lines('shifted_cone', edges, SHIFTED_EDGE, LINE / 1.5, 'LINE_LIST'),
        Shape('shifted_cone', 'TRIANGLE_LIST', faces, SHIFTED_FACE),
    ]
