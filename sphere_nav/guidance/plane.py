"""Routes in 2D and their repair: exact where that is quick, and otherwise coarse to fine."""

import math
from contextlib import suppress

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance import coarse
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.tangents import GRAZE, Graph
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

MOST_EXACT = 600  # discs that the exact search takes on; its work grows with their square
WALLS = 1.5  # discs for each cell of the lattice that has any, from which they make walls
FIRST_DISCS = 96  # the least that a round of the search adds, so that a small world needs few
LEAST_STRETCH = 1.003  # the thinnest ellipse holds a path this many times the straight line
SPACING, MAX_SAMPLES = 0.05, 4000  # m between samples of a route, and the most samples
BESIDE = 1.5  # a disc is beside a route that passes within this many radii of its centre
REPAIR_STRETCH, REPAIR_SLACK = 1.1, 0.5  # a repair may be this many times as long, plus metres


def search(
    start: Array, goal: Array, space: FreeSpace, bound: float = math.inf, sides: Array | None = None
) -> Work[Route | None]:
    """Return the shortest route if it is shorter than `bound`.

    With `sides`, (2, m), it bends anticlockwise only around the discs marked in the first row
    and clockwise only around those in the second.

    A path of length L lies in the ellipse whose foci are its ends, so only the discs that reach
    into it matter. The ellipse grows until a path is found or it holds everything.
    """
    discs, direct = space.spheres, norm(goal - start)
    yield discs.columns.size
    if direct >= bound:
        return None
    if (segment_gaps(start[None], goal[None], discs) >= -GRAZE).all():
        return Route(np.array([start, goal]))
    detours = discs.gaps(start) + discs.gaps(goal)
    limit, may_be_coarse = direct, len(discs) > MOST_EXACT and sides is None
    while limit < bound:
        # A round at least quadruples the slack over the straight line, and takes in more discs.
        count = int((detours <= limit).sum())
        count += max(FIRST_DISCS, min(2 * count, 4 * FIRST_DISCS))
        enough = np.partition(detours, count)[count] if count < len(discs) else math.inf
        limit = min(bound, max(enough, 4 * limit - 3 * direct, LEAST_STRETCH * direct))
        kept = detours <= limit
        inside = FreeSpace(discs.select(kept), space.fence)
        if may_be_coarse and _too_many(inside.spheres):
            with suppress(coarse.Undecided):
                return (yield from coarse.search(start, goal, space, bound))
            may_be_coarse = False
        graph = Graph(start, goal, inside, limit, None if sides is None else sides[:, kept])
        yield len(discs)
        if (points := (yield from graph.shortest())) is not None:
            return Route(points)
    return None


def repair(
    old: Route, start: Array, goal: Array, space: FreeSpace, broken: tuple[float, float]
) -> Work[Route | None]:
    """Return the shortest route that passes the discs beside `old` on the same sides.

    Among many discs, only the stretch around the `broken` marks is made anew.
    """
    if len(space.spheres) > MOST_EXACT:
        with suppress(coarse.Undecided):
            return (yield from coarse.repair(old, start, goal, space, broken))
    left = old.left
    marks = np.linspace(old.progress, old.length, int(np.clip(left / SPACING, 2, MAX_SAMPLES)))
    points, discs = old.at(marks), space.spheres
    length = left + norm(points[0] - start) + norm(points[-1] - goal)
    sides = np.zeros((2, len(discs)), dtype=bool)
    if len(discs):
        reach = BESIDE * discs.radii + left / len(marks)
        distances, nearest = cKDTree(points).query(discs.centers, distance_upper_bound=reach.max())
        beside = (distances < reach).nonzero()[0]
        headings = np.gradient(points, axis=0)[nearest[beside]]
        offsets = discs.centers[beside] - points[nearest[beside]]
        on_left = headings[:, 0] * offsets[:, 1] > headings[:, 1] * offsets[:, 0]
        across = distances[beside] < discs.radii[beside] / 2  # these may be passed on either side
        sides[:, beside] = on_left | across, ~on_left | across
    yield len(discs)
    return (yield from search(start, goal, space, REPAIR_STRETCH * length + REPAIR_SLACK, sides))


def _too_many(discs: Spheres) -> bool:
    if not 0 < len(discs) <= MOST_EXACT:
        return bool(len(discs))
    cells = np.floor(discs.columns / (coarse.CELL * discs.radii.min() + GRAZE))
    return len(discs) > WALLS * len(np.unique(cells[0] + 1j * cells[1]))
