"""Obstacles that follow a script, and never give way."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norms, path_marks
from sphere_nav.spheres import Array, Spheres

REPEAT_MODES = 'back_and_forth', 'loop', 'once'


@dataclass(frozen=True, eq=False)
class Mover:
    """A sphere that is at the first point of `path` (k, n) at time 0, and follows the path."""

    radius: float  # m
    path: Array  # m
    speed: float  # m/s
    repeat: str = 'back_and_forth'  # A `loop` returns straight to its first point; `once` stops.

    @cached_property
    def lap(self) -> Array:
        """The points that the mover passes before it begins again, or stops."""
        back = {'back_and_forth': self.path[-2::-1], 'loop': self.path[:1], 'once': self.path[:0]}
        return np.vstack([self.path, back[self.repeat]])

    @cached_property
    def _distances(self) -> Array:
        return path_marks(self.lap)

    def positions(self, times: ArrayLike) -> Array:
        """Return the mover's position (n,) at one time (s), or positions (k, n) at several."""
        travelled = self.speed * np.maximum(times, 0.0)
        if self.repeat != 'once' and self._distances[-1]:
            travelled = travelled % self._distances[-1]
        return np.stack(
            [np.interp(travelled, self._distances, axis) for axis in self.lap.T], axis=-1
        )


def movers_at(movers: Sequence[Mover], time: float) -> Spheres:
    """Return the movers as they are at `time` (s), with no velocities."""
    return Spheres([mover.positions(time) for mover in movers], [mover.radius for mover in movers])


def gap_to_movers(path: Array, times: ArrayLike, movers: Sequence[Mover]) -> float:
    """Return the least distance (m) from `path` to a mover, with a time (s) for each point."""
    gaps = (norms(mover.positions(times) - path).min() - mover.radius for mover in movers)
    return float(min(gaps, default=np.inf))
