"""Movers that have left a sensor's field of view, and are taken to walk straight on."""

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.sensing.views import View
from sphere_nav.spheres import NOTHING, Array, Spheres

MAX_TIME = 3.0  # s after the tracker has given one up; no walker is predictable for longer


class BlindSector:
    """Without this, a robot that turns away from someone forgets them, and turns back."""

    def __init__(self) -> None:
        self.movers = self._tracked = NOTHING
        self._ages: Array = np.zeros(0)  # s
        self._stamp = 0.0

    def update(self, tracked: Spheres, view: View) -> None:
        """Take the tracker's movers. One that has left is kept until it, or its place, is seen."""
        dt, before = view.stamp - self._stamp, self._tracked
        self._stamp, self._tracked = view.stamp, tracked
        if not (before or self.movers):
            return
        before = before.after(dt).in_dimension(2)
        left = before.select(~view.faces(before.centers))
        movers = Spheres.join([self.movers.after(dt), left]).in_dimension(2)
        ages = np.concatenate([self._ages + abs(dt), np.full(len(left), abs(dt))])
        apart = norms(movers.centers[:, None] - tracked.in_dimension(2).centers)
        is_tracked = (apart < 2 * movers.radii[:, None]).any(axis=1)
        kept = (ages < MAX_TIME) & ~is_tracked & ~view.holds(movers.centers)
        self.movers, self._ages = movers.select(kept), ages[kept]
