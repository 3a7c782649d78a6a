"""A nearer point to search for in place of a far target, so that no search grows with the distance.

The point lies toward the target, in a shell round the robot that no obstacle reaches into. Every
way to the target crosses that shell, and all of the shell is connected.
"""

import numpy as np

from sphere_nav.geometry import norm, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.spheres import Array

SEARCH_RANGE = 100.0  # m; the least radius of the shell. A target within twice the radius is near.
SHELL_WIDTH = 20.0  # m
SAME_POINT = 1.0  # m by which the point may be out of date, and keep its route


class FarTarget:
    """Keeps the point that stands in for a target, until the robot nears it or the target moves."""

    def __init__(self, position: Array, target: Array, free: FreeSpace) -> None:
        self._origin, self._target, self._free = position, target, free
        self.point = within_range(position, target, free)

    def update(self, position: Array, target: Array, free: FreeSpace, has_failed: bool) -> None:
        """`has_failed` says that no route leads to the point, which new obstacles may cover."""
        is_near = norm(self.point - position) < SEARCH_RANGE / 2
        if is_near or norm(target - self._target) > 0 or has_failed and free is not self._free:
            self._origin = position if is_near else self._origin
            point = within_range(self._origin, target, free)
            if point is target or norm(point - self.point) > SAME_POINT:
                self.point = point
            self._target, self._free = target, free


def is_far(position: Array, target: Array) -> bool:
    return norm(target - position) > 2 * SEARCH_RANGE


def within_range(start: Array, target: Array, free: FreeSpace) -> Array:
    """Return `target` if it is near, or else the point toward it in the first empty shell."""
    if not is_far(start, target):
        return target
    # A floor, or any other huge sphere, reaches into every shell.
    spheres = free.spheres.select(free.spheres.radii < SEARCH_RANGE)
    order = (gaps := spheres.gaps(start)).argsort()
    fars = np.append(SEARCH_RANGE, (gaps + 2 * spheres.radii)[order])
    inner, outer = np.maximum.accumulate(fars), np.append(gaps[order], np.inf)
    radius = inner[(outer - inner > SHELL_WIDTH).argmax()] + SHELL_WIDTH / 2
    if norm(target - start) <= 2 * radius:
        return target
    return free.nearest(start + radius * unit(target - start), start)
