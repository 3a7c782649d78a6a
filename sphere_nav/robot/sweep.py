"""Where the base may go while it brakes: what the motion model tells the footprint."""

from typing import NamedTuple

import numpy as np

from sphere_nav.spheres import Array


class Yaws(NamedTuple):
    """The yaws (rad) that the base may have, anywhere along its lines."""

    committed: tuple[float, float]  # the least and the most, by the commands already sent
    swept: tuple[float, float]  # the same, with the next command and the braking after it
    swing: float  # by which that turn can bend a line


class Sweep(NamedTuple):
    """The straight lines of the robot's centre while it brakes from each of c velocities."""

    starts: Array  # (k, n); the places where braking may begin, the present one first
    axes: Array  # (c, n)
    lengths: Array  # (k, c)
    slack: float  # m by which the base may stray from a line
    yaws: Yaws | None = None  # None if the yaw is not known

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
        nearest = np.minimum(np.maximum(along, 0.0), self.lengths[:, :, None])
        clear = nearest * (along + along - nearest) <= (squared - radii * radii)[:, None]
        return clear, along, squared


class Braking(NamedTuple):
    """The moments of one braking, from a twist until rest."""

    times: Array  # (t,) s from now
    places: Array  # (t, n)
    velocities: Array  # (t, n)
    yaws: Array | None  # (t,); None if the yaw is not known
    rates: Array  # (t,)
    yaw_error: float  # rad
