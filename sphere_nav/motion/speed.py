"""The speed stage: the top speed, the bends ahead, and the distance left."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import capped, norm, unit
from sphere_nav.geometry.free_space import SKIN
from sphere_nav.law.feedback import chain
from sphere_nav.motion.clearance import with_clearance
from sphere_nav.motion.course import Course
from sphere_nav.motion.steering import stand_off
from sphere_nav.motion.tick import Tick
from sphere_nav.safety import ABOVE_DEADBAND
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.trip.states import Intent, State

PLANNED_SHARE = 0.9  # of max_accel; the rest corrects errors
ARRIVAL_SHARE = 0.98  # on the last stretch, which is mostly straight
TURNING_SHARE = 0.8  # in a bend, which a delayed base enters late
RUN_WIDE = 0.015  # m that the robot may swing outside a bend rather than slow down for it
MAX_CORNERS = 24  # that are looked at, since every pair of them is compared
STAND_OFF = 0.25  # of the margin, by which the robot passes further off than it must
FADE = 1 / 8  # of the distance left, at most, so that the stand-off does not miss the goal
EARLY_BEND = 2.0  # m by which a bend begins sooner, for each metre of clearance around it
BEND_EASING = 0.25  # of EASE, by which it brakes sooner for a bend
EASE = 0.2  # s in which the acceleration goes from nothing to max_accel
SCAN_PERIOD = 0.2  # s between scans that the limit from the sensor's range allows for
MIN_HORIZON = 0.1  # m beyond the margin, so that a robot at rest still looks ahead
STANDING = 1.5  # ticks of acceleration; a robot that is slower than this counts as standing


class Wanted(NamedTuple):
    velocity: Array
    wedged: bool = False  # it stands inside a margin, and has got nowhere for a while


def wanted_velocity(course: Course, intent: Intent, tick: Tick) -> Wanted:
    settings, state = tick.settings, intent.state
    if settings.mode == 'paper':
        law = chain(tick.position, course.law.destination, tick.free.spheres, settings.gain)
        return Wanted(capped(law.command, 0.0 if state.stops else tick.top_speed))
    if not state.latched and (escape := _out_of_margin(intent.end, tick)) is not None:
        return Wanted(
            escape, intent.stalled and tick.speed < STANDING * settings.max_accel * tick.dt
        )
    if state.stops:
        return Wanted(0 * tick.position)
    top = min(tick.top_speed, tick.speed) if state is State.COASTING else tick.top_speed
    return Wanted(_along(course, top, tick))


def top_speed(settings: Settings, dt: float, limit: float, sensor_range: float) -> float:
    """Return the speed that keeps to the limits, and from which it can stop within the range."""
    top, accel = max(min(settings.max_speed, limit), 0.0), settings.max_accel
    if sensor_range == math.inf:
        return top
    blind = accel * (settings.latency + dt + dt + SCAN_PERIOD)
    room = max(sensor_range - settings.growth, 0.0)
    return min(top, 2 * accel * room / (math.sqrt(blind**2 + 2 * accel * room) + blind))


def horizon(speed: float, settings: Settings, dt: float) -> float:
    """Return the distance within which obstacles and bends matter."""
    accel, lag = settings.max_accel, settings.latency + dt
    speed = min(speed + accel * dt, max(speed, settings.max_speed))
    time = speed / (2 * PLANNED_SHARE * accel) + 2 * lag + EASE
    return speed * time + settings.margin + MIN_HORIZON


def stopping_speed(distance: float, accel: float, dt: float) -> float:
    """Return the speed from which one tick and the braking ticks after it cover `distance`."""
    if distance <= 0:
        return 0.0
    ticks = math.floor((math.sqrt(1 + 8 * distance / (accel * dt * dt)) - 1) / 2)
    return distance / (dt * (ticks + 1)) + accel * dt * ticks / 2


def _out_of_margin(toward: Array, tick: Tick) -> Array | None:
    """Return the velocity out of a margin that the robot is well inside, or is at rest in."""
    off = STAND_OFF * tick.settings.margin
    if tick.near.gap(tick.position) >= (-off - SKIN if tick.speed else 0.0):
        return None
    way = tick.free.nearest(tick.position, toward) - tick.position
    speed = stopping_speed(norm(way) + off, tick.settings.max_accel / 2, tick.dt)
    return unit(way) * _usable(min(speed, tick.top_speed), tick)


def _along(course: Course, top: float, tick: Tick) -> Array:
    """Return the law's direction at the speed that the course allows."""
    flight, settings = tick.flight, tick.settings
    off = min(STAND_OFF * settings.margin + 2 * flight.slack, FADE * course.length) + SKIN / 10
    lead = max(2 * tick.speed * (flight.delay + tick.dt), 4 * off)
    direction = stand_off(with_clearance(course, tick), tick.near.spheres, off, tick.horizon, lead)
    committed = norm(flight.points[-1] - tick.position)
    top = min(top, _arrival_speed(course.length - committed, tick))
    return direction * _usable(_bend_speed(course, top, committed, tick), tick)


def _arrival_speed(distance: float, tick: Tick) -> float:
    """Return the speed from which it stops in `distance`, easing into the braking and out of it."""
    accel, speed, flight = tick.settings.max_accel, tick.speed, tick.flight
    gaining = max(speed - norm(flight.velocity - flight.change), 0.0) / (accel * tick.dt)
    easing = speed * min(EASE, speed / accel) * (0.5 + gaining)
    return stopping_speed(distance - easing, ARRIVAL_SHARE * accel, tick.dt)


def _usable(speed: float, tick: Tick) -> float:
    """Return a speed that the base does not ignore, or 0 if the limits allow none."""
    least = tick.settings.min_speed
    if not least or not speed:
        return speed
    return max(speed, min(ABOVE_DEADBAND * least, tick.top_speed)) * (least <= tick.top_speed)


def _bend_speed(course: Course, top: float, committed: float, tick: Tick) -> float:
    """Return the speed for the bends of a course whose first `committed` metres are commanded."""
    settings, dt = tick.settings, tick.dt
    accel, turning = PLANNED_SHARE * settings.max_accel, TURNING_SHARE * settings.max_accel
    wider = max(settings.clearance - settings.margin, 0.0)
    committed += EARLY_BEND * wider + BEND_EASING * EASE * tick.speed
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
    squared = turning * (radii + wider / 2) + 2 * accel * np.maximum(begins - committed, 0.0)
    return min(top, math.sqrt(np.minimum.reduce(squared[ends >= begins])))
