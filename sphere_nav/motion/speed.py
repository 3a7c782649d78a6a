"""The speed along the law's way, from the top speed, the bends ahead and the distance left."""

import math

import numpy as np

from sphere_nav.geometry import norm, unit
from sphere_nav.geometry.free_space import SKIN
from sphere_nav.motion.course import Course
from sphere_nav.motion.trim import trimmed
from sphere_nav.robot.ramps import JERK_TIME, PLANNED_SHARE, stopping_speed
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Tick

ARRIVAL_SHARE = 0.98  # of the deceleration on the last stretch, which is mostly straight
BEND_SHARE = 0.8  # of the lateral acceleration in a bend, which a delayed base enters late
RUN_WIDE = 0.015  # m that the robot may swing outside a bend rather than slow down for it
ANTICIPATION = 0.7  # of the steering time, by which a turn begins before its bend
MAX_CORNERS = 24  # that are looked at, since every pair of them is compared
EARLY_BEND = 2.0  # m by which a bend begins sooner, for each metre of clearance around it


def wanted_velocity(course: Course, intent: Intent, tick: Tick) -> Array:
    """Return the law's direction at the speed that the course allows."""
    may_escape = not (intent.arriving or tick.squeezed)
    if may_escape and (escape := _out_of_margin(intent.end, tick)) is not None:
        return escape
    if not intent.speed_limit:
        return 0 * tick.position
    committed = norm(tick.flight.points[-1] - tick.position)
    top = min(tick.top_speed, intent.speed_limit, _arrival_speed(course.length - committed, tick))
    # An early turn widens a plan's bend by cutting it. A route is taut, and cannot be cut.
    lead = ANTICIPATION * top * tick.model.steering_time if intent.on_plan else 0.0
    return trimmed(course, tick) * usable_speed(
        _bend_speed(course, top, committed, lead, tick), tick
    )


def _out_of_margin(toward: Array, tick: Tick) -> Array | None:
    """Return the velocity out of a margin that the robot is well inside, or is at rest in."""
    off = tick.model.stand_off * tick.footprint.margin
    depth = off + SKIN if tick.speed else 0.0
    if tick.model.steers:  # A differential base steers out of the margin, so it need not stop.
        depth = math.inf if tick.footprint.overhang else off + SKIN
    if tick.near.gap(tick.position) >= -depth:
        return None
    way = tick.free.nearest(tick.position, toward) - tick.position
    speed = stopping_speed(norm(way) + off, tick.settings.lateral_accel / 2, tick.dt)
    return unit(way) * usable_speed(min(speed, tick.top_speed), tick)


def _arrival_speed(distance: float, tick: Tick) -> float:
    """Return the speed from which the robot stops in `distance`, with the jerk limited."""
    accel, speed, flight = tick.settings.decel, tick.speed, tick.flight
    gained = max(speed - norm(flight.velocity - flight.change), 0.0)
    gaining = gained / (tick.settings.max_accel * tick.dt)
    easing = speed * min(JERK_TIME, speed / accel) * (0.5 + gaining)
    return stopping_speed(distance - easing, ARRIVAL_SHARE * accel, tick.dt)


def usable_speed(speed: float, tick: Tick) -> float:
    """Return a speed that the base does not ignore, or 0 if the limits allow none."""
    if not speed or tick.top_speed < tick.settings.min_speed:
        return 0.0
    return max(speed, min(tick.model.slowest_speed, tick.top_speed))


def _bend_speed(course: Course, top: float, committed: float, lead: float, tick: Tick) -> float:
    """Return the speed for the bends of a course whose first `committed` metres are commanded.

    Each bend counts as `lead` metres longer than it is.
    """
    settings, dt = tick.settings, tick.dt
    accel, turning = PLANNED_SHARE * settings.decel, BEND_SHARE * settings.lateral_accel
    wider = max(settings.clearance - settings.margin, 0.0)
    committed += EARLY_BEND * wider + JERK_TIME / 4 * tick.speed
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
        (lead + ends - begins) / np.arccos(cosines), np.array(course.radii)[before]
    ) + RUN_WIDE / (1 - cosines)
    steered = BEND_SHARE * tick.model.steering_rate * radii
    squared = np.minimum(turning * (radii + wider / 2), steered * steered)
    squared = squared + 2 * accel * np.maximum(begins - committed, 0.0)
    return min(top, math.sqrt(np.minimum.reduce(squared[ends >= begins])))
