"""The robot's measured state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm
from sphere_nav.robot.in_flight import MAX_AGE
from sphere_nav.spheres import MAX_COORDINATE, Array


class Measurement(NamedTuple):
    """The robot's state in the world frame, as it was `age` seconds ago."""

    position: Array
    velocity: Array
    yaw: float | None
    age: float
    lag: float = 0.0  # s; 0 for the twist, more for a mean of the poses, and inf while in doubt

    def acting_span(self, latency: float, dt: float) -> float:
        """Return how old (s) the command may be that the base was acting on when measured."""
        return self.age + self.lag + latency + 2 * dt

    @property
    def is_finite(self) -> bool:
        size = norm(self.position) + norm(self.velocity) + abs(self.yaw or 0.0)
        return size <= 2 * MAX_COORDINATE


def measurement(
    position: ArrayLike, velocity: ArrayLike, yaw: float | None, age: float
) -> Measurement:
    """Return the arguments of a step as a value, or raise a ValueError for a wrong call."""
    x, v = np.array(position, dtype=float), np.array(velocity, dtype=float)
    if x.ndim != 1 or len(x) < 2 or v.shape != x.shape:
        raise ValueError(
            f'position and velocity must be vectors of one length, 2 or more; '
            f'got shapes {x.shape} and {v.shape}'
        )
    if not 0 <= age <= MAX_AGE:
        raise ValueError(f'age must be between 0 and {MAX_AGE:g}, got {age}')
    return Measurement(x, v, yaw, age)
