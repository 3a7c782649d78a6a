"""The obstacles that count now: those last given, and those that vanished a moment ago."""

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm, norms
from sphere_nav.geometry.free_space import FreeSpace, planes
from sphere_nav.settings import NO_LIMIT, Settings
from sphere_nav.spheres import NOTHING, Array, Spheres

ASTRAY = 0.1  # m outside a new sphere, within which a mover's predicted centre is the same thing
EARLY = 1e-6  # s; spheres then expire in the tick of a new list, and not in the one after it
FEW = 120  # spheres, for which trying every pair costs less than building a tree
LEVEL_FOR = 20.0  # m that the robot may fly before the floor is laid anew beneath it

Dated = list[tuple[float, Spheres]]  # groups of spheres, each with its time, oldest first


class Persistence:
    def __init__(self) -> None:
        self.given: Spheres | None = None
        self._time = self._given_at = 0.0
        self._still = NOTHING
        self._vanished, self._went_at = NOTHING, np.zeros(0)  # oldest first
        self._movers: Dated = []  # by when they were given
        self._paused: Dated = []  # movers, by when they stopped
        self._spaces: tuple[FreeSpace, FreeSpace] | None = None
        self._made_for: tuple[Settings, int] | None = None
        self._made_at: Array = np.zeros(0)

    def replace(self, given: Spheres, linger: bool) -> None:
        """Take a new list. With `linger`, what it no longer covers still counts for a while."""
        if given is self.given:
            return
        self.given, self._given_at, (still, movers) = given, self._time, given.split()
        if self._movers or self._paused or len(movers):
            self._replace_movers(still, movers, linger)
        if still == self._still:
            return
        kept = linger and _fits(self._still, given) and _fits(self._vanished, given)
        old = Spheres.join([self._vanished, self._still] if kept else [])
        gone = (~old.among(still)).nonzero()[0]
        gone = gone[~_held(old.select(gone), given)]
        self._went_at = np.append(self._went_at, self._time).take(gone, mode='clip')
        self._vanished, self._still, self._spaces = old.select(gone), still, None

    def wait(self, dt: float, settings: Settings) -> None:
        self._time += dt
        since = self._time - settings.obstacle_memory
        if len(self._went_at) and self._went_at[0] < since + EARLY:
            kept = self._went_at >= since + EARLY
            self._vanished, self._went_at = self._vanished.select(kept), self._went_at[kept]
            self._spaces = None
        since = min(since, self._given_at)
        while self._movers and self._movers[0][0] < since:
            del self._movers[0]
        while self._paused and self._time - self._paused[0][0] > settings.progress_timeout:
            del self._paused[0]

    def movers(self, growth: float, dimension: int) -> tuple[Spheres, Spheres]:
        """Return what moves, where it should be by now, and what has lately stopped; both grown."""
        if not self._movers and not self._paused:
            return NOTHING, NOTHING
        moving = Spheres.join(group.after(self._time - time) for time, group in self._movers)
        paused = Spheres.join(group for _, group in self._paused)
        return moving.in_dimension(dimension).grown(growth), paused.in_dimension(dimension).grown(
            growth
        )

    def spaces(self, settings: Settings, position: Array) -> tuple[FreeSpace, FreeSpace]:
        """Return the space left to the robot's centre, and that outside the given spheres.

        They are the same objects until something changes.
        """
        n, bounds = len(position), (settings.floor, settings.ceiling)
        floor, ceiling = (z if n == 3 and abs(z) < NO_LIMIT else None for z in bounds)
        flat = floor is not None or ceiling is not None
        if self._made_for != (settings, n) or flat and norm(position - self._made_at) > LEVEL_FOR:
            self._spaces = None
        if self._spaces is None:
            given = self._still.in_dimension(n)
            real = Spheres.join([given, planes(position, floor, ceiling)] if flat else [given])
            counted = Spheres.join([real, self._vanished])
            fence = settings.workspace(n)
            free = FreeSpace(counted.in_dimension(n), fence).narrowed(settings.growth)
            self._spaces = free, FreeSpace(real.in_dimension(n), fence)
            self._made_for, self._made_at = (settings, n), position
        return self._spaces

    def _replace_movers(self, still: Spheres, movers: Spheres, linger: bool) -> None:
        """An earlier mover has gone on as a new one, or has stopped, or was missed."""
        missed: Dated = []
        paused = [(time, group.select(_standing(group, still))) for time, group in self._paused]
        for time, group in self._movers:
            if _fits(group, still) and _fits(group, movers):
                now = group.after(self._time - time)
                ended = ~_held(now, movers, ASTRAY)
                stopped = ended & _standing(now, still) if ended.any() else ended
                paused.append((self._time, now.select(stopped)))
                missed.append((time, group.select(ended & ~stopped & linger)))
        self._movers, self._paused = _filled([*missed, (self._time, movers)]), _filled(paused)


def _filled(groups: Dated) -> Dated:
    return [(time, group) for time, group in groups if len(group)]


def _fits(old: Spheres, new: Spheres) -> bool:
    return not len(new) or old.dimension == new.dimension


def _held(old: Spheres, new: Spheres, slack: Array | float = 0.0) -> Array:
    """Tell which old spheres have their centre in a new one, and so have only moved."""
    if not len(old) or not len(new) or not _fits(old, new):
        return np.zeros(len(old), dtype=bool)
    if len(old) <= FEW:
        offsets = old.columns - (origin := old.columns[:, :1])
        centers = new.columns - origin
        nearest = (np.add.reduce(centers * centers) - 2 * offsets.T @ centers).argmin(axis=1)
        return norms(new.centers[nearest] - old.centers) <= new.radii[nearest] + slack
    distances, nearest = cKDTree(new.centers, balanced_tree=False).query(old.centers)
    return distances <= new.radii[nearest] + slack


def _standing(movers: Spheres, still: Spheres) -> Array:
    """Tell which movers have a still sphere in their place, as a whole or as their outline."""
    return _held(movers, still, movers.radii)
