"""The central half-lines nearest the destination, within a bound on the work of tracing them."""

from collections.abc import Iterator

import numpy as np

from sphere_nav.drawing.shapes import Color, Shape, lines
from sphere_nav.geometry import norm, unit
from sphere_nav.guidance.work import duration
from sphere_nav.law.feedback import chain
from sphere_nav.law.half_lines import ZERO, trace
from sphere_nav.law.regions import first_hit
from sphere_nav.spheres import Array, Ball, Spheres

HALF_LINE: Color = (0.9, 0.15, 0.15, 1.0)
MAX_HALF_LINES = {2: 150, 3: 40}
MAX_TRIED = 3000  # of the obstacles nearest the destination
MAX_WORK = 1.5  # s for one picture, as `duration` counts them


def half_line_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    steps = traced_half_lines(goal, spheres, workspace)
    return [half_line_shape(piece) for pieces in steps for piece in pieces]


def half_line_shape(piece: Array) -> Shape:
    return lines('half_lines', piece, HALF_LINE)


def traced_half_lines(goal: Array, spheres: Spheres, workspace: Ball) -> Iterator[list[Array]]:
    """Yield, after each short step of the work, the pieces that it completed: mostly none.

    Where there are too many obstacles, only those that stand alone or face the goal are traced.
    The others make up most of every wall, and cost the longest chains.
    """
    if not len(spheres):
        return
    order = spheres.gaps(goal).argsort()[:MAX_TRIED]
    near, left, work = spheres.select(order), MAX_HALF_LINES[len(goal)], 0.0
    crowded = len(spheres) > left
    for rank, obstacle in enumerate(order.tolist()):
        if crowded and not _stands_out(goal, near, rank):
            yield []
            continue
        tracing = trace(goal, spheres, obstacle, workspace)
        try:
            while work < MAX_WORK:
                work += duration(len(next(tracing).links) * len(spheres))
                yield []
        except StopIteration as traced:
            yield traced.value
        left -= 1
        if not left or work >= MAX_WORK:
            return


def _stands_out(goal: Array, spheres: Spheres, obstacle: int) -> bool:
    """Tell whether an obstacle overlaps no other, or is the first on the ray through its centre."""
    center = spheres.centers[obstacle]
    alone = np.count_nonzero(spheres.gaps(center) < spheres.radii[obstacle]) == 1
    return bool(alone or first_hit(goal, unit(center - goal)[None], spheres)[0] == obstacle)


def is_half_line(piece: Array, goal: Array, spheres: Spheres) -> bool:
    """Tell whether the law is zero at each point of a piece, which may be from an earlier scene."""
    results = (chain(point, goal, spheres) for point in np.flip(piece, axis=0))
    return all(norm(result.command) <= ZERO * norm(result.nominal) for result in results)
