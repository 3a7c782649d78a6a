"""The braking check: the last stage of a tick. docs/safety.md gives the argument.

A twist goes out only if the base, wherever the commands in flight leave it, can hold that twist
for one tick and then brake to rest without contact. Braking itself always may go out, because
the twist before it passed this check. The check takes only wishes from earlier stages, and works
out all that it allows from the facts of the tick.
"""

import math
from typing import NamedTuple

from sphere_nav.robot.motion_model import Twist
from sphere_nav.safety.movers import check_movers
from sphere_nav.safety.obstacles import ObstacleCheck
from sphere_nav.safety.seen_space import check_seen_space
from sphere_nav.safety.turn import check_turn, must_brake_to_turn
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation
from sphere_nav.tick import Tick


class Checked(NamedTuple):
    twist: Twist  # to be sent as it is
    expected: Array  # the velocity that the twist gives, after slip and the deadband
    explanations: tuple[Explanation | None, ...] = ()


def check(wanted: Twist, target: Array, tick: Tick) -> Checked:
    """Return `wanted` as the base can take it, if that passes.

    Otherwise return the twist that passes and comes nearest the velocity `target`, toward which
    `wanted` was a gentle step.
    """
    if tick.measured.yaw is None or not math.isfinite(wanted.yaw_rate):
        wanted = Twist(wanted.velocity)
    obstacles = ObstacleCheck(tick)
    velocity, braking = obstacles.nearest_clear(wanted, target)
    velocity = check_movers(velocity, tick)
    velocity, creeping = check_seen_space(velocity, tick)
    rate, held_back = check_turn(wanted.yaw_rate, velocity, obstacles, tick)
    if must_brake_to_turn(wanted.yaw_rate - rate, held_back, tick):
        velocity = tick.model.braking_velocity()
        rate, held_back = check_turn(wanted.yaw_rate, velocity, obstacles, tick)
    twist = Twist(tick.model.bent(obstacles.command_for(velocity), rate), rate)
    return Checked(twist, tick.model.bent(velocity, rate), (creeping, braking, held_back))
