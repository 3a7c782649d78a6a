"""Where the base may go while it brakes: what the motion model tells the footprint."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norms
from sphere_nav.spheres import Array


class Yaws(NamedTuple):
    """The yaws (rad) that the base may have, anywhere along its lines."""

    committed: tuple[float, float]  # the least and the most, by the commands already sent
    swept: tuple[float, float]  # the same, with the next command and the braking after it
    swing: float  # by which that turn can bend a line


class Sweep(NamedTuple):
    """The straight lines of the robot's centre while it brakes from each of c velocities.

    With `spreads`, each stands for the sector of all the lines within that angle of it.
    """

    starts: Array  # (k, n); the places where braking may begin, the present one first
    axes: Array  # (c, n)
    lengths: Array  # (k, c)
    slack: float  # m by which the base may stray from a line
    yaws: Yaws | None = None  # None if the yaw is not known
    spreads: Array | None = None  # (c,) rad

    @property
    def ends(self) -> Array:
        """The farthest places at which the robot comes to rest, (c, n)."""
        return self.starts[-1] + self.lengths[-1, :, None] * self.axes

    def misses(self, columns: Array, radii: Array) -> tuple[Array, Array, Array]:
        """Tell which lines miss which spheres, (k, c, m), whose centres are `columns` (n, m).

        Also return how far along each line the centres lie, and their squared distances (k, m).
        """
        offsets = columns - self.starts[:, :, None]
        squared, along = np.add.reduce(offsets * offsets, 1), self.axes @ offsets
        if self.spreads is not None:
            along = _swung(along, np.sqrt(squared)[:, None], -self.spreads[:, None])
        nearest = np.minimum(np.maximum(along, 0.0), self.lengths[:, :, None])
        clear = nearest * (along + along - nearest) <= (squared - radii * radii)[:, None]
        return clear, along, squared

    def away_from(self, point: Array) -> tuple[Array, Array]:
        """Return how far off a point is (k, 1), and along the lines that lead most away (k, c)."""
        distances, along = norms(offsets := point - self.starts)[:, None], offsets @ self.axes.T
        return distances, along if self.spreads is None else _swung(along, distances, self.spreads)


class Braking(NamedTuple):
    """The moments of one braking, from a twist until rest."""

    times: Array  # (t,) s from now
    places: Array  # (t, n)
    axes: Array  # (t, n) along which the base moves
    speeds: Array  # (t,)
    yaws: Array | None  # (t,); None if the yaw is not known
    rates: Array  # (t,)
    yaw_error: float  # rad


def _swung(along: Array, distances: Array, angles: Array) -> Array:
    """Return how far along a line points lie, once it has swung away from each by an angle."""
    bearings = np.arccos(np.minimum(np.maximum(along / np.maximum(distances, TINY), -1.0), 1.0))
    return distances * np.cos(np.minimum(np.maximum(bearings + angles, 0.0), np.pi))
