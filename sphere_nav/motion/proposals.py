"""The commands that the braking check tries, each within one tick's change of the last."""

import math
from functools import lru_cache

import numpy as np

from sphere_nav.geometry import TINY, capped, directions, norm, norms, unit
from sphere_nav.spheres import Array

SWERVES = np.array([0.004, 0.012, 0.03, 0.07, 0.15, 0.3, 0.6, 1.0, 1.3, math.pi / 2])  # rad


def within_limits(aim: Array, last: Array, step: float, max_speed: float) -> Array:
    """Return the next command on the way from `last` to `aim`."""
    aim = capped(aim, max_speed)
    if norm(aim - last) <= step * (1 + 1e-9):
        return aim
    command = capped(tracking(aim, last, step), max_speed)
    return command if norm(command - last) <= step * (1 + 1e-9) else last + capped(aim - last, step)


def tracking(wanted: Array, last: Array, step: float) -> Array:
    """Move from `last` toward `wanted` by at most `step`, holding the line before gaining speed."""
    axis = unit(wanted)
    gain = (wanted - last).dot(axis)
    sideways = wanted - last - gain * axis
    if gain <= 0 or norm(sideways) > 3 * step or last.dot(axis) < 0:
        return last + capped(wanted - last, step)
    sideways = capped(sideways, step)
    return last + sideways + min(gain, math.sqrt(max(step**2 - norm(sideways) ** 2, 0.0))) * axis


def alternatives(first: Array, last: Array, step: float, top: float) -> Array:
    """Return slower and swerving versions of `first`, all within `step` of `last`."""
    axis = unit(first)
    cosines, sides = _fan(len(axis))
    mirror = unit(axis + math.copysign(1, axis[0]) * np.eye(len(axis))[0])
    fan = cosines[:, None] * axis + sides - 2 * np.outer(sides @ mirror, mirror)
    low, high = max(norm(last) - step, 0.0), min(norm(last) + step, top)
    speeds = low + (high - low) * np.array([0.03, 0.2, 0.5, 1.0])
    changes = (speeds[:, None, None] * fan).reshape(-1, len(axis)) - last
    return last + changes * np.minimum(step / np.maximum(norms(changes), TINY), 1.0)[:, None]


@lru_cache(maxsize=8)
def _fan(dimension: int) -> tuple[Array, Array]:
    """Return the swerves around the first axis: their parts along it, and normal to it."""
    around = np.array([[1.0], [-1.0]]) if dimension == 2 else directions(dimension - 1, 8)
    sides = (np.sin(SWERVES)[:, None, None] * around).reshape(-1, dimension - 1)
    return (np.r_[1.0, np.repeat(np.cos(SWERVES), len(around))], np.pad(sides, [(1, 0), (1, 0)]))
