"""How fast to go: the top speed, the bends ahead, and the distance left."""

from __future__ import annotations

import math

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array

PLANNED_SHARE = 0.9  # of max_accel; the rest corrects errors
TURNING_SHARE = 0.7  # in a bend, which a delayed base enters late
RUN_WIDE = 0.015  # m that the robot may swing outside a bend rather than slow down for it
MAX_CORNERS = 24


class Course:
    """The way ahead as a polyline that starts at the robot, with `beyond` metres after its end."""

    def __init__(self, points: Array, radii: list[float], beyond: float) -> None:
        self.legs = points[1:] - points[:-1]
        self.lengths = norms(self.legs)
        self.marks = self.lengths.cumsum()  # the distance to the end of each leg
        self.radii = radii[1:]  # of the arc that begins there; 0 for a plain corner
        self.length = float(self.marks[-1]) + beyond


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """Return the speed from which one tick and the braking ticks after it cover `distance`."""
    if distance <= 0:
        return 0.0
    ticks = math.floor((math.sqrt(1 + 8 * distance / (accel * dt * dt)) - 1) / 2)
    return distance / (dt * (ticks + 1)) + accel * dt * ticks / 2


def course_speed(course: Course, top: float, accel: float, dt: float, committed: float) -> float:
    """Return the speed for a course whose first `committed` metres are already commanded."""
    accel, turning = PLANNED_SHARE * accel, TURNING_SHARE * accel
    top = min(top, stopping_speed(course.length - committed, accel, dt))
    count = int(course.marks[:-1].searchsorted(committed + top * top / (2 * accel) + top * dt))
    if not count:
        return top
    picked = (course.lengths[: count + 4] > 1e-9).nonzero()[0][:: count // MAX_CORNERS + 1]
    if len(picked) < 2:
        return top
    # Every stretch from one corner to a later one must be taken at its own mean curvature.
    headings = course.legs[picked] / course.lengths[picked, None]
    cosines = np.minimum(np.maximum(headings[:-1].dot(headings[1:].T), -1.0), 1 - 1e-12)
    before = picked[:-1, None]
    begins, ends = course.marks[before], course.marks[picked[1:] - 1]
    radii = np.maximum(
        (ends - begins) / np.arccos(cosines), np.array(course.radii)[before]
    ) + RUN_WIDE / (1 - cosines)
    squared = turning * radii + 2 * accel * np.maximum(begins - committed, 0.0)
    return min(top, math.sqrt(np.minimum.reduce(squared[ends >= begins])))
