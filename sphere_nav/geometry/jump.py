"""A sudden move of the frame in which everything is measured."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import rotated, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.spheres import Array


class Jump(NamedTuple):
    """The place that was at `before` is now at `after` (m), and all has turned about it."""

    before: Array
    after: Array
    turn: float = 0.0  # rad, about the z axis

    def carry(self, points: Array) -> Array:
        """Return the new coordinates of one point or of many (k, n)."""
        return self.after + rotated((points - self.before).T, self.turn).T

    def moved(self, by: PlanarTransform) -> Jump:
        """Return the same jump in another frame."""
        before, after = (by.of_points(np.asarray(place)) for place in self[:2])
        return Jump(before, after, self.turn)

    def then(self, later: Jump) -> Jump:
        return Jump(self.before, later.carry(self.after), wrapped(self.turn + later.turn))
