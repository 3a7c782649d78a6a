"""Routes in 2D and their repair: exact where that is quick, and otherwise coarse to fine."""

import math

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm, path_length, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance import coarse
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.tangents import GRAZE, Graph
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

MOST_EXACT = 600  # discs that the exact search takes on; its work grows with their square
WALL_DENSITY = 1.5  # Discs make walls if the lattice's occupied cells hold this many each.
FIRST_DISCS = 96  # the fewest that a round of the search adds, so that a small world needs few
LEAST_STRETCH = 1.003  # The thinnest ellipse holds a path this many times the straight line.
REPAIR_REACH = 2.0  # m of a route before and after a break, that a repair may move
REPAIR_STRETCH = 1.25  # A repair may be this many times as long as what it replaces.
SAME_SIDES_BOUND = 1.1, 0.5  # An exact repair may be this many times as long, plus these metres.
SAMPLE_SPACING, MAX_SAMPLES = 0.05, 4000  # m between samples of a route, and the most samples
BESIDE = 1.5  # A disc is beside a route that passes within this many radii of its centre.


def search(
    start: Array, goal: Array, space: FreeSpace, bound: float = math.inf, sides: Array | None = None
) -> Work[Route | None]:
    """Return the shortest route, or on the lattice one near it, if that is shorter than `bound`.

    A path of length L lies in the ellipse whose foci are its ends, so only the discs that reach
    into that ellipse matter. The ellipse grows until a path is found or it holds everything.

    With `sides`, (2, m), the route bends anticlockwise only around the discs marked in the first
    row, and clockwise only around those in the second.
    """
    discs, direct = space.spheres, norm(goal - start)
    yield discs.columns.size
    if direct >= bound:
        return None
    if (segment_gaps(start[None], goal[None], discs) >= -GRAZE).all():
        return Route(np.array([start, goal]))
    detours = discs.gaps(start) + discs.gaps(goal)
    limit, on_lattice, may_use_lattice = direct, False, len(discs) > MOST_EXACT and sides is None
    while limit < bound:
        searched = coarse.ZIGZAG * limit if on_lattice else limit
        limit = min(bound, _widened(searched, direct, detours))
        kept = detours <= limit
        inside = FreeSpace(discs.select(kept), space.fence)
        on_lattice = on_lattice or may_use_lattice and _too_many(inside.spheres)
        yield len(discs)
        try:
            if on_lattice:
                if (detours <= coarse.ZIGZAG * limit).mean() > 0.5:
                    limit = bound  # Drawing all the discs costs less than another round.
                route = yield from coarse.search(start, goal, space, limit)
            else:
                allowed = None if sides is None else sides[:, kept]
                route = yield from Graph(start, goal, inside, limit, allowed).shortest()
        except coarse.Unreachable:
            return None
        except coarse.Undecided:
            route, limit, on_lattice, may_use_lattice = None, direct, False, False
        if route:
            return route if route.length < bound else None
    return None


def repair(
    old: Route,
    start: Array,
    goal: Array,
    space: FreeSpace,
    broken: tuple[float, float],
    committed: float = 0.0,
) -> Work[Route | None]:
    """Return `old` with a new stretch around the `broken` marks, or None if that is not enough.

    The stretch is pulled taut, which keeps each disc on its side. Where that fails, a short detour
    is searched for. Among few discs, the exact search makes the whole route anew instead.
    The next `committed` metres, in which the robot could not brake, stay if they are whole.
    """
    if len(space.spheres) <= MOST_EXACT:
        return (yield from _on_same_sides(old, start, goal, space))
    begin, end = broken[0] - REPAIR_REACH, broken[1] + REPAIR_REACH
    begin = max(begin, min(old.progress + committed, broken[0]))
    head = old.between(old.progress, begin) if begin > old.progress else start[None]
    tail = old.between(end) if end < old.length else goal[None]
    inner = old.between(min(max(begin, old.progress), old.length), end)[1:-1]
    points = np.vstack([head[-1], inner, tail[0]])
    if not (stretch := (yield from coarse.tighten(points, space))):
        first, last = (
            space.nearest(head[-1]),
            space.nearest(tail[0]),
        )  # A chord cuts its arc's disc.
        stretch = yield from search(first, last, space, REPAIR_STRETCH * path_length(points))
    return stretch and Route(np.vstack([head, stretch.points, tail]), pulled=stretch.pulled)


def _on_same_sides(old: Route, start: Array, goal: Array, space: FreeSpace) -> Work[Route | None]:
    """Return the shortest route that passes the discs beside `old` on the same sides."""
    count = int(np.clip(old.left / SAMPLE_SPACING, 2, MAX_SAMPLES))
    points, discs = old.at(np.linspace(old.progress, old.length, count)), space.spheres
    length = old.left + norm(points[0] - start) + norm(points[-1] - goal)
    sides = np.zeros((2, len(discs)), dtype=bool)
    if len(discs):
        reach = BESIDE * discs.radii + old.left / count
        distances, nearest = cKDTree(points).query(discs.centers, distance_upper_bound=reach.max())
        beside = (distances < reach).nonzero()[0]
        headings = np.gradient(points, axis=0)[nearest[beside]]
        offsets = discs.centers[beside] - points[nearest[beside]]
        on_left = headings[:, 0] * offsets[:, 1] > headings[:, 1] * offsets[:, 0]
        across = distances[beside] < discs.radii[beside] / 2  # These may be passed on either side.
        sides[:, beside] = on_left | across, ~on_left | across
    yield points.size + discs.columns.size
    stretch, slack = SAME_SIDES_BOUND
    return (yield from search(start, goal, space, stretch * length + slack, sides))


def _widened(limit: float, direct: float, detours: Array) -> float:
    """Return the next ellipse's length, with at least four times the slack and with more discs."""
    count = int((detours <= limit).sum())
    count += max(FIRST_DISCS, min(2 * count, 4 * FIRST_DISCS))
    enough = np.partition(detours, count)[count] if count < len(detours) else math.inf
    return max(enough, direct + 4 * (limit - direct), LEAST_STRETCH * direct)


def _too_many(discs: Spheres) -> bool:
    """Tell whether the exact search would be slow, as the discs are many or make walls."""
    if not 0 < len(discs) <= MOST_EXACT:
        return bool(len(discs))
    cells = np.floor(discs.columns / (coarse.CELL * discs.radii.min() + GRAZE))
    return len(discs) > WALL_DENSITY * len(np.unique(cells[0] + 1j * cells[1]))
