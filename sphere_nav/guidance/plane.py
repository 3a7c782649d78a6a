"""Routes in 2D: the exact shortest path, and its repair."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.route import Route, Work
from sphere_nav.guidance.tangents import GRAZE, Graph
from sphere_nav.spheres import Array

FIRST_DISCS = 96  # the least that a round of the search adds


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
    yield 60 + 0.05 * len(discs)
    if direct >= bound:
        return None
    if (segment_gaps(start[None], goal[None], discs) >= -GRAZE).all():
        return Route(np.array([start, goal]))
    detours = discs.gaps(start) + discs.gaps(goal)
    limit = direct
    while limit < bound:
        # Take in four times the slack, and so many more discs that a small world needs few rounds.
        count = int((detours <= limit).sum())
        count += max(FIRST_DISCS, min(2 * count, 4 * FIRST_DISCS))
        limit = (
            bound
            if count >= len(discs)
            else min(
                bound,
                max(np.partition(detours, count)[count], 4 * limit - 3 * direct, 1.003 * direct),
            )
        )
        kept = detours <= limit
        graph = Graph(
            start,
            goal,
            FreeSpace(discs.select(kept), space.fence),
            limit,
            None if sides is None else sides[:, kept],
        )
        yield 200 + 0.02 * len(discs) + 0.4 * kept.sum()
        if (points := (yield from graph.shortest())) is not None:
            return Route(points)
    return None


def repair(old: Route, start: Array, goal: Array, space: FreeSpace) -> Work[Route | None]:
    """Return the shortest route that passes the discs beside `old` on the same sides."""
    left = old.length - old.progress
    marks = np.linspace(old.progress, old.length, int(np.clip(left / 0.05, 2, 4000)))
    points, discs = old.at(marks), space.spheres
    bound = 1.1 * (left + norm(points[0] - start) + norm(points[-1] - goal)) + 0.5
    sides = np.zeros((2, len(discs)), dtype=bool)
    if len(discs):
        distances, nearest = cKDTree(points).query(
            discs.centers, distance_upper_bound=1.5 * discs.radii.max() + left / len(marks)
        )
        beside = (distances < 1.5 * discs.radii + left / len(marks)).nonzero()[0]
        headings = np.gradient(points, axis=0)[nearest[beside]]
        offsets = discs.centers[beside] - points[nearest[beside]]
        on_left = headings[:, 0] * offsets[:, 1] > headings[:, 1] * offsets[:, 0]
        across = distances[beside] < discs.radii[beside] / 2
        sides[:, beside] = on_left | across, ~on_left | across
    yield 300 + 0.3 * len(discs) + 0.5 * len(marks)
    return (yield from search(start, goal, space, bound, sides))
