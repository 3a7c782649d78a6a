"""The obstacles that count now: those last given, and those that vanished a moment ago."""

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace, planes
from sphere_nav.settings import NO_LIMIT, Settings
from sphere_nav.spheres import Array, Spheres

LEVEL_FOR = 20.0  # m that the robot may fly before the floor is laid anew beneath it


class Persistence:
    def __init__(self) -> None:
        self.given: Spheres | None = None
        self._vanished: list[tuple[float, Spheres]] = []  # each with the time it went
        self._time = 0.0
        self._spaces: tuple[FreeSpace, FreeSpace] | None = None
        self._made_for: tuple[Settings, int] | None = None
        self._made_at: Array = np.zeros(0)

    def replace(self, spheres: Spheres, linger: bool) -> None:
        """Take a new list. With `linger`, what it no longer covers still counts for a while."""
        if spheres == self.given:
            self.given = spheres  # It may have seen more.
            return
        groups = [*self._vanished, (self._time, self.given)] if self.given else self._vanished
        groups = [
            (time, group.without(spheres))
            for time, group in groups
            if linger and (not len(spheres) or group.dimension == spheres.dimension)
        ]
        if len(spheres) and any(len(group) for _, group in groups):
            # A sphere whose centre lies in a new one has only moved or been measured again.
            tree = cKDTree(spheres.centers, balanced_tree=False)
            for index, (time, group) in enumerate(groups):
                distances, nearest = tree.query(group.centers)
                groups[index] = time, group.select(distances > spheres.radii[nearest])
        self._vanished = [(time, group) for time, group in groups if len(group)]
        self.given, self._spaces = spheres, None

    def wait(self, dt: float, settings: Settings) -> None:
        self._time += dt
        while self._vanished and self._time - self._vanished[0][0] > settings.obstacle_memory:
            del self._vanished[0]
            self._spaces = None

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
            given = (self.given or Spheres()).in_dimension(n)
            real = Spheres.join([given, planes(position, floor, ceiling)] if flat else [given])
            counted = Spheres.join([real, *(group for _, group in self._vanished)])
            fence = settings.workspace(n)
            free = FreeSpace(counted.in_dimension(n), fence).narrowed(settings.growth)
            self._spaces = free, FreeSpace(real.in_dimension(n), fence)
            self._made_for, self._made_at = (settings, n), position
        return self._spaces
