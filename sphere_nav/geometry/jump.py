"""A sudden move of the frame in which everything is measured."""

from __future__ import annotations

from typing import NamedTuple

from sphere_nav.geometry import rotated, wrapped
from sphere_nav.spheres import Array


class Jump(NamedTuple):
    """The place that was at `before` is now at `after` (m), and all has turned about it."""

    before: Array
    after: Array
    turn: float = 0.0  # rad, about the z axis

    def carry(self, points: Array) -> Array:
        """Return the new coordinates of one point or of many (k, n)."""
        return self.after + rotated((points - self.before).T, self.turn).T

    def then(self, later: Jump) -> Jump:
        return Jump(self.before, later.carry(self.after), wrapped(self.turn + later.turn))
