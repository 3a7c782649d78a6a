"""The follower of a base that goes where it faces: it turns toward the wanted velocity.

It drives on while it turns, as fast as lets the arc swing only a little wide of the way. So it
turns on the spot only where the way lies behind it, or where there is no room for an arc.
"""

import math

import numpy as np

from sphere_nav.geometry import TINY, as_complex, norm, ray_distance, wrapped
from sphere_nav.motion.course import Course
from sphere_nav.motion.heading import rate_toward
from sphere_nav.motion.looking import look
from sphere_nav.motion.request import Request
from sphere_nav.motion.smoothing import smoothed
from sphere_nav.motion.speed import ANTICIPATION, wanted_velocity
from sphere_nav.robot.motion_model import DifferentialModel, Twist
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Tick

LEAST_SWING, MAX_SWING = 0.02, 0.3  # m that an arc may run wide of the way
SWING_SHARE = 0.5  # of the room ahead, that an arc may use up
GOAL_SHARE = 0.35  # of the way left, that counts as room; with more the robot spirals to its goal
ON_COURSE = 0.5  # cosine within which a velocity follows the law, and is no escape from a margin
MAX_BACKING = 1.0  # m; the robot turns round for a longer way, so as to see it
BACKING_ESCAPE = 2.0  # of the reverse speed; for a faster way out of a margin the base turns round
CLEARLY_QUICKER = 0.8  # of the time in the present gear, for which the robot changes gear


def follow(course: Course, intent: Intent, last: Request | None, tick: Tick) -> Request:
    looked = look(wanted_velocity(course, intent, tick), course, last and last.look, tick)
    if looked.velocity.any():
        backed = bool(last and last.backs and not last.maneuver)
        (target, rate), backs = _steered(looked.velocity, course, intent, backed, tick)
    else:
        yaw = _final_yaw(intent, tick) if looked.toward is None else looked.toward
        target, rate, backs = looked.velocity, rate_toward(yaw, tick), False
    velocity = smoothed(target, looked.is_held_back, tick)
    return Request(Twist(velocity, rate), target, looked, (looked.explanation,), backs=backs)


def _final_yaw(intent: Intent, tick: Tick) -> float | None:
    """Return the goal's yaw, once turning to it can no longer bend the way off the goal."""
    rolls = tick.model.braking_distance(tick.speed) > tick.settings.goal_tolerance / 4
    is_due = intent.arriving and not rolls and tick.settings.heading == 'goal'
    return intent.yaw if is_due else None


def _steered(
    wanted: Array, course: Course, intent: Intent, backed: bool, tick: Tick
) -> tuple[Twist, bool]:
    """Return the twist toward a velocity, and whether it is in reverse gear."""
    model, speed = tick.model, norm(wanted)
    assert isinstance(model, DifferentialModel)
    on_course = wanted.dot(course.law.vector) > ON_COURSE * speed
    error = wrapped(math.atan2(wanted[1], wanted[0]) - model.turn.yaw)
    backs = _would_back(
        speed, error, course.length if on_course else None, intent, backed, model, tick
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
    rate = model.rate_toward(error)
    speed = min(speed, model.speed_limit(ahead), model.speed_in_turn(rate))
    return Twist(speed * ahead, rate), backs


def _would_back(
    speed: float,
    error: float,
    length: float | None,
    intent: Intent,
    backed: bool,
    model: DifferentialModel,
    tick: Tick,
) -> bool:
    """Choose the gear for a way at `error` from the heading. An escape has no `length`."""
    is_behind = abs(error) >= math.pi / 2
    if not tick.settings.reverse_speed or not (is_behind or backed):
        return False
    if not tick.footprint.has_room_to_spin(tick.position, tick.near):
        return is_behind
    if length is None:
        return is_behind and speed <= BACKING_ESCAPE * tick.settings.reverse_speed
    return _is_quicker_backward(error, length, intent, backed, model, tick)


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
