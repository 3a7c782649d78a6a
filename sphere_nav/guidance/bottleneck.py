"""The gap that stops the robot, found along the route that a smaller robot would take."""

import math

import numpy as np

from sphere_nav.geometry import units
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance import plane, space
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import NOTHING, Array, Spheres

MAX_SHRINK = 0.75  # of the growth; the way of a still smaller robot says nothing about this one
BISECTIONS = 4  # of the shrink, in seeking the largest robot that gets through
STUCK_WITHIN = 3  # growths; a robot that is stuck before a gap stands at most this far from it
SAMPLE_SPACING = 0.02  # m between the points of a route at which the width is measured
LEAST_SPARE = 0.01  # m; a gap with less room to spare counts as closed, as it can on the lattice
OPPOSITE = -0.9  # the cosine of the least angle between the two sides of a gap


def narrow_gap(start: Array, goal: Array, free: FreeSpace, growth: float) -> Work[Spheres]:
    """Return the two grown spheres where the gap that stops the robot is narrowest, or none.

    `free` holds the spheres grown by `growth`. If the goal is unreachable, the gap may be anywhere
    on the way of the largest robot that gets through. If there is a way round, only a gap right
    before `start` counts, on the smallest robot's way to `goal`.
    """
    search = plane.search if len(start) == 2 else space.search
    start = free.nearest(start)
    goal = free.nearest(goal, toward=start)
    blocked, enough = 0.0, MAX_SHRINK * growth  # shrinks that are too little, and that may do
    if (yield from search(start, goal, free, math.inf)):
        if not (route := (yield from search(start, goal, free.narrowed(-enough), math.inf))):
            return NOTHING
        return (yield from _narrowest(route, free.spheres, growth, STUCK_WITHIN * growth))[0]
    sides = NOTHING
    for _ in range(BISECTIONS):
        shrink = (blocked + enough) / 2
        if route := (yield from search(start, goal, free.narrowed(-shrink), math.inf)):
            sides, spare = yield from _narrowest(route, free.spheres, growth, math.inf)
            enough = min(shrink, -spare / 2)
        else:
            blocked = shrink
        if enough <= blocked:
            break
    return sides


def _narrowest(
    route: Route, grown: Spheres, growth: float, reach: float
) -> Work[tuple[Spheres, float]]:
    """Return the narrowest closed gap that the route enters within `reach`, as `_gap_at` does."""
    narrowest, least_spare, mark = NOTHING, LEAST_SPARE, 0.0
    while mark < route.length:
        point = route.at(mark)
        near = grown.near(point, growth)
        sides, spare = _gap_at(point, near)
        if spare < least_spare:
            narrowest, least_spare = sides, spare
        if mark > reach and spare >= LEAST_SPARE:
            break
        mark += max(grown.gaps(point).min(initial=math.inf), SAMPLE_SPACING)
        yield len(grown)
    return narrowest, least_spare


def _gap_at(point: Array, near: Spheres) -> tuple[Spheres, float]:
    """Return the sphere nearest a point and the one across from it, and the room between them."""
    if len(near) < 2:
        return NOTHING, math.inf
    bearings, nearest = units(near.centers - point), near.gaps(point).argmin()
    spares = near.gaps(near.centers[nearest]) - near.radii[nearest]
    spares[bearings @ bearings[nearest] > OPPOSITE] = math.inf
    return near.select(np.array([nearest, spares.argmin()])), float(spares.min())
