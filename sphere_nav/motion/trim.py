"""Keeping off surfaces: the law grazes what it passes, so its direction is trimmed outward."""

import numpy as np

from sphere_nav.geometry import norm, ray_distance, unit
from sphere_nav.geometry.free_space import SKIN
from sphere_nav.motion.course import Course
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

STAND_OFF = 0.25  # of the margin, so that noise does not set off the braking check
STAND_OFF_FADE, CLEARANCE_FADE = 1 / 8, 1 / 3  # of the distance left, so as not to miss the goal
STAND_OFF_LEAD, CLEARANCE_LEAD = 4.0, 2.0  # m of travel, at least, for each metre that is gained
OPPOSED = -0.5  # cosine past which two spheres lie on opposite sides of the way


def trimmed(course: Course, tick: Tick) -> Array:
    """Return the law's direction, turned to pass further off or through the middle of a gap.

    The distance is a small stand-off plus the preferred `clearance`. The trim takes some travel
    to act, which keeps it stable under delay.
    """
    law, flight, margin = course.law, tick.flight, tick.footprint.margin
    stand_off = min(STAND_OFF * margin + 2 * flight.slack, STAND_OFF_FADE * course.length)
    stand_off += SKIN / 10
    extra = min(max(tick.settings.clearance - margin, 0.0), CLEARANCE_FADE * course.length)
    lead = max(2 * tick.speed * (flight.delay + tick.dt), STAND_OFF_LEAD * stand_off)
    lead, distance = max(lead, CLEARANCE_LEAD * extra), stand_off + extra
    horizon = min(tick.horizon + 3 * CLEARANCE_LEAD * extra, course.length + lead)
    near = tick.free.spheres.around(tick.position, horizon + extra) if extra else tick.near.spheres
    if not len(near):
        return law.vector
    if law.links:  # The way bends where it touches the first obstacle.
        straight = law.links[-1].tangent + lead
    else:
        straight = norm(law.destination - law.position)
        if extra:
            open_for = ray_distance(law.position, law.vector, near)
            straight = max(straight, min(open_for / 2, 2 * lead))

    offsets = near.columns - law.position[:, None]
    along = law.vector.dot(offsets)
    sides = offsets - law.vector[:, None] * along
    room = (apart := np.sqrt(np.add.reduce(sides * sides))) - near.radii
    beside = (along > -distance) & (along < min(straight, horizon)) & (room > -2 * stand_off)
    slopes = np.where(beside, (distance - room) / np.maximum(along, lead), -np.inf)
    worst = slopes.argmax()
    if slopes[worst] <= 0:
        return law.vector
    side = unit(sides[:, worst])
    opposed = slopes[side @ sides < OPPOSED * apart].max(initial=-np.inf)
    return unit(law.vector - min(slopes[worst], (slopes[worst] - opposed) / 2) * side)
