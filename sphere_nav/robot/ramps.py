"""Changes of velocity under a limit on acceleration, one tick at a time."""

import math

from sphere_nav.geometry import capped, norm, unit
from sphere_nav.spheres import Array

PLANNED_SHARE = 0.9  # of a deceleration, that a stop is planned with; the rest corrects errors
JERK_TIME = 0.2  # s in which the acceleration goes from nothing to max_accel


def braked(velocity: Array, accel: float, dt: float) -> Array:
    """Return the next velocity when braking in a straight line."""
    return capped(velocity, max(norm(velocity) - accel * dt, 0.0))


def stopping_distance(speed: float, accel: float, dt: float) -> float:
    """Return the distance covered by one tick at `speed` and the braking ticks after it."""
    ticks = speed // (accel * dt)
    return dt * (ticks + 1) * (speed - accel * dt * ticks / 2)


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """Return the speed whose `stopping_distance` is `distance`."""
    if distance <= 0:
        return 0.0
    ticks = math.floor((math.sqrt(1 + 8 * distance / (accel * dt * dt)) - 1) / 2)
    return distance / (dt * (ticks + 1)) + accel * dt * ticks / 2


def ramped(last: Array, wanted: Array, step: float) -> Array:
    """Move from `last` toward `wanted` by at most `step`, holding the line before gaining speed."""
    axis = unit(wanted)
    gain = (wanted - last).dot(axis)
    sideways = wanted - last - gain * axis
    if gain <= 0 or norm(sideways) > 3 * step or last.dot(axis) < 0:
        return last + capped(wanted - last, step)
    sideways = capped(sideways, step)
    return last + sideways + min(gain, math.sqrt(max(step**2 - norm(sideways) ** 2, 0.0))) * axis
