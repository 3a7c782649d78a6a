"""Looking again before giving up: routes ignore what is only remembered, until it is seen anew."""

import math

from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.sensing.views import Seen, Sensed
from sphere_nav.spheres import Array, Spheres

SAME_SURFACE = 0.15  # m between an echo and a sphere that it bears out
CLOSE = 0.3  # m beyond the margin, within which a sphere in view counts with or without an echo
AGED = 0.5  # s after which a view is no longer among the recent ones
NEARER = 1.0  # m that the robot must have gained on the goal, to look again once more


class Recheck:
    def __init__(self) -> None:
        self._doubted = Spheres()
        self._began_at, self._in_vain = math.inf, False  # m from the goal
        self._last: tuple[FreeSpace, Seen, FreeSpace] | None = None  # from which, and the result

    def begin(self, sensed: Sensed, distance: float, closed_for: float) -> bool:
        """Doubt all that is remembered, unless it has been doubted from about this far off.

        A doubt that opened no route is tried once more, when the views that ended it have aged.
        """
        nearer = distance <= self._began_at - NEARER
        if not nearer and not (self._in_vain and closed_for > AGED):
            return False
        self._in_vain = nearer
        self._doubted, self._began_at, self._last = sensed.remembered, distance, None
        return True

    def opened(self) -> None:
        """Note that there is a route."""
        self._in_vain = False

    def routing(
        self, free: FreeSpace, seen: Seen | None, position: Array, growth: float
    ) -> FreeSpace:
        """Return `free` without the doubted spheres: the same object until something changes."""
        if not len(self._doubted) or seen is None:
            return free
        if self._last and self._last[0] is free and self._last[1] is seen:
            return self._last[2]
        doubted = self._doubted
        close = doubted.gaps(position) < growth + CLOSE
        borne_out = close & seen.recent[0].faces(doubted.centers)
        for view in seen.recent:
            borne_out |= view.ends_at(doubted.centers, SAME_SURFACE + doubted.radii.max())
        self._doubted = doubted.select(~borne_out)
        result = FreeSpace(free.spheres.without(self._doubted.grown(growth)), free.fence)
        if self._last and self._last[0] is free and not borne_out.any():
            result = self._last[2]
        self._last = free, seen, result
        return result
