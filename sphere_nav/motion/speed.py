"""How fast to go: the top speed, the bends ahead, and the distance left."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array

PLANNED_SHARE = 0.9  # of max_accel; the rest corrects errors
RUN_WIDE = 0.04  # m that the robot may swing outside a bend rather than slow down for it
MAX_CORNERS = 24


class Course(NamedTuple):
    """The way ahead as a polyline that starts at the robot."""

    points: Array
    radii: Array  # of the arc that begins at each point; 0 for a plain corner
    length: float  # m to the goal, which may lie past the last point


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """Return the speed from which one tick and the braking ticks after it cover `distance`."""
    if distance <= 0:
        return 0.0
    ticks = math.floor((math.sqrt(1 + 8 * distance / (accel * dt * dt)) - 1) / 2)
    return distance / (dt * (ticks + 1)) + accel * dt * ticks / 2


def course_speed(course: Course, top: float, accel: float, dt: float, committed: float) -> float:
    """Return the speed for a course whose first `committed` metres are already commanded."""
    accel *= PLANNED_SHARE
    top = min(top, stopping_speed(course.length - committed, accel, dt))
    if len(course.points) < 3:
        return top
    legs = course.points[1:] - course.points[:-1]
    lengths = norms(legs)
    corners = lengths.cumsum()[:-1]
    count = int(corners.searchsorted(committed + top * top / (2 * accel) + top * dt))
    if not count:
        return top
    picked = np.arange(0, min(count + 4, len(legs)), count // MAX_CORNERS + 1)
    picked = picked[lengths[picked] > 1e-9]
    if len(picked) < 2:
        return top
    # Every stretch from one corner to a later one must be taken at its own mean curvature.
    headings = legs[picked] / lengths[picked, None]
    cosines = np.minimum(np.maximum(headings[:-1] @ headings[1:].T, -1.0), 1 - 1e-12)
    begins, ends = corners[picked[:-1], None], corners[picked[1:] - 1]
    radii = (np.maximum((ends - begins) / np.arccos(cosines), course.radii[picked[:-1] + 1, None])
             + RUN_WIDE / (1 - cosines))
    squared = accel * (radii + 2 * np.maximum(begins - committed, 0.0))
    return min(top, math.sqrt(squared[ends >= begins].min(initial=np.inf)))
