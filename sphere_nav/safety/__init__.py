"""The braking check: the last stage of a tick. docs/safety.md gives the argument.

A twist goes out only if the base, wherever the commands in flight leave it, can hold that twist
for one tick and then brake to rest without contact. Braking itself always may go out, because
the twist before it passed this check. The check takes only wishes from earlier stages, and works
out all that it allows from the facts of the tick.
"""

import math
from operator import attrgetter
from typing import NamedTuple

from sphere_nav.robot.motion_model import Twist
from sphere_nav.safety.movers import check_movers, is_too_late
from sphere_nav.safety.obstacles import ObstacleCheck
from sphere_nav.safety.seen_space import check_seen_space, unseen_in_braking
from sphere_nav.safety.speed_limit import within_speed_limit
from sphere_nav.safety.turn import check_turn
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation
from sphere_nav.tick import Tick

# The settings that shape a braking, or the room that it needs.
BRAKING_SETTINGS = attrgetter(
    'decel', 'max_yaw_accel', 'latency', 'footprint', 'robot_radius', 'margin', 'floor', 'ceiling',
    'workspace_radius', 'workspace_center', 'half_track',
)  # fmt: skip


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
    wanted, target = within_speed_limit(wanted, target, tick)
    obstacles = ObstacleCheck(tick)
    velocity, braking = obstacles.nearest_clear(tick.model.shared(wanted), target)
    velocity = check_movers(velocity, tick)
    velocity, creeping = check_seen_space(velocity, tick)
    turn = check_turn(wanted.yaw_rate, velocity, obstacles, tick)
    if turn.needs_braking:
        velocity = tick.model.braking_velocity()
        turn = check_turn(wanted.yaw_rate, velocity, obstacles, tick)
    twist = Twist(tick.model.bent(obstacles.command_for(velocity), turn.rate), turn.rate)
    why = creeping, braking, turn.explanation
    return Checked(twist, tick.model.bent(velocity, turn.rate), why)


def must_stop_for_settings(before: Settings, tick: Tick) -> bool:
    """Tell whether the settings have changed so that the last twist can no longer be braked from.

    That twist was checked with the settings from `before`, and for a sudden zero too.
    """
    now, model = tick.settings, tick.model
    if before.drive != now.drive:
        return True
    if BRAKING_SETTINGS(before) == BRAKING_SETTINGS(now):
        return False
    brake = model.braking_twist()
    if not (brake.velocity.any() or brake.yaw_rate):
        return False
    is_unseen = len(unseen_in_braking(brake.velocity, None, tick)) > 0
    return is_unseen or is_too_late(tick) or not ObstacleCheck(tick).is_clear(brake)
