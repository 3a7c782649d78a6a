"""What is known at one tick. These values decide nothing."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.motion.history import MAX_AGE, InFlight
from sphere_nav.sensing.views import Seen, Sensed
from sphere_nav.settings import Settings
from sphere_nav.spheres import MAX_COORDINATE, Array, Spheres


class Measurement(NamedTuple):
    """The robot's state in the world frame, as it was `age` seconds ago."""

    position: Array
    velocity: Array
    yaw: float | None
    age: float

    @property
    def is_finite(self) -> bool:
        size = norm(self.position) + norm(self.velocity) + abs(self.yaw or 0.0)
        return size <= 2 * MAX_COORDINATE


class Tick(NamedTuple):
    settings: Settings
    dt: float
    measured: Measurement
    flight: InFlight
    position: Array  # brought up to the present
    speed: float  # of the last command
    top_speed: float
    horizon: float  # m within which obstacles and bends matter
    free: FreeSpace
    near: FreeSpace  # holds at least the spheres within the horizon
    routing: FreeSpace  # `free`, less the spheres that it is going to look at again
    movers: Spheres  # grown by the robot, and brought up to the present
    paused: Spheres  # movers that have lately stopped, and are in `free` too
    sensed: Sensed | None  # None where all that is not an obstacle is known to be free

    @property
    def seen(self) -> Seen | None:
        return None if self.sensed is None else self.sensed.seen


def measurement(
    position: ArrayLike, velocity: ArrayLike, dt: float, yaw: float | None, age: float
) -> Measurement:
    """Return the arguments of a step as a value, or raise a ValueError for a wrong call."""
    x, v = np.array(position, dtype=float), np.array(velocity, dtype=float)
    if x.ndim != 1 or len(x) < 2 or v.shape != x.shape:
        raise ValueError(
            f'position and velocity must be vectors of one length, 2 or more; '
            f'got shapes {x.shape} and {v.shape}'
        )
    if not (0 < dt < math.inf and 0 <= age <= MAX_AGE):
        raise ValueError(f'dt must be positive and age between 0 and {MAX_AGE:g}; got {dt}, {age}')
    return Measurement(x, v, yaw, age)
