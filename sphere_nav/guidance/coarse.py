"""Routes among many discs: a lattice finds the corridors, and the way is then pulled taut."""

import math

import numpy as np

from sphere_nav.geometry import on_circle, path_length
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.lattice import JOIN_RADIUS, Lattice
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.taut import GATE_SPACING, SAG, pull
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres

CELL = 0.5  # of the smallest radius; on a coarser lattice a line between discs could close a gap
MAX_CELLS = 6_000_000
MIN_RADIUS = 0.02  # m; smaller discs would need too fine a lattice
ZIGZAG = 1.03  # A way in 16 directions is at most this many times as long as a straight one.
MAX_PINCHES = 20  # closed gaps that the lattice may show as open, before the search gives up
MAX_GATES = 5000  # A way that needs more is quicker to search for than to pull taut.


class Undecided(Exception):
    """The lattice cannot tell whether there is a route."""


class Unreachable(Exception):
    """The two ends lie in different areas, so there is no route of any length."""


def search(start: Array, goal: Array, space: FreeSpace, limit: float) -> Work[Route | None]:
    """Return a route near the shortest, or None if there is none up to `limit` long."""
    discs, radius = _discs(space)
    cell = CELL * radius
    limit = ZIGZAG * limit + JOIN_RADIUS * cell
    inside = discs.select(discs.gaps(start) + discs.gaps(goal) <= limit)
    lattice = Lattice(start, goal, inside, cell, limit)
    if math.prod(lattice.shape) > MAX_CELLS:
        raise Undecided
    yield 2 * discs.columns.size
    yield from lattice.draw()
    if not (yield from lattice.connected()):
        raise Unreachable
    for _ in range(MAX_PINCHES + 1):
        if (way := (yield from lattice.shortest())) is None:
            return None
        points, pinch = yield from pull(np.vstack([start, way, goal]), discs, radius)
        if not pinch:
            return Route(points, pulled=True)
        lattice.close(pinch)
    raise Undecided


def tighten(points: Array, space: FreeSpace) -> Work[Route | None]:
    """Return a way pulled taut and out of the discs, or None if pulling cannot make it clear."""
    radius = float(space.spheres.radii.min()) if len(space.spheres) else 0.0
    if not 0 < path_length(points) < MAX_GATES * GATE_SPACING * radius:
        return None
    yield len(space.spheres)
    points, pinch = yield from pull(points, space.spheres.grown(SAG * radius), radius)
    outside = space.fence and space.fence.gap(points).min() < 0
    return None if pinch or outside else Route(points, pulled=True)


def _discs(space: FreeSpace) -> tuple[Spheres, float]:
    """Return the discs, with a ring of discs in place of the fence, and the smallest radius."""
    discs, radius = space.spheres, float(space.spheres.radii.min())
    if radius < MIN_RADIUS:
        raise Undecided
    if fence := space.fence:
        ring = fence.radius + radius
        if (count := math.ceil(math.tau * ring / (GATE_SPACING * radius))) > 10 * MAX_SPHERES:
            raise Undecided
        centers = fence.center + ring * on_circle(np.arange(count) * (math.tau / count))
        discs = Spheres.join([discs, Spheres(centers, np.full(count, radius))])
    return discs.grown(SAG * radius), radius
