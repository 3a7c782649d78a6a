"""The heading stage: which way the robot is to face, and the rate of turn that gets it there."""

import math
from typing import NamedTuple

from sphere_nav.geometry import norm, wrapped
from sphere_nav.motion.course import Course
from sphere_nav.motion.looking import Look
from sphere_nav.motion.speed import PLANNED_SHARE
from sphere_nav.robot.ramps import stopping_speed
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Maneuver, Tick

LEVEL_SHARE = 0.3  # of the speed; a drone whose level speed is less climbs without turning
SMALLEST_TURN = 1 / 20  # of yaw_tolerance; near the target, a tick's turn of less is dropped


class Heading(NamedTuple):
    rate: float = 0.0  # rad/s that the stage asks for
    first_yaw: float | None = None  # of the trip
    keeps_way_in_view: bool = False  # from the first time in a trip that the robot turns to look


def heading(
    velocity: Array,
    steering: float | None,
    look: Look,
    intent: Intent,
    course: Course,
    last: Heading,
    tick: Tick,
) -> Heading:
    """Return the turn. A rate of `steering` comes before all else."""
    if (yaw := tick.measured.yaw) is None:
        return last._replace(rate=0.0)
    first_yaw = yaw if last.first_yaw is None else last.first_yaw
    if steering is not None:
        return Heading(steering)
    if look.toward is not None:
        return Heading(_rate_toward(look.toward, tick), first_yaw, True)
    if course.maneuver:
        rate = _rate_in_passage(velocity, course.maneuver, intent, tick)
        return Heading(rate, first_yaw, last.keeps_way_in_view)
    settings, stands = tick.settings, not intent.speed_limit
    under_way = not stands and course.remaining > 2 * settings.goal_tolerance
    level = norm(velocity[:2]) > LEVEL_SHARE * norm(velocity)
    if stands and not intent.arriving:
        target = None
    elif tick.model.steers:  # The last turn waits until it cannot bend the way off the goal.
        rolls = tick.model.braking_distance(tick.speed) > settings.goal_tolerance / 4
        target = intent.yaw if stands and settings.heading == 'goal' and not rolls else None
    elif settings.heading == 'travel':
        target = math.atan2(velocity[1], velocity[0]) if level and under_way else None
    else:
        target = intent.yaw if settings.heading == 'goal' and intent.yaw is not None else first_yaw
    if last.keeps_way_in_view and under_way and (level or not velocity.any()):
        target = _with_way_in_view(target, look, yaw)
    return Heading(_rate_toward(target, tick), first_yaw, last.keeps_way_in_view)


def _rate_in_passage(velocity: Array, maneuver: Maneuver, intent: Intent, tick: Tick) -> float:
    """Return the maneuver's rate, slowed as much as its speed has been."""
    if not intent.speed_limit:
        return _rate_toward(maneuver.final_yaw if intent.arriving else None, tick)
    step = tick.model.max_step
    return maneuver.rate * min((norm(velocity) + step) / (maneuver.speed + step), 1.0)


def _with_way_in_view(target: float | None, look: Look, yaw: float) -> float | None:
    """Return the target yaw if it has the way in view, and otherwise the nearest yaw that has."""
    if (
        look.ahead is None
        or target is not None
        and abs(wrapped(target - look.ahead)) <= look.leeway
    ):
        return target
    return look.ahead + min(max(wrapped(yaw - look.ahead), -look.leeway), look.leeway)


def _rate_toward(target: float | None, tick: Tick) -> float:
    """Return the rate from which the turn can just stop at `target`."""
    settings, dt, turn = tick.settings, tick.dt, tick.model.turn
    error, near = 0.0 if target is None else wrapped(target - turn.yaw), settings.yaw_tolerance / 2
    ignored = max(1e-6 if turn.rate else near, settings.min_yaw_rate * dt / 2)
    rate = stopping_speed(abs(error), PLANNED_SHARE * settings.max_yaw_accel, dt)
    has_settled = abs(error) < near and rate * dt < SMALLEST_TURN * settings.yaw_tolerance
    return 0.0 if abs(error) < ignored or has_settled else math.copysign(rate, error)
