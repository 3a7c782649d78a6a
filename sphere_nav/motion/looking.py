"""The look stage: it slows for space that has not been seen, and asks to turn toward it."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import capped, norm, norms, ray_distance, wrapped
from sphere_nav.motion.speed import PLANNED_SHARE, Wanted, stopping_speed
from sphere_nav.motion.tick import Tick
from sphere_nav.safety import creep_speed
from sphere_nav.sensing.views import SAME_WAY, WITHIN_VIEW, Seen
from sphere_nav.spheres import Array

FLANK = math.radians(60)  # that stays in view to each side of the way, where the sensor has that
BEYOND_NEAR = 0.05  # m past the nearest that the sensor measures, from which a turn shows a place
FLATTEST = 0.2  # sine; a view that is flatter than this never holds the body's whole height
TURNING = 'turning to look at space that it has not seen'
CREEPING = 'creeping into space that it cannot see'


class Look(NamedTuple):
    wanted: Wanted
    reason: str = ''
    toward: float | None = None  # the yaw that shows unseen space on the way
    ahead: float | None = None  # the yaw that has the way in the middle of the view
    leeway: float = math.pi  # rad to each side of that, within which the way stays in view
    unseen: Array = np.zeros((0, 2))  # the points that it turns for, or creeps into


def look(wanted: Wanted, remaining: float, tick: Tick) -> Look:
    seen, settings, speed = tick.seen, tick.settings, norm(wanted.velocity)
    if seen is None or not speed or settings.mode == 'paper':
        return Look(wanted)
    # It looks far enough to brake, and past the zone that is too near for a view to hold it.
    axis, view, yaw = wanted.velocity / speed, seen.widest, tick.measured.yaw
    too_near = norm((view.origin - tick.position)[:2]) + view.near + BEYOND_NEAR
    too_near = max(
        too_near, settings.seen_radius / max(min(-view.rises[0], view.rises[1]), FLATTEST)
    )
    length = min(max(tick.horizon, too_near), remaining + settings.goal_tolerance)
    near = tick.routing.spheres.around(tick.position, length)
    length = min(length, ray_distance(tick.position, axis, near))
    clear, unseen = seen.ahead(tick.position, axis, length, settings.seen_radius)

    toward = ahead = None
    middle, half = view.sector
    if yaw is not None and settings.heading != 'hold':
        ahead = yaw + math.atan2(axis[1], axis[0]) - middle
        if len(unseen) and (turn := _turn_to_show(unseen, seen, too_near, tick)) is not None:
            toward = yaw + turn
    room = clear - norm(tick.flight.points[-1] - tick.position)
    top = stopping_speed(min(room, 2 * length), PLANNED_SHARE * settings.max_accel, tick.dt)
    creep = creep_speed(settings)
    creeps = toward is None and top < min(creep, speed) and clear < math.inf
    if clear < math.inf:
        wanted = wanted._replace(velocity=capped(wanted.velocity, creep if creeps else top))
    reason = TURNING if toward is not None else CREEPING if creeps else ''
    return Look(
        wanted, reason, toward, ahead, max(half - FLANK, 0.0), unseen if reason else unseen[:0]
    )


def _turn_to_show(points: Array, seen: Seen, too_near: float, tick: Tick) -> float | None:
    """Return the least turn that puts one of the points in the middle of the view, if one helps."""
    view, offsets = seen.widest, points - tick.position
    bearings = np.arctan2(offsets[:, 1], offsets[:, 0])

    def turns_from(middle: float) -> Array:
        return (bearings - middle + math.pi) % math.tau - math.pi

    helps = norms(offsets) > too_near
    if len(tick.position) == 3:
        rises = (points - view.origin)[:, 2] / np.maximum(norms(points - view.origin), 1e-9)
        helps &= (rises > WITHIN_VIEW * view.rises[0]) & (rises < WITHIN_VIEW * view.rises[1])
    for recent in seen.recent:
        helps &= ~recent.faces(points)
    for old in (*seen.recent, *seen.older):  # It has been tried, and did not show them.
        if helps.any() and norm(old.origin - tick.position) < too_near:
            helps &= np.abs(turns_from(old.sector[0])) > SAME_WAY
    return float(min(turns_from(view.sector[0])[helps], key=abs)) if helps.any() else None


def keeping_watch(preferred: float | None, look: Look, yaw: float) -> float | None:
    """Return the preferred yaw if it has the way in view, and otherwise the nearest that has."""
    if (
        look.ahead is None
        or preferred is not None
        and abs(wrapped(preferred - look.ahead)) <= look.leeway
    ):
        return preferred
    return look.ahead + min(max(wrapped(yaw - look.ahead), -look.leeway), look.leeway)
