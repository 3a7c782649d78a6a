"""What steers the robot now: the chain of cones, and the movers."""

import math
from itertools import pairwise

import numpy as np

from sphere_nav.drawing.shapes import LINE, Color, Shape, ball, generators, lines, outline
from sphere_nav.geometry import norm, unit
from sphere_nav.law.cone import enclosing_cone
from sphere_nav.law.feedback import Chain, Link
from sphere_nav.motion.give_way import velocity_obstacle
from sphere_nav.spheres import Array, Ball, Spheres

CONE_EDGE: Color = (1.0, 0.45, 0.0, 1.0)
CONE_FACE: Color = (1.0, 0.55, 0.0, 0.25)
MOVER: Color = (0.0, 0.6, 0.65, 0.35)  # It is translucent, since its arrow starts at its centre.
VELOCITY: Color = (0.0, 0.4, 0.45, 1.0)
SHIFTED_EDGE: Color = (0.55, 0.1, 0.75, 1.0)
SHIFTED_FACE: Color = (0.55, 0.1, 0.75, 0.2)
SHIFTED_LENGTH = 1.0  # m at the least, since the tangent shrinks to nothing beside a mover
ARROW = 0.7, 2.0  # m; a vector is drawn between these lengths, by its share of the nominal one
ARROW_WIDTHS = 0.07, 0.2, 0.0  # m; the shaft and the head, as a marker's scale
CONE_SIDES, SPOKES = 24, 6  # of a cone in 3D
EDGE = 1.5 * LINE
SHORTEST_EDGE = 0.5  # m of a cone that has opened into a half-space
MAX_CONES = 3  # More cannot be told apart.


def chain_shapes(position: Array, chain: Chain) -> list[Shape]:
    """Return the cones, and arrows from the nominal vector (blue) to the command (red)."""
    links = _distinct(chain.links)
    shapes = [shape for link in links for shape in _cone_shapes(position, link)]
    vectors = [chain.nominal, *(np.array(link.vector) for link in links)]
    nominal = norm(chain.nominal)
    for index, vector in enumerate(vectors):
        share = index / (len(vectors) - 1) if chain.links else 1.0
        if norm(vector) > 1e-9 * nominal and nominal > 1e-3:
            length = min(ARROW[0] + (ARROW[1] - ARROW[0]) * norm(vector) / nominal, nominal)
            ends = position + np.outer([0, length], unit(vector))
            color = 0.1 + 0.8 * share, 0.1, 0.9 - 0.8 * share, 1.0
            shapes.append(Shape('chain', 'ARROW', ends, color, ARROW_WIDTHS))
    return shapes


def _distinct(links: list[Link]) -> list[Link]:
    """Return the last few links, and of a run along one surface only its last.

    A scanned wall is many overlapping spheres, whose cones would merge into one wedge.
    """
    ends = [
        link
        for link, after in pairwise(links)
        if math.dist(link.offset, after.offset) > link.radius + after.radius
    ]
    return [*ends, *links[-1:]][-MAX_CONES:]


def _cone_shapes(position: Array, link: Link) -> list[Shape]:
    """Return a cone's edges and face, with the sphere's outline in 2D and the rim in 3D."""
    sphere = Ball(position + link.offset, link.radius)
    cone = enclosing_cone(position, sphere.center, sphere.radius)
    length = max(cone.tangent, SHORTEST_EDGE * cone.sin**8)  # At a surface the tangent is zero.
    rim = position + length * generators(cone, CONE_SIDES)
    edges, faces = _edges_and_faces(position, rim)
    flat = len(position) == 2
    return [
        lines('cones', edges, CONE_EDGE, EDGE, 'LINE_LIST'),
        outline('cones', sphere, CONE_EDGE, EDGE) if flat else lines('cones', rim, CONE_EDGE, EDGE),
        Shape('cones', 'TRIANGLE_LIST', faces, CONE_FACE),
    ]


def _edges_and_faces(apex: Array, rim: Array) -> tuple[Array, Array]:
    apexes = np.broadcast_to(apex, rim.shape)
    spokes = np.stack([apexes, rim], axis=1)[:: 1 if len(rim) == 2 else CONE_SIDES // SPOKES]
    faces = np.stack([apexes[1:], rim[1:], rim[:-1]], axis=1)
    return spokes.reshape(-1, len(apex)), faces.reshape(-1, len(apex))


def mover_shapes(layer: str, movers: Spheres) -> list[Shape]:
    """Return a sphere for each mover, in their order."""
    return [
        ball(layer, center, radius, MOVER)
        for center, radius in zip(movers.centers, movers.radii.tolist(), strict=True)
    ]


def velocity_shapes(layer: str, movers: Spheres) -> list[Shape]:
    """Return an arrow for each mover, from its centre to where that will be in one second."""
    ends = np.stack([movers.centers, movers.centers + movers.motion], axis=1)
    return [Shape(layer, 'ARROW', pair, VELOCITY, ARROW_WIDTHS) for pair in ends]


def shifted_cone_shapes(position: Array, mover: Spheres) -> list[Shape]:
    """Return a grown mover's outline, and its enclosing cone shifted by one second of its travel.

    A velocity leads to contact if one second of it, drawn from the robot, ends within the cone.
    """
    cone, shift = velocity_obstacle(position, mover)
    if not cone.axis.any():  # From the mover's very centre, the cone has no direction.
        return []
    rim = position + shift + max(cone.tangent, SHIFTED_LENGTH) * generators(cone, CONE_SIDES)
    spokes, faces = _edges_and_faces(position + shift, rim)
    edges = np.vstack([position, position + shift, spokes])
    return [
        lines('shifted_cone', edges, SHIFTED_EDGE, EDGE, 'LINE_LIST'),
        Shape('shifted_cone', 'TRIANGLE_LIST', faces, SHIFTED_FACE),
        outline('shifted_cone', Ball(mover.centers[0], mover.radii[0]), SHIFTED_EDGE, 2 * LINE),
    ]
