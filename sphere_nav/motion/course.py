"""The law stage: from a destination to the law's direction, and the way ahead."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.law.direction import Direction, steer
from sphere_nav.spheres import Array
from sphere_nav.tick import Destination, Maneuver, Tick

ASK_EVERY = 5  # ticks between asking whether the law now takes the route's way unaided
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
    aim: Array  # the target, if the law takes this way to it unaided; or else its destination
    unaided: bool
    ticks_to_ask: int
    maneuver: Maneuver | None


def course_to(destination: Destination, tick: Tick, last: Course | None) -> Course:
    """Apply the law. The `last` course tells which side of a half-line the robot was on."""
    position, margin = tick.position, tick.footprint.margin
    before, wait = (last.law, last.ticks_to_ask) if last else (None, 0)

    point, target = destination.point, destination.target
    if destination.sight:
        law = steer(position, point, destination.near, seen=destination.sight)
    else:
        law = steer(position, target, destination.near, before, margin)
    unaided = bool(last and last.unaided and destination.optional)
    if destination.optional and (wait := wait - 1) <= 0:
        alone = steer(position, target, tick.routing.spheres, before, margin)
        unaided, wait = alone.vector.dot(law.vector) >= SAME_DIRECTION, ASK_EVERY

    corners, radii = law.corners()
    points = np.concatenate([corners, destination.onward])
    lengths = norms(legs := points[1:] - points[:-1])
    marks, radii = lengths.cumsum(), radii[1:] + [0.0] * (len(points) - len(radii))
    length = float(marks[-1]) + (destination.beyond or 0.0)
    remaining = norm(target - position) if destination.beyond is None else length
    aim = target if unaided else law.destination
    way = legs, lengths, marks, radii, length, remaining
    return Course(law, *way, aim, unaided, wait, destination.maneuver)
