"""Routes among many discs: a lattice finds the corridors, and the way is then pulled taut."""

import math

import numpy as np

from sphere_nav.geometry import norm, on_circle
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.lattice import JOIN, Lattice
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.taut import SAG, SPACING, pull
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres

CELL = 0.5  # of the smallest radius; on a coarser lattice a line between discs could close a gap
MAX_CELLS = 6_000_000
SMALLEST = 0.02  # m of radius; smaller discs would need too fine a lattice
ZIGZAG = 1.03  # A way in 16 directions is at most this many times as long as a straight one.
MAX_PINCHES = 20  # that the lattice may have missed
AROUND = 2.0  # m of a route before and after a break, that a repair may move
DETOUR = 1.25  # A repair may be this many times as long as what it replaces.


class Undecided(Exception):
    """The lattice cannot tell whether there is a route."""


def search(start: Array, goal: Array, space: FreeSpace, bound: float) -> Work[Route | None]:
    """Return a route near the shortest, if that is shorter than `bound`."""
    discs, radius = _discs(space)
    route = yield from _search(start, goal, discs, radius, bound)
    return route if route and route.length < bound else None


def repair(
    old: Route, start: Array, goal: Array, space: FreeSpace, broken: tuple[float, float]
) -> Work[Route | None]:
    """Return `old` with a new stretch around the `broken` marks, or None if that is not enough."""
    discs, radius = _discs(space)
    begin, end = broken[0] - AROUND, broken[1] + AROUND
    head = old.between(old.progress, begin) if begin > old.progress else start[None]
    tail = old.between(end) if end < old.length else goal[None]
    inner = old.between(min(max(begin, old.progress), old.length), end)[1:-1]
    stretch = np.vstack([head[-1], inner, tail[0]])
    yield discs.columns.size
    points, pinch = yield from pull(stretch, discs, radius)
    if pinch:
        limit = DETOUR * Route(stretch).length
        if not (detour := (yield from _search(head[-1], tail[0], discs, radius, limit))):
            return None
        points = detour.points
    return Route(np.vstack([head, points, tail]), pulled=True)


def _search(
    start: Array, goal: Array, discs: Spheres, radius: float, bound: float
) -> Work[Route | None]:
    """As in the exact search, an ellipse around the ends grows until it holds a way."""
    direct, cell, pinches = norm(goal - start), CELL * radius, 0
    detours, slack = discs.gaps(start) + discs.gaps(goal), (ZIGZAG - 1) * direct + JOIN * cell
    limit, most = 0.0, ZIGZAG * bound + cell
    while limit < most:
        limit, slack = min(direct + slack, most), 4 * slack
        if (detours <= limit).mean() > 0.5:  # Drawing it all costs less than another round.
            limit = most
        lattice = Lattice(start, goal, discs.select(detours <= limit), cell, limit)
        if math.prod(lattice.shape) > MAX_CELLS:
            raise Undecided
        yield discs.columns.size
        yield from lattice.draw()
        if not (yield from lattice.connected()):
            return None
        while (way := (yield from lattice.shortest())) is not None:
            points, pinch = yield from pull(np.vstack([start, way, goal]), discs, radius)
            if not pinch:
                return Route(points, pulled=True)
            if (pinches := pinches + 1) > MAX_PINCHES:
                raise Undecided
            lattice.close(pinch)
    return None


def _discs(space: FreeSpace) -> tuple[Spheres, float]:
    """Return the discs, with a ring of more for the fence, and the smallest radius."""
    discs, radius = space.spheres, float(space.spheres.radii.min())
    if radius < SMALLEST:
        raise Undecided
    if fence := space.fence:
        ring = fence.radius + radius
        if (count := math.ceil(math.tau * ring / (SPACING * radius))) > 10 * MAX_SPHERES:
            raise Undecided
        centers = fence.center + ring * on_circle(np.arange(count) * (math.tau / count))
        discs = Spheres.join([discs, Spheres(centers, np.full(count, radius))])
    return discs.grown(SAG * radius), radius
