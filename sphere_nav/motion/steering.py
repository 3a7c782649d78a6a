"""The steering stage: a base that goes where it faces turns toward the wanted velocity.

It drives on while it turns, as fast as lets the arc swing only a little wide of the way. So it
turns on the spot only where the way lies behind it, or where there is no room for an arc.
"""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, as_complex, norm, ray_distance, wrapped
from sphere_nav.motion.course import Course
from sphere_nav.motion.speed import ANTICIPATION, PLANNED_SHARE
from sphere_nav.robot.motion_model import DifferentialModel
from sphere_nav.robot.ramps import stopping_speed
from sphere_nav.safety.seen_space import held_back_by
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Intent, Tick

LEAST_SWING, MAX_SWING = 0.02, 0.3  # m that an arc may run wide of the way
SWING_SHARE = 0.5  # of the room ahead, that an arc may use up
GOAL_SHARE = 0.35  # of the way left, that counts as room; with more the robot spirals to its goal
ON_COURSE = 0.5  # cosine within which a velocity follows the law, and is no escape from a margin
MAX_BACKING = 1.0  # m; the robot turns round for a longer way, so as to see it
JUST_BEHIND = 0.15  # m within which unseen space is told of, as what keeps the robot from backing
SPIN_RADIUS = 0.05  # m; a tighter arc is a turn on the spot, and has no gear
NO_POINTS = np.empty((0, 2))
CLEARLY_QUICKER = 0.8  # of the time in the present gear, for which the robot changes gear


class Steering(NamedTuple):
    velocity: Array
    rate: float | None = None  # rad/s; None leaves the turn to the heading stage
    backs: bool = False
    explanation: Explanation | None = None


def steering(
    wanted: Array, dodges: bool, course: Course, intent: Intent, last: Steering, tick: Tick
) -> Steering:
    if not isinstance(model := tick.model, DifferentialModel):
        return Steering(wanted)
    if maneuver := course.maneuver:  # A passage steers by itself.
        backs = model.backs(course.law.vector) and maneuver.speed > SPIN_RADIUS * abs(maneuver.rate)
        unseen = tick.off_the_trail(tick.unseen_behind(JUST_BEHIND)) if backs else NO_POINTS
        held_back = held_back_by(unseen, Reason.UNSEEN_BEHIND) if len(unseen) else None
        return Steering(wanted.dot(model.ahead) * model.ahead, explanation=held_back)
    if not (speed := norm(wanted)):
        return Steering(wanted)
    on_course = not dodges and wanted.dot(course.law.vector) > ON_COURSE * speed
    error = wrapped(math.atan2(wanted[1], wanted[0]) - model.turn.yaw)
    backs = _would_back(
        speed, error, course.length if on_course else None, intent, last, model, tick
    )
    backs = backs and _may_back(min(course.length, tick.horizon), tick)

    ahead = -model.ahead if backs else model.ahead
    error = wrapped(error + math.pi * backs + (_bend_ahead(course, tick) if on_course else 0.0))
    room = ray_distance(tick.position, ahead, tick.near.spheres)
    if on_course:
        room = min(room, GOAL_SHARE * course.length)
    sine = abs(math.sin(error)) + TINY
    swing = min(LEAST_SWING * min(course.length, 1.0) + SWING_SHARE * room * sine, MAX_SWING)
    speed = min(
        speed * max(math.cos(error), 0.0), 2 * swing / (model.turn_time(error) * sine + TINY)
    )
    rate = stopping_speed(abs(error), PLANNED_SHARE * tick.settings.max_yaw_accel, tick.dt)
    rate = math.copysign(min(rate, abs(error) / model.steering_time), error)
    return Steering(min(speed, model.speed_limit(ahead)) * ahead, rate, backs)


def _would_back(
    speed: float,
    error: float,
    length: float | None,
    intent: Intent,
    last: Steering,
    model: DifferentialModel,
    tick: Tick,
) -> bool:
    """Choose the gear for a way at `error` from the heading. A dodge has no `length`."""
    is_behind = abs(error) >= math.pi / 2
    if not tick.settings.reverse_speed or not (is_behind or last.backs):
        return False
    if not tick.footprint.has_room_to_spin(tick.position, tick.near):
        return is_behind
    if length is None:
        return bool(model.backs_for(speed * np.exp(1j * error)))
    return _is_quicker_backward(error, length, intent, last.backs, model, tick)


def _may_back(length: float, tick: Tick) -> bool:
    """Tell whether the way back is seen; or is the way that it came, for one that cannot turn."""
    unseen = tick.unseen_behind(length)
    if len(unseen) and not tick.footprint.has_room_to_spin(tick.position, tick.near):
        unseen = tick.off_the_trail(unseen)
    return not len(unseen)


def _bend_ahead(course: Course, tick: Tick) -> float:
    """Return the angle by which the way bends before a turn that is commanded now can act."""
    committed = norm(tick.flight.points[-1] - tick.position)
    lead = ANTICIPATION * tick.speed * tick.model.steering_time
    marks = np.minimum(np.array([committed, committed + 2 * lead + 1e-3]), course.marks[-1])
    corners = np.concatenate([[0j], as_complex(course.legs).cumsum()])
    first, last = np.interp(marks, np.concatenate([[0.0], course.marks]), corners)
    bend = float(np.angle((last - first) * complex(*course.law.vector).conjugate()))
    most = (committed + lead) / max(tick.footprint.inflation, TINY)  # round the smallest obstacle
    return min(max(bend, -most), most)


def _is_quicker_backward(
    error: float, length: float, intent: Intent, backed: bool, model: DifferentialModel, tick: Tick
) -> bool:
    """Compare the two gears for a way at `error` from the heading, with the turn at its end."""
    if length > MAX_BACKING:
        return False
    final = intent.yaw if tick.settings.heading == 'goal' else None

    def time(turn: float, speed: float) -> float:
        last_turn = 0.0 if final is None else wrapped(final - model.turn.yaw - turn)
        return model.turn_time(turn) + length / max(speed, TINY) + model.turn_time(last_turn)

    backward = time(wrapped(error + math.pi), min(tick.settings.reverse_speed, tick.top_speed))
    return backward < time(error, tick.top_speed) * CLEARLY_QUICKER ** (-1 if backed else 1)
