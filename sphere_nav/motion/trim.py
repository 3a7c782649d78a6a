"""Keeping off surfaces: the law grazes what it passes, so its direction is trimmed outward."""

import math

import numpy as np

from sphere_nav.geometry import TINY, norm, ray_distance, unit
from sphere_nav.geometry.free_space import SKIN
from sphere_nav.law.direction import Direction
from sphere_nav.motion.course import Course
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Tick

STAND_OFF_FADE, CLEARANCE_FADE = 1 / 8, 1 / 3  # of the distance left, so as not to miss the goal
STAND_OFF_LEAD, CLEARANCE_LEAD = 4.0, 2.0  # m of travel, at least, for each metre that is gained
CLEARANCE_SHARES = np.linspace(0, 1, 7)
STEERING_ROOM = 0.15  # m more of stand-off, for each metre that it takes a base to steer
MAX_TRIM = 1.0  # rad, so that the robot always gains on its way
OPPOSED = -0.5  # cosine past which two spheres lie on opposite sides of the way


def trimmed(course: Course, tick: Tick) -> Array:
    """Return the law's direction, turned to keep `clearance`, or to the middle of a gap.

    The trim takes some travel to act, which keeps it stable under delay.
    """
    law, flight, margin = course.law, tick.flight, tick.footprint.margin
    trailed = tick.speed * tick.model.steering_time
    stand_off = tick.model.stand_off * margin + STEERING_ROOM * trailed
    stand_off = min(stand_off + 2 * flight.slack, STAND_OFF_FADE * course.length) + SKIN / 10
    extra = min(max(tick.settings.clearance - margin, 0.0), CLEARANCE_FADE * course.length)
    delayed = 2 * tick.speed * (flight.delay + tick.dt) + trailed
    lead, wide_lead = max(delayed, STAND_OFF_LEAD * stand_off), max(delayed, CLEARANCE_LEAD * extra)
    near, reach = _beside_the_way(law, extra, wide_lead if extra else lead, tick)
    if not len(near):
        return law.vector

    offsets = near.columns - law.position[:, None]
    along = law.vector.dot(offsets)
    sides = offsets - law.vector[:, None] * along
    room = (apart := np.sqrt(np.add.reduce(sides * sides))) - near.radii
    is_beside = (along > -stand_off - extra) & (along < reach) & (room > -2 * stand_off)
    if not np.count_nonzero(is_beside if extra else is_beside & (room < stand_off)):
        return law.vector
    beside = is_beside.nonzero()[0]
    along, apart, room, sides = along[beside], apart[beside], room[beside], sides.take(beside, 1)
    # Each row has the turn (rad) that each sphere asks for, at one share of the clearance.
    turns = np.arctan2(stand_off - room, np.maximum(along, lead))[None]
    if extra:
        radii = apart - room + extra * CLEARANCE_SHARES[:, None]
        turns = np.maximum(turns, _out_of_cones(along, apart, radii, wide_lead))
    worst = turns[-1].argmax()
    if turns[-1, worst] <= 0:
        return law.vector
    side = unit(sides[:, worst])
    is_opposed = side @ sides < OPPOSED * apart
    away, turn = np.where(is_opposed, -math.pi, turns).max(axis=1), MAX_TRIM
    if is_opposed.any():  # The middle of the gap, at the most clearance that both sides allow.
        back = turns[:, is_opposed].max(axis=1)
        turn = min(turn, float(np.interp(0.0, away + back, (away - back) / 2)))
    turn = min(turn, away[-1])
    return math.cos(turn) * law.vector - math.sin(turn) * side


def _out_of_cones(along: Array, apart: Array, radii: Array, lead: float) -> Array:
    """Return the turn that leaves each sphere's enclosing cone, and from inside, heads outward."""
    ranges = np.hypot(along, apart) + TINY
    turns = np.arcsin(np.minimum(radii / ranges, 1.0)) - np.arctan2(apart, along)
    return turns + np.maximum(radii - ranges, 0.0) / lead


def _beside_the_way(law: Direction, extra: float, lead: float, tick: Tick) -> tuple[Spheres, float]:
    """Return the spheres that can matter, and how far (m) the way runs straight among them."""
    horizon, near = tick.horizon + 3 * CLEARANCE_LEAD * extra, tick.near.spheres
    straight = norm(law.destination - law.position)
    if extra:
        near = tick.free.spheres.around(tick.position, horizon + extra)
        straight = max(straight, min(ray_distance(law.position, law.vector, near) / 2, 2 * lead))
    if law.links:  # The way bends where it touches the first obstacle.
        straight = law.links[-1].tangent + (extra or lead)
    return near, min(straight, horizon)
