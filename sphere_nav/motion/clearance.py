"""The preferred clearance: the law's direction is trimmed to keep as much of it as fits."""

import math

import numpy as np

from sphere_nav.geometry import norm, ray_distance, unit
from sphere_nav.motion.course import Course
from sphere_nav.motion.steering import OPPOSED, Direction
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import Array, Spheres

SHARES = np.linspace(0, 1, 7)  # of the clearance, that are tried
FADE = 1 / 3  # of the distance left, at most, so that it does not keep the robot from the goal
LEAD = 2.0  # m of travel, at least, for each metre of clearance that the robot gains
STEEPEST = 1.0  # rad of trim, so that the robot always gains on its way


def with_clearance(course: Course, tick: Tick) -> Direction:
    law, settings = course.law, tick.settings
    extra = min(settings.clearance - settings.margin, FADE * course.length)
    if extra <= 0:
        return law
    lead = max(2 * tick.speed * (tick.flight.delay + tick.dt), LEAD * extra)
    reach = min(tick.horizon + 3 * lead, course.length)
    near = tick.routing.spheres.around(tick.position, reach + extra)
    if law.links:  # The way bends where it touches the first obstacle.
        straight = law.links[-1].tangent + extra
    else:
        open_for = ray_distance(tick.position, law.vector, near)
        straight = max(norm(law.destination - tick.position), min(open_for / 2, 2 * lead))
    return law._replace(vector=_trimmed(law, near, extra, min(reach, straight), lead))


def _trimmed(law: Direction, near: Spheres, extra: float, reach: float, lead: float) -> Array:
    """Return the nearest direction that clears the spheres by the most that both sides allow."""
    offsets = near.columns - law.position[:, None]
    along = law.vector.dot(offsets)
    sides = offsets - law.vector[:, None] * along
    apart = np.sqrt(np.add.reduce(sides * sides))
    beside = ((along > -extra) & (along < reach) & (apart < near.radii + 3 * extra)).nonzero()[0]
    if not len(beside):
        return law.vector
    along, apart, sides = along[beside], apart[beside], sides[:, beside]
    distances = np.hypot(along, apart)
    radii = near.radii[beside] + extra * SHARES[:, None]
    # The turn that takes the direction out of each enclosing cone, and from inside, outward.
    turns = np.arcsin(np.minimum(radii / (distances + 1e-9), 1.0)) - np.arctan2(apart, along)
    turns += np.maximum(radii - distances, 0.0) / lead
    if turns[-1, worst := turns[-1].argmax()] <= 0:
        return law.vector
    side = unit(sides[:, worst])
    opposed = side @ sides < OPPOSED * apart
    away, back = (turns[:, which].max(axis=1, initial=-math.pi) for which in (~opposed, opposed))
    turn = min(float(np.interp(0.0, away + back, away)), STEEPEST)
    return math.cos(turn) * law.vector - math.sin(turn) * side
