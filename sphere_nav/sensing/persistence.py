"""The obstacles that count now: those last given, and those that vanished a moment ago."""

from scipy.spatial import cKDTree

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.settings import Settings
from sphere_nav.spheres import Spheres


class Persistence:
    def __init__(self) -> None:
        self.given: Spheres | None = None
        self._vanished: list[tuple[float, Spheres]] = []  # each with the time it went
        self._time = 0.0
        self._spaces: tuple[FreeSpace, FreeSpace] | None = None
        self._made_for: tuple[Settings, int] | None = None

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
        self.given, self._spaces = spheres, None

    def wait(self, dt: float, settings: Settings) -> None:
        self._time += dt
        while self._vanished and self._time - self._vanished[0][0] > settings.obstacle_memory:
            del self._vanished[0]
            self._spaces = None

    def spaces(self, settings: Settings, dimension: int) -> tuple[FreeSpace, FreeSpace]:
        """Return the space left to the robot's centre, and that outside the given spheres.

        They are the same objects until something changes.
        """
        if self._spaces is None or self._made_for != (settings, dimension):
            given, fence = self.given or Spheres(), settings.workspace(dimension)
            counted = Spheres.join([given, *(group for _, group in self._vanished)])
            free = FreeSpace(counted.in_dimension(dimension), fence).narrowed(settings.growth)
            self._spaces = free, FreeSpace(given.in_dimension(dimension), fence)
            self._made_for = settings, dimension
        return self._spaces
