"""What one sensor's earlier readings say about its next."""

import math

import numpy as np

from sphere_nav.geometry import norm, norms, units
from sphere_nav.sensing.evidence import LARGEST
from sphere_nav.sensing.views import View
from sphere_nav.spheres import Array

JUST = 0.5  # s within which a view counts as just seen
CLEAR_BY = 0.1  # m that a ray must have run on, for a place to count as seen empty
LOST = 0.75  # of the echoes, that a sensor loses at once when it fails
WELL_WITHIN = 0.9  # of the range, where an echo cannot have dropped out of it
SLIVER, FILLS_VIEW = math.radians(20), math.radians(80)  # of bearing
FEW = 10  # So few echoes may all be false, and their loss tells nothing.
SAMPLES = 200  # of the last returns, that are kept


class Sensor:
    def __init__(self) -> None:
        self.blind = False
        self.views: list[View] = []  # the last two, since each may have a false return of its own
        self.echoed = np.zeros(0, dtype=bool)  # for each beam of a scanner, whether it ever has
        self.pose: Array = np.zeros(3)  # of a scanner's last scan
        self.ranges = self.rises = math.inf, -math.inf  # the extremes of a cloud's returns
        self._count, self._returns = 0, np.zeros((0, 2))

    def just(self, stamp: float) -> bool:
        """Tell whether its last reading came just before this one."""
        return bool(self.views) and abs(stamp - self.views[0].stamp) <= JUST

    def just_saw_through(self, points: Array, stamp: float) -> Array:
        result = np.zeros(len(points), dtype=bool)
        for view in self.views:
            if abs(stamp - view.stamp) <= JUST:
                result |= view.holds(points, CLEAR_BY)
        return result

    def check(self, returns: Array, view: View, far: float) -> None:
        """Find whether it is blind: most echoes lost at once, and more than one thing's."""
        self.blind = False
        if self._count >= FEW and len(returns) < (1 - LOST) * self._count:
            before = self._returns[:, : len(view.origin)]
            facing = view if view.sector[1] >= SLIVER / 2 else self.views[0]
            due = facing.faces(before) & (norms(before - view.origin) < WELL_WITHIN * far)
            if len(returns) < (1 - LOST) * self._count * due.mean():
                offsets = before[due, :2] - view.origin[:2]
                rays = units(offsets)
                span = math.acos(max(min((rays @ rays.T).min(), 1.0), -1.0))
                wide = norm(np.ptp(offsets, axis=0)) > LARGEST and span > SLIVER
                self.blind = wide or span > FILLS_VIEW

    def remember(self, echoes: Array, view: View) -> None:
        """Keep a reading's view, and its echoes from what stands still."""
        self._count, self._returns = len(echoes), echoes[:: len(echoes) // SAMPLES + 1]
        self.views = [view, *self.views[:1]]
