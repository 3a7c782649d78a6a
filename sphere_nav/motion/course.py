"""The law stage: from a destination to the law's direction, and the way ahead."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norm, norms
from sphere_nav.law.direction import Direction, steer
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Destination, PassageState, Tick

SIDE_NOISE = 0.05  # m from a half-line, within which the drawn law takes the side that is driven
SAME_DIRECTION = math.cos(0.004)  # Two directions this close count as one.


class Course(NamedTuple):
    """The law's direction, and the way ahead as a polyline that starts at the robot."""

    law: Direction
    legs: Array
    lengths: Array
    marks: Array  # the distance to the end of each leg
    radii: list[float]  # of the arc that begins there; 0 for a plain corner
    length: float  # m, with what lies beyond the last leg
    remaining: float  # m; the same, but a straight line where there is no route or plan
    passage: PassageState | None
    shortcut: tuple[Array, Spheres] | None  # a target that the law may reach unaided, among these

    @property
    def aim(self) -> Array:
        """The point to draw the law for: the target, if the law takes this way to it unaided."""
        law = self.law
        if self.shortcut is None:
            return law.destination
        alone = steer(law.position, *self.shortcut, law, SIDE_NOISE)
        is_same = alone.vector.dot(law.vector) >= SAME_DIRECTION
        return self.shortcut[0] if is_same else law.destination

    def chord(self, length: float) -> Array:
        """Return the offset from the robot to the place that is `length` (m) along the way."""
        driven = np.clip(length - self.marks + self.lengths, 0.0, self.lengths)
        return (driven / np.maximum(self.lengths, TINY)).dot(self.legs)


def course_to(destination: Destination, tick: Tick, last: Course | None) -> Course:
    """Apply the law. The `last` course tells which side of a half-line the robot was on."""
    position, margin = tick.position, tick.footprint.margin
    point, target = destination.point, destination.target
    if destination.sight:
        law = steer(position, point, destination.near, seen=destination.sight)
    else:
        law = steer(position, target, destination.near, last and last.law, margin)

    corners, radii = law.corners()
    points = np.concatenate([corners, destination.onward])
    lengths = norms(legs := points[1:] - points[:-1])
    marks, radii = lengths.cumsum(), radii[1:] + [0.0] * (len(points) - len(radii))
    length = float(marks[-1]) + (destination.beyond or 0.0)
    remaining = norm(target - position) if destination.beyond is None else length
    shortcut = (target, tick.routing.spheres) if destination.optional else None
    way = legs, lengths, marks, radii, length, remaining
    return Course(law, *way, destination.passage, shortcut)
