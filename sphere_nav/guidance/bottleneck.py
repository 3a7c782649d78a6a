"""The gap that is too narrow: where the least blocked way to an unreachable goal is closed."""

import math

import numpy as np

from sphere_nav.geometry import norm, path_gaps
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.guidance import plane, space
from sphere_nav.guidance.route import Work
from sphere_nav.spheres import NOTHING, Array, Spheres

SHRINKS = 0.05, 0.15, 0.35, 0.7  # of the growth; a smaller robot than this says nothing of ours
STEP = 0.02  # m between the places along that way which are tried


def bottleneck(start: Array, goal: Array, free: FreeSpace, growth: float) -> Work[Spheres]:
    """Return the grown spheres on each side of that gap; none if even a small robot has no way."""
    search = plane.search if len(start) == 2 else space.search
    start = free.nearest(start)
    goal = free.nearest(goal, toward=start)
    for share in SHRINKS:
        wider = free.narrowed(-share * growth)
        route = yield from search(start, goal, wider, math.inf)
        if not route:
            continue
        for leg in (path_gaps(route.points, free.spheres) < -SKIN).nonzero()[0]:
            for point in route.at(np.arange(route.marks[leg], route.marks[leg + 1], STEP)):
                if len(pair := _closed_at(point, free.spheres.near(point, share * growth))):
                    return pair
            yield 1000
        break
    return NOTHING


def _closed_at(point: Array, near: Spheres) -> Spheres:
    """Return two spheres that overlap, if the point lies between their centres."""
    if len(near) < 2:
        return NOTHING
    offsets, first = near.centers - point, near.gaps(point).argmin()
    sides = offsets @ offsets[first] / (norm(offsets[first]) * np.linalg.norm(offsets, axis=1))
    gaps = np.where(sides < -0.9, near.gaps(near.centers[first]) - near.radii[first], np.inf)
    return near.select(np.array([first, gaps.argmin()])) if gaps.min() < 0.01 else NOTHING
