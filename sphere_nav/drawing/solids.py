"""Obstacles at their real size, in few markers however many there are."""

import math

import numpy as np

from sphere_nav.drawing.shapes import OBSTACLE, Color, Shape, sphere_shapes
from sphere_nav.geometry import on_circle
from sphere_nav.spheres import Spheres

SEE_THROUGH: Color = (0.62, 0.68, 0.8, 1.0)  # in 3D, where dark spheres add up to murk
HEIGHT = 0.05  # m of a disc, which then hides neither the goal nor a line
MANY = 100  # spheres, past which each is not worth a marker of its own
SIZE_STEP = 1.03  # Among many, radii are rounded to powers of this, to share a few lists.
# RViz turns the spheres of a list to the camera, so that the ground cuts a large one in half.
LARGE, MAX_POLYGONS, SIDES = 0.15, 900, 12  # The largest discs, from this radius (m), are polygons.


def solid_shapes(still: Spheres) -> list[Shape]:
    flat = still.dimension == 2
    color = OBSTACLE if flat else SEE_THROUGH
    if len(still) <= MANY:
        return sphere_shapes('solids', still, color, HEIGHT)
    order = (-still.radii).argsort()
    count = min(int((still.radii > LARGE).sum()), MAX_POLYGONS) if flat else 0
    large, rest = still.select(order[:count]), still.select(order[count:])
    steps = np.log(np.maximum(rest.radii, 1e-3)) / math.log(SIZE_STEP)
    lists = sphere_shapes('solids', Spheres(rest.centers, SIZE_STEP ** steps.round()), color)
    return [*lists, _polygons(large)] if count else lists


def _polygons(discs: Spheres) -> Shape:
    ring = on_circle(np.arange(SIDES) * math.tau / SIDES)
    fan = ring[[corner for k in range(1, SIDES - 1) for corner in (0, k, k + 1)]]
    corners = discs.centers[:, None] + discs.radii[:, None, None] * fan
    return Shape('solids', 'TRIANGLE_LIST', corners.reshape(-1, 2), OBSTACLE)
