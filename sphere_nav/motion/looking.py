"""The robot slows for space that has not been seen, and asks to turn toward it.

A drone also veers to where its camera has seen, since no turn shows what is above or below it.
"""

import math
from typing import NamedTuple

from sphere_nav.geometry import capped, norm, ray_distance, unit
from sphere_nav.motion.course import Course
from sphere_nav.robot.ramps import PLANNED_SHARE, stopping_speed
from sphere_nav.safety.seen_space import (
    blind_radius,
    creep_speed,
    creeping,
    held_back_by,
    is_creep,
    turn_to_show,
    unseen_in_braking,
)
from sphere_nav.sensing.views import Seen
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Tick

FLANK = math.radians(60)  # that stays in view to each side of the way, where the sensor has that
TINY_SPEED = 1e-3  # m/s, with which a robot at rest sets off
LOOK_PERIOD = 0.19  # s for which a way that was all seen is not tested again; the horizon has room
SAME_WAY = math.cos(0.05)  # Two directions this close count as one way.
VEERS = 0.12, 0.25, 0.45, 0.7  # rad off its way, by which a drone tries to miss unseen space


class SeenWay(NamedTuple):
    """A direction in which all was seen, as far as the horizon."""

    axis: Array
    age: float = 0.0  # s

    def still_holds(self, axis: Array, tick: Tick) -> bool:
        """Tell whether the robot drives on this way, with no mover to cast a new shadow on it."""
        is_same = self.age + tick.dt < LOOK_PERIOD and axis.dot(self.axis) > SAME_WAY
        return bool(is_same and tick.speed and not tick.movers)


class Look(NamedTuple):
    velocity: Array
    explanation: Explanation | None = None
    toward: float | None = None  # the yaw that shows unseen space on the way
    ahead: float | None = None  # the yaw that has the way in the middle of the view
    leeway: float = math.pi  # rad to each side of that, within which the way stays in view
    is_held_back: bool = False  # whether unseen space slows the robot at once
    seen_way: SeenWay | None = None  # None unless the way was all seen


def look(velocity: Array, course: Course, last: Look | None, tick: Tick) -> Look:
    seen, speed = tick.seen, norm(velocity)
    if seen is None or not speed:
        return Look(velocity)
    axis, yaw = velocity / speed, tick.measured.yaw or 0.0
    middle, half = seen.widest.sector
    flies = len(axis) == 3
    # A drone looks into a bend early: by the time that it is there, the inside is too near to see.
    aim = course.chord(blind_radius(seen, tick) + norm(_committed(tick))) if flies else axis
    ahead = yaw + math.atan2(aim[1], aim[0]) - middle
    result = Look(velocity, ahead=ahead, leeway=max(half - FLANK, 0.0))
    if last and (way := last.seen_way) and way.still_holds(axis, tick):
        return result._replace(seen_way=SeenWay(way.axis, way.age + tick.dt))

    # The robot looks far enough to brake, and past the zone that is too near for a view to hold.
    length = max(tick.horizon, blind_radius(seen, tick))
    length = min(length, course.remaining + tick.settings.goal_tolerance)
    near = tick.routing.spheres.around(tick.position, length).grown(-tick.footprint.overhang)
    length = min(length, ray_distance(tick.position, axis, near))
    seen_for, unseen = tick.footprint.seen_ahead(
        seen, tick.position, tick.measured.yaw, axis, length
    )
    if not (len(unseen) or tick.speed):  # The check tests other places, and may wait for a look.
        seen_for, unseen = 0.0, unseen_in_braking(TINY_SPEED * axis, None, tick)
    if not len(unseen):
        return result._replace(seen_way=SeenWay(axis))
    top = _speed_within(seen_for, tick)
    if flies and (veered := _veered(velocity, top, unseen, length, seen, tick)) is not None:
        velocity, top = veered, norm(veered)
    if (turn := turn_to_show(unseen, axis, seen, tick)) is not None:
        if tick.model.steers and is_creep(tick.flight.velocity, tick):
            top = 0.0  # A differential base would creep ahead, and not along the way in view.
        turning = held_back_by(unseen, Reason.TURNING_TO_LOOK)
        result = result._replace(explanation=turning, toward=yaw + turn, is_held_back=True)
    elif top < min(creep_speed(tick), speed):
        top, result = creep_speed(tick), result._replace(is_held_back=True)
        if is_creep(tick.model.braking_velocity(), tick):
            result = result._replace(explanation=creeping(unseen, velocity, tick))
    return result._replace(velocity=capped(velocity, top))


def _veered(
    velocity: Array, top: float, unseen: Array, length: float, seen: Seen, tick: Tick
) -> Array | None:
    """Return a velocity away from the unseen points, if one gains on the way faster than `top`.

    It must beat a creep too, and be seen and clear for as far as it takes to brake.
    """
    start, speed, axis = tick.position, norm(velocity), unit(velocity)
    offset = unseen.mean(axis=0) - start
    aside, near = unit(offset - offset.dot(axis) * axis), tick.free.spheres.around(start, length)
    best, gain = None, max(top, creep_speed(tick))
    for angle in VEERS:
        if speed * math.cos(angle) <= gain:
            break
        way = unit(math.cos(angle) * axis - math.sin(angle) * aside)
        clear_for = ray_distance(start, way, near)
        seen_for, _ = tick.footprint.seen_ahead(seen, start, None, way, min(length, clear_for))
        room = min(seen_for, clear_for)
        fastest = speed if room == math.inf else min(speed, _speed_within(room, tick))
        if fastest * math.cos(angle) > gain:
            best, gain = fastest * way, fastest * math.cos(angle)
    return best


def _speed_within(room: float, tick: Tick) -> float:
    """Return the speed from which the robot stops within `room` (m) of where it is."""
    decel = PLANNED_SHARE * tick.settings.decel
    return stopping_speed(room - norm(_committed(tick)), decel, tick.dt)


def _committed(tick: Tick) -> Array:
    """Return the move that the commands in flight still make."""
    return tick.flight.points[-1] - tick.position
