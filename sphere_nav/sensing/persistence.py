"""The obstacles that count now: those last given, and those that vanished a moment ago."""

from __future__ import annotations

from scipy.spatial import cKDTree

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.settings import Settings
from sphere_nav.spheres import Spheres


class Obstacles:
    def __init__(self) -> None:
        self.given: Spheres | None = None
        self._vanished: list[tuple[float, Spheres]] = []  # each with the time it went
        self._time = 0.0
        self._space: FreeSpace | None = None
        self._space_for: tuple[Settings, int] | None = None

    def replace(self, spheres: Spheres, linger: bool) -> None:
        """Take a new list. With `linger`, what it no longer covers still counts for a while."""
        if spheres == self.given:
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
        self.given, self._space = spheres, None

    def wait(self, dt: float, settings: Settings) -> None:
        self._time += dt
        while self._vanished and self._time - self._vanished[0][0] > settings.obstacle_memory:
            del self._vanished[0]
            self._space = None

    def free_space(self, settings: Settings, dimension: int) -> FreeSpace:
        """Return the space left to the robot's centre: the same object until something changes."""
        if self._space is None or self._space_for != (settings, dimension):
            spheres = Spheres.join([self.given or Spheres(), *(g for _, g in self._vanished)])
            self._space = FreeSpace(
                spheres.in_dimension(dimension), settings.workspace(dimension)
            ).narrowed(settings.growth)
            self._space_for = settings, dimension
        return self._space
