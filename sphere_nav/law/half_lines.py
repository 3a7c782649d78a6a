"""Central half-lines: the points other than the goal where the law is zero."""

import math
from collections.abc import Generator
from itertools import groupby, pairwise

import numpy as np

from sphere_nav.geometry import TINY, norm, unit
from sphere_nav.law.feedback import Chain, chain
from sphere_nav.spheres import Array, Ball, Spheres

SAMPLES = 16  # distances tried behind each obstacle
REFINEMENTS = 5  # bisections that locate the end of a piece
ITERATIONS = 12  # corrections of the direction in which a point is sought
ZERO, NEARLY_ZERO = 1e-9, 1e-3  # shares of the nominal vector left at a point, and between two


def half_line(goal: Array, spheres: Spheres, obstacle: int, workspace: Ball) -> list[Array]:
    """Return L_i inside the workspace, as polylines that run away from the obstacle.

    With two or more ancestors above 2D the line is curved, and in any dimension it stops where
    the chain changes, so it is traced: the law is zero at every point returned. There may be
    several pieces, or none.
    """
    tracing = trace(goal, spheres, obstacle, workspace)
    try:
        while True:
            next(tracing)
    except StopIteration as traced:
        return list(traced.value)


def trace(
    goal: Array, spheres: Spheres, obstacle: int, workspace: Ball
) -> Generator[Chain, None, list[Array]]:
    """Work out `half_line`, and yield each chain that is tried, so that the caller can pause."""
    center, radius = spheres.centers[obstacle], float(spheres.radii[obstacle])
    farthest = workspace.radius + norm(center - workspace.center)
    if radius == 0 or norm(center - goal) <= radius or farthest <= radius:
        return []
    away = unit(center - goal)

    def solve(distance: float) -> Generator[Chain, None, Array | None]:
        nonlocal away
        point, away = yield from _equilibrium(goal, spheres, obstacle, distance, away)
        return point if point is not None and workspace.gap(point) >= 0 else None

    distances = radius * (1 + 1e-6) + (farthest - radius) * np.linspace(0, 1, SAMPLES) ** 2
    found = {}
    for distance in distances:
        found[distance] = yield from solve(distance)
    for inner, outer in pairwise(distances):
        if (found[inner] is None) != (found[outer] is None):
            on, off = (outer, inner) if found[inner] is None else (inner, outer)
            for _ in range(REFINEMENTS):
                middle = (on + off) / 2
                found[middle] = yield from solve(middle)
                on, off = (on, middle) if found[middle] is None else (middle, off)

    points = [found[distance] for distance in sorted(found)]
    joined = [False] * (len(points) - 1)
    for k, (first, second) in enumerate(pairwise(points)):
        if first is not None and second is not None:
            yield (result := chain((first + second) / 2, goal, spheres))
            joined[k] = norm(result.command) <= NEARLY_ZERO * norm(result.nominal)

    pieces = []
    for linked, run in groupby(range(len(joined)), joined.__getitem__):
        if linked:
            steps = list(run)
            pieces.append(np.array(points[steps[0] : steps[-1] + 2]))
    return pieces


def _equilibrium(
    goal: Array, spheres: Spheres, obstacle: int, distance: float, away: Array
) -> Generator[Chain, None, tuple[Array | None, Array]]:
    """Look for the point at `distance` from the centre where the law aims straight at it.

    Returns that point or None, and the direction from the centre that was tried last.
    """
    center = spheres.centers[obstacle]
    tangent = np.sqrt(distance**2 - spheres.radii[obstacle] ** 2)
    for _ in range(ITERATIONS):
        point = center + distance * away
        yield (result := chain(point, goal, spheres))
        aim, zero = goal, ZERO * norm(result.nominal)
        for link in result.links:
            if link.obstacle == obstacle and math.hypot(*link.vector) <= zero:
                return point, away
            if link.obstacle == obstacle or link.tangent < tangent:
                break
            aim = point + link.tangent * unit(np.array(link.vector))
        away, before = unit(center - aim), away
        if norm(away - before) < TINY:
            break
    return None, away
