"""Which way a holonomic base is to face, and the rate of turn that gets it there."""

import math
from typing import NamedTuple

from sphere_nav.geometry import norm, wrapped
from sphere_nav.motion.looking import Look
from sphere_nav.robot.ramps import PLANNED_SHARE, stopping_speed
from sphere_nav.safety.seen_space import may_turn_to_look
from sphere_nav.spheres import Array
from sphere_nav.tick import Intent, Tick

LEVEL_SHARE = 0.3  # of the speed; a drone whose level speed is less climbs without turning
SMALLEST_TURN = 1 / 20  # of yaw_tolerance; near the target, a tick's turn of less is dropped


class Heading(NamedTuple):
    """What the choice of heading remembers within a trip."""

    first_yaw: float | None = None
    keeps_way_in_view: bool = False  # from its first turn to look; or always, if it flies ahead

    def after(self, look: Look, tick: Tick) -> 'Heading':
        first_yaw = tick.measured.yaw if self.first_yaw is None else self.first_yaw
        flies_ahead = len(tick.position) == 3 and tick.settings.heading == 'travel'
        return Heading(first_yaw, self.keeps_way_in_view or flies_ahead or look.toward is not None)


def wanted_yaw(
    velocity: Array, look: Look, intent: Intent, remaining: float, heading: Heading, tick: Tick
) -> float | None:
    """Return the yaw to turn to, or None to keep the present one."""
    settings, stands = tick.settings, not intent.speed_limit
    if look.toward is not None or stands and not intent.arriving:
        return look.toward
    under_way = not stands and remaining > 2 * settings.goal_tolerance
    level = norm(velocity[:2]) > LEVEL_SHARE * norm(velocity)
    target = intent.yaw if settings.heading == 'goal' else None
    if settings.heading == 'travel':
        target = math.atan2(velocity[1], velocity[0]) if level and under_way else None
    elif target is None:
        target = heading.first_yaw
    if heading.keeps_way_in_view and under_way and (level or not velocity.any()):
        return _with_way_in_view(target, look, tick)
    return target


def _with_way_in_view(target: float | None, look: Look, tick: Tick) -> float | None:
    """Return the target yaw if it has the way in view, and otherwise the nearest yaw that has."""
    ahead, leeway, yaw = look.ahead, look.leeway, tick.measured.yaw or 0.0
    if ahead is None or target is not None and abs(wrapped(target - ahead)) <= leeway:
        return target
    if not may_turn_to_look(tick):
        return target
    return ahead + min(max(wrapped(yaw - ahead), -leeway), leeway)


def rate_toward(target: float | None, tick: Tick) -> float:
    """Return the rate from which the turn can just stop at `target`."""
    settings, dt, turn = tick.settings, tick.dt, tick.model.turn
    if target is None or tick.measured.yaw is None:
        return 0.0
    error, near = wrapped(target - turn.yaw), settings.yaw_tolerance / 2
    ignored = max(1e-6 if turn.rate else near, settings.min_yaw_rate * dt / 2)
    rate = stopping_speed(abs(error), PLANNED_SHARE * settings.max_yaw_accel, dt)
    has_settled = abs(error) < near and rate * dt < SMALLEST_TURN * settings.yaw_tolerance
    return 0.0 if abs(error) < ignored or has_settled else math.copysign(rate, error)
