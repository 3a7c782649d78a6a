"""The law's geometry as plain shapes, for the marker node and for pictures."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, exit_distances, norm, on_circle, perpendicular, unit
from sphere_nav.law.cone import Cone, enclosing_cone
from sphere_nav.law.feedback import Chain
from sphere_nav.law.half_lines import half_line
from sphere_nav.law.regions import first_hit, generations, sectors
from sphere_nav.motion.give_way import velocity_obstacle
from sphere_nav.spheres import Array, Ball, Spheres

Color = tuple[float, float, float, float]

GENERATION_COLORS = [(0.35, 0.6, 0.95), (0.2, 0.75, 0.6), (0.9, 0.75, 0.2), (0.75, 0.45, 0.85)]
OBSTACLE: Color = (0.35, 0.35, 0.38, 1.0)
GROWN: Color = (0.55, 0.55, 0.6, 0.45)
HALF_LINE: Color = (0.9, 0.15, 0.15, 1.0)
WORKSPACE: Color = (0.4, 0.4, 0.4, 1.0)
CONE_EDGE: Color = (1.0, 0.5, 0.0, 1.0)
CONE_FACE: Color = (1.0, 0.5, 0.0, 0.2)
MOVER: Color = (0.0, 0.6, 0.65, 0.35)  # It is translucent, since its arrow starts at its centre.
VELOCITY: Color = (0.0, 0.4, 0.45, 1.0)
SHIFTED_EDGE: Color = (0.55, 0.1, 0.75, 1.0)
SHIFTED_FACE: Color = (0.55, 0.1, 0.75, 0.2)
SHIFTED_LENGTH = 1.0  # m at the least, since the tangent shrinks to nothing beside a mover
SHADOW_OPACITY = {2: 0.35, 3: 0.18}  # by dimension
SPHERE_OPACITY = 0.35  # in 3D, where solid spheres would hide the robot and its chain
MAX_SHADOWS = {2: 1000, 3: 150}  # of the obstacles nearest the destination
MAX_HALF_LINES = {2: 150, 3: 40}
LIST_FROM = 20  # spheres of one radius make one list
ARROW = 0.7, 2.0  # m; a vector is drawn between these lengths, by its share of the nominal one
ARROW_WIDTHS = 0.05, 0.14, 0.0  # m; the shaft and the head, as a marker's scale
LINE = 0.03  # m
CONE_SIDES, SHADOW_SIDES, CIRCLE_SIDES = 24, 32, 96  # of the polygons that stand for circles
FAN_STEP = 0.04  # rad; the widest angle between the rays of a shadow in 2D


class Shape(NamedTuple):
    layer: str
    kind: str  # the name of a marker type
    points: Array
    color: Color
    scale: tuple[float, float, float] = (1.0, 1.0, 1.0)


def sphere_shapes(layer: str, spheres: Spheres, color: Color, height: float = 0.0) -> list[Shape]:
    """Return spheres, or in 2D cylinders of `height`. Many of one radius become a list."""
    if spheres.dimension == 3:
        color = (*color[:3], SPHERE_OPACITY * color[3])
    shapes = []
    order = spheres.radii.argsort(kind='stable')
    for group in np.split(order, np.diff(spheres.radii[order]).nonzero()[0] + 1):
        size = max(2 * float(spheres.radii[group].max(initial=0.0)), 1e-6)
        if len(group) >= LIST_FROM or not height and len(group):
            shapes.append(Shape(layer, 'SPHERE_LIST', spheres.centers[group], color, (size,) * 3))
        else:
            kind, tall = ('CYLINDER', height) if spheres.dimension == 2 else ('SPHERE', size)
            scale = size, size, tall
            shapes += [Shape(layer, kind, at[None], color, scale) for at in spheres.centers[group]]
    return shapes


def lines(
    layer: str, points: Array, color: Color, width: float = LINE, kind: str = 'LINE_STRIP'
) -> Shape:
    return Shape(layer, kind, points, color, (width, 0.0, 0.0))


def workspace_shapes(workspace: Ball) -> list[Shape]:
    """Return the edge as a circle, or in 3D as three."""
    dimension = len(workspace.center)
    circle = on_circle(np.linspace(0, math.tau, CIRCLE_SIDES + 1))
    ring = workspace.radius * np.pad(circle, [(0, 0), (0, dimension - 2)])
    rings = [np.roll(ring, turn, axis=1) for turn in range(1 if dimension == 2 else 3)]
    return [lines('workspace', workspace.center + points, WORKSPACE) for points in rings]


def chain_shapes(position: Array, chain: Chain) -> list[Shape]:
    """Return the cones, and arrows from the nominal vector (blue) to the command (red)."""
    shapes = []
    for link in chain.links:
        cone = enclosing_cone(position, position + link.offset, link.radius)
        length = max(cone.tangent, 0.3 * cone.sin**8)  # at a surface the tangent alone is zero
        rim = position + length * _generators(cone, CONE_SIDES)
        apex = np.broadcast_to(position, rim.shape)
        spokes = np.stack([apex, rim], axis=1)[:: 1 if len(rim) == 2 else 3]
        shapes.append(lines('cones', np.concatenate(spokes), CONE_EDGE, LINE / 1.5, 'LINE_LIST'))
        if len(position) == 3:
            shapes.append(Shape('cones', 'TRIANGLE_LIST', _strip(apex, rim), CONE_FACE))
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
    rim = position + shift + max(cone.tangent, SHIFTED_LENGTH) * _generators(cone, CONE_SIDES)
    apex = np.broadcast_to(position + shift, rim.shape)
    spokes = np.stack([apex, rim], axis=1)[:: 1 if len(rim) == 2 else 3]
    edges = np.vstack([position, position + shift, *spokes])
    faces = np.stack([apex[1:], rim[1:], rim[:-1]], axis=1).reshape(-1, len(position))
    return [
        lines('shifted_cone', edges, SHIFTED_EDGE, LINE / 1.5, 'LINE_LIST'),
        Shape('shifted_cone', 'TRIANGLE_LIST', faces, SHIFTED_FACE),
    ]


def shadow_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    """Return the sub-shadows as triangles, a shape for each generation. In 3D, their surfaces."""
    spheres = spheres.select(spheres.radii > 0)
    spheres = spheres.select(spheres.gaps(goal).argsort()[: MAX_SHADOWS[len(goal)]])
    if not len(spheres) or spheres.gaps(goal).min() <= 0:
        return []
    generation = np.minimum(generations(goal, spheres), len(GENERATION_COLORS))
    pieces: dict[int, list[Array]] = {}
    for obstacle, rays in _lit_rays(goal, spheres):
        ball = Ball(spheres.centers[obstacle], spheres.radii[obstacle] * (1 + 1e-7))
        near, far = exit_distances(goal, rays, ball), exit_distances(goal, rays, workspace)
        triangles = _strip(goal + np.minimum(near, far)[:, None] * rays, goal + far[:, None] * rays)
        if (far > near).any():
            pieces.setdefault(max(generation[obstacle], 1), []).append(triangles)
    colors = [(*color, SHADOW_OPACITY[len(goal)]) for color in GENERATION_COLORS]
    return [
        Shape('shadows', 'TRIANGLE_LIST', np.concatenate(pieces[level]), colors[level - 1])
        for level in sorted(pieces)
    ]


def half_line_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    nearest = spheres.gaps(goal).argsort()[: MAX_HALF_LINES[len(goal)]]
    return [
        lines('half_lines', piece, HALF_LINE)
        for obstacle in nearest.tolist()
        for piece in half_line(goal, spheres, obstacle, workspace)
    ]


def _lit_rays(goal: Array, spheres: Spheres) -> list[tuple[int, Array]]:
    """Return fans of rays from the goal, each with the obstacle that it meets first."""
    fans = []
    if len(goal) == 2:
        edges, owners = sectors(goal, spheres)
        changes = np.r_[0, np.diff(owners).nonzero()[0] + 1, len(owners)]
        for first, last in zip(changes[:-1], changes[1:], strict=True):
            if owners[first] >= 0:
                count = 2 + int((edges[last] - edges[first]) / FAN_STEP)
                angles = np.linspace(edges[first], edges[last], count)
                fans.append((owners[first], on_circle(angles)))
        return fans
    for obstacle, (center, radius) in enumerate(zip(spheres.centers, spheres.radii, strict=True)):
        rays = _generators(enclosing_cone(goal, center, radius * (1 - 1e-6)), SHADOW_SIDES)
        lit = first_hit(goal, rays, spheres) == obstacle
        runs = np.split(np.arange(len(rays)), np.diff(lit).nonzero()[0] + 1)
        fans += [(obstacle, rays[run]) for run in runs if lit[run[0]] and len(run) > 1]
    return fans


def _generators(cone: Cone, count: int) -> Array:
    """Return unit vectors along a cone: its two edges in 2D, and a closed ring in 3D."""
    side = perpendicular(cone.axis)
    if len(side) == 2:
        return cone.generator(np.array([side, -side]))
    ring = directions(2, count)[np.arange(count + 1) % count]
    return cone.generator(ring @ np.array([side, unit(np.cross(cone.axis, side))]))


def _strip(near: Array, far: Array) -> Array:
    """Return the triangles between two rows of points; anticlockwise if the rows run that way."""
    corners = near[:-1], far[:-1], far[1:], near[:-1], far[1:], near[1:]
    return np.stack(corners, axis=1).reshape(-1, near.shape[1])
