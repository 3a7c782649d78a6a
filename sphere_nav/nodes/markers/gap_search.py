"""Finding the gap that is too narrow: before the robot, or anywhere on the way to its goal."""

import time

import numpy as np

from sphere_nav.geometry import norm, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.bottleneck import bottleneck
from sphere_nav.guidance.route import Work
from sphere_nav.sensing.persistence import Persistence
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array, Spheres

SLICE = 0.008  # s of searching for each picture
PAUSE = 2.0  # s between two searches, where the obstacles keep changing
MOVED = 0.3  # m; a goal that shifts less than this, as under localisation, is the same goal
BESIDE = 0.2  # m from a grown sphere, within which the robot stands at it
CRACK = 0.1  # m; spheres that are nearer each other than this are one surface
OPEN = 0.8  # the share of a gap's width that no third sphere may reach into


def wedged_between(position: Array, still: Spheres, growth: float) -> Spheres:
    """Return the grown spheres on each side of a gap that the robot stands at and cannot pass."""
    near = still.near(position, growth + BESIDE)
    if len(near) < 2:
        return NOTHING
    first = near.gaps(position).argmin()
    center, radius = near.centers[first], near.radii[first]
    widths = near.gaps(center) - radius
    for other in widths.argsort():
        if CRACK < widths[other] < 2 * growth:
            middle = center + unit(near.centers[other] - center) * (radius + widths[other] / 2)
            if still.gaps(middle).min() > OPEN * widths[other] / 2:
                return near.select(np.array([first, other])).grown(growth)
    return NOTHING


def _search(position: Array, goal: Array, free: FreeSpace, growth: float) -> Work[Spheres]:
    pair = yield from bottleneck(position, goal, free, growth)
    return _narrowest(pair, free.spheres) if pair else pair


def _narrowest(pair: Spheres, grown: Spheres) -> Spheres:
    """Return the two spheres where a gap is narrowest, from two at its mouth."""
    ends, axis = pair.centers, unit(pair.centers[1] - pair.centers[0])
    middle = (ends.sum(axis=0) + (pair.radii[0] - pair.radii[1]) * axis) / 2
    near = grown.near(middle, BESIDE)
    along = (near.centers - middle) @ axis
    sides = near.select(along < -CRACK), near.select(along > CRACK)
    if not all(sides):
        return pair
    picked = [pair.select(np.array([k])) for k in (0, 1)]
    for k in (0, 1, 0, 1):
        picked[k] = sides[k].select(np.array([sides[k].gaps(picked[1 - k].centers[0]).argmin()]))
    return Spheres.join(picked)


class GapSearch:
    """It searches in slices, between two pictures."""

    def __init__(self) -> None:
        self._asked: tuple[Array, Settings] | None = None
        self._searched: Spheres | None = None
        self._work: Work[Spheres] | None = None
        self._found, self._due = NOTHING, 0.0

    def drop(self) -> None:
        self._asked = self._searched = self._work = None
        self._found, self._due = NOTHING, 0.0

    def advance(self, position: Array, goal: Array, still: Spheres, settings: Settings) -> Spheres:
        """Search on, and return the grown spheres on each side of the gap last found, if any."""
        if not self._asked or settings != self._asked[1] or norm(goal - self._asked[0]) > MOVED:
            self.drop()
            self._asked = goal, settings
        if self._work is None and time.monotonic() >= self._due and still != self._searched:
            obstacles, self._searched = Persistence(), still
            obstacles.replace(still, linger=False)
            free, _ = obstacles.spaces(settings, position)
            self._work = _search(position, goal, free, settings.growth)
        end = time.monotonic() + SLICE
        try:
            while self._work and time.monotonic() < end:
                next(self._work)
        except StopIteration as stop:
            self._work, self._found, self._due = None, stop.value, end + PAUSE
        return self._found
