"""What a picture is made of: spheres, lines and triangles, each in a layer."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, on_circle, perpendicular, unit
from sphere_nav.law.cone import Cone
from sphere_nav.spheres import Array, Ball, Spheres

Color = tuple[float, float, float, float]

OBSTACLE: Color = (0.35, 0.35, 0.38, 1.0)
GROWN: Color = (0.55, 0.55, 0.6, 0.45)
WORKSPACE: Color = (0.4, 0.4, 0.4, 1.0)
SPHERE_OPACITY = 0.35  # in 3D, where solid spheres would hide the robot and its chain
LIST_FROM = 20  # spheres of one radius make one list
LINE = 0.03  # m
CIRCLE_SIDES = 96  # of the polygon that stands for a circle
OUTLINE_SIDES = 32  # the same, for a small one
DISC_HEIGHT = 0.01  # m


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


def ball(layer: str, center: Array, radius: float, color: Color, flat: bool = False) -> Shape:
    size = max(2 * radius, 1e-6)
    scale = size, size, DISC_HEIGHT if flat else size
    return Shape(layer, 'CYLINDER' if flat else 'SPHERE', center[None], color, scale)


def outline(layer: str, edge: Ball, color: Color, width: float = LINE) -> Shape:
    """Return a circle, or in 3D three, as one line."""
    circle = on_circle(np.linspace(0, math.tau, OUTLINE_SIDES + 1))
    if len(edge.center) == 3:
        # The first two circles cross at x, and a quarter of the second leads on to the third.
        x, y, zero = *circle.T, np.zeros(len(circle))
        level, upright, across = np.c_[x, y, zero], np.c_[x, zero, y], np.c_[zero, y, x]
        circle = np.vstack([level, upright[1:], upright[1 : OUTLINE_SIDES // 4], across])
    return lines(layer, edge.center + edge.radius * circle, color, width)


def workspace_shapes(workspace: Ball) -> list[Shape]:
    """Return the edge as a circle, or in 3D as three."""
    dimension = len(workspace.center)
    circle = on_circle(np.linspace(0, math.tau, CIRCLE_SIDES + 1))
    ring = workspace.radius * np.pad(circle, [(0, 0), (0, dimension - 2)])
    rings = [np.roll(ring, turn, axis=1) for turn in range(1 if dimension == 2 else 3)]
    return [lines('workspace', workspace.center + points, WORKSPACE) for points in rings]


def generators(cone: Cone, count: int) -> Array:
    """Return unit vectors along a cone: its two edges in 2D, and a closed ring in 3D."""
    side = perpendicular(cone.axis)
    if len(side) == 2:
        return cone.generator(np.array([side, -side]))
    ring = directions(2, count)[np.arange(count + 1) % count]
    return cone.generator(ring @ np.array([side, unit(np.cross(cone.axis, side))]))


def strip(near: Array, far: Array) -> Array:
    """Return the triangles between two rows of points; anticlockwise if the rows run that way."""
    corners = near[:-1], far[:-1], far[1:], near[:-1], far[1:], near[1:]
    return np.stack(corners, axis=1).reshape(-1, near.shape[1])
