"""The speed stage: the top speed, the bends ahead, and the distance left."""

import math

import numpy as np

from sphere_nav.geometry import norm, unit
from sphere_nav.geometry.free_space import SKIN
from sphere_nav.motion.course import Course
from sphere_nav.motion.trim import trimmed
from sphere_nav.robot.ramps import stopping_speed
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Tick

PLANNED_SHARE = 0.9  # of the deceleration; the rest corrects errors
ARRIVAL_SHARE = 0.98  # of the deceleration on the last stretch, which is mostly straight
BEND_SHARE = 0.8  # of the lateral acceleration in a bend, which a delayed base enters late
RUN_WIDE = 0.015  # m that the robot may swing outside a bend rather than slow down for it
ANTICIPATION = 0.7  # of the steering time, by which a turn begins before its bend
MAX_CORNERS = 24  # that are looked at, since every pair of them is compared
EARLY_BEND = 2.0  # m by which a bend begins sooner, for each metre of clearance around it
JERK_TIME = 0.2  # s in which the acceleration goes from nothing to max_accel
SCAN_PERIOD = 0.2  # s between scans that the limit from the sensor's range allows for
MIN_HORIZON = 0.1  # m beyond the margin, so that a robot at rest still looks ahead


def wanted_velocity(course: Course, intent: Intent, tick: Tick) -> Array:
    """Return the law's direction at the speed that the course allows."""
    may_escape = not (intent.arriving or course.maneuver or tick.squeezed)
    if may_escape and (escape := _out_of_margin(intent.end, tick)) is not None:
        return escape
    if not intent.speed_limit:
        return 0 * tick.position
    if course.maneuver:
        return course.law.vector * _usable(min(course.maneuver.speed, intent.speed_limit), tick)
    committed = norm(tick.flight.points[-1] - tick.position)
    top = min(tick.top_speed, intent.speed_limit, _arrival_speed(course.length - committed, tick))
    # An early turn widens a plan's bend by cutting it. A route is taut, and cannot be cut.
    lead = ANTICIPATION * top * tick.model.steering_time if intent.on_plan else 0.0
    return trimmed(course, tick) * _usable(_bend_speed(course, top, committed, lead, tick), tick)


def speed_within(room: float, settings: Settings, dt: float) -> float:
    """Return the speed from which the robot stops for what a scan shows `room` metres ahead."""
    if not 0 < room < math.inf:
        return max(room, 0.0)
    accel = settings.decel
    delayed = accel * (settings.latency + dt + dt + SCAN_PERIOD)
    return 2 * accel * room / (math.sqrt(delayed**2 + 2 * accel * room) + delayed)


def horizon(speed: float, settings: Settings, dt: float) -> float:
    """Return the distance within which obstacles and bends matter."""
    accel, lag = settings.max_accel, settings.latency + dt
    speed = min(speed + accel * dt, max(speed, settings.max_speed))
    time = speed / (2 * PLANNED_SHARE * settings.decel) + 2 * lag + JERK_TIME
    return speed * time + settings.margin + MIN_HORIZON


def _out_of_margin(toward: Array, tick: Tick) -> Array | None:
    """Return the velocity out of a margin that the robot is well inside, or is at rest in."""
    off = tick.model.stand_off * tick.footprint.margin
    depth = off + SKIN if tick.speed else 0.0
    if tick.model.steers:  # It would stop to turn, so the trim leads it out at a slant if it can.
        depth = math.inf if tick.footprint.overhang else off + SKIN
    if tick.near.gap(tick.position) >= -depth:
        return None
    way = tick.free.nearest(tick.position, toward) - tick.position
    speed = stopping_speed(norm(way) + off, tick.settings.lateral_accel / 2, tick.dt)
    return unit(way) * _usable(min(speed, tick.top_speed), tick)


def _arrival_speed(distance: float, tick: Tick) -> float:
    """Return the speed from which the robot stops in `distance`, with the jerk limited."""
    accel, speed, flight = tick.settings.decel, tick.speed, tick.flight
    gained = max(speed - norm(flight.velocity - flight.change), 0.0)
    gaining = gained / (tick.settings.max_accel * tick.dt)
    easing = speed * min(JERK_TIME, speed / accel) * (0.5 + gaining)
    return stopping_speed(distance - easing, ARRIVAL_SHARE * accel, tick.dt)


def _usable(speed: float, tick: Tick) -> float:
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
