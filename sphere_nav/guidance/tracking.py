"""How far a robot is off a path, with the signs that Nav2 reports."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, as_complex, path_marks, wrapped
from sphere_nav.spheres import Array

WINDOW = 5.0  # m of path that are searched, so that a later pass of the same place is not taken


class TrackingError(NamedTuple):
    segment: int  # the nearest one
    position: float  # m to the left of it
    heading: float  # rad by which the robot must turn left to face along it


def tracking_error(path: Array, first: int, position: Array, yaw: float) -> TrackingError:
    """Return the error from the 2D `path` (k, 2), searched from the segment `first` on."""
    ahead = path[first:]
    points = as_complex(ahead[: int(path_marks(ahead).searchsorted(WINDOW, 'right')) + 1])
    legs, offsets = np.diff(points), complex(*position) - points[:-1]
    if not legs.any():
        return TrackingError(first, math.dist(ahead[0], position), 0.0)
    local = offsets * legs.conj() / (np.abs(legs) + TINY)
    distances = np.abs(local - np.clip(local.real, 0.0, np.abs(legs)))
    k = int(np.where(legs != 0, distances, np.inf).argmin())
    aside = math.copysign(distances[k], local[k].imag)
    return TrackingError(first + k, aside, float(wrapped(float(np.angle(legs[k])) - yaw)))
