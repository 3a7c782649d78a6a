"""The braking check of the turn, for a velocity that has passed or that brakes."""

from sphere_nav.robot.motion_model import Twist
from sphere_nav.safety.movers import turns_into_mover
from sphere_nav.safety.obstacles import ObstacleCheck
from sphere_nav.safety.seen_space import rate_in_seen_space
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Tick

SLOWER = 0.4  # of the way from braking the turn to a refused rate, at which one more is tried
NEEDED_TURN = 0.2  # of max_yaw_rate; a smaller correction can wait


def check_turn(
    wanted: float, velocity: Array, obstacles: ObstacleCheck, tick: Tick
) -> tuple[float, Explanation | None]:
    """Return the rate nearest `wanted` that passes; or else brake, as the velocity allowed for."""
    model, braking = tick.model, tick.model.reachable_rate(0.0)
    if not wanted:
        return braking, None
    nearest = obstacles.nearest_rate(Twist(velocity, wanted))
    nearest, creeping = rate_in_seen_space(Twist(velocity, nearest), tick)
    for rate in nearest, model.reachable_rate(braking + SLOWER * (nearest - braking)):
        twist = Twist(velocity, rate)
        if rate == braking or obstacles.can_turn(twist) and not turns_into_mover(twist, tick):
            return rate, creeping
    return braking, obstacles.refusal(Twist(velocity, nearest))


def must_brake_to_turn(missing: float, why: Explanation | None, tick: Tick) -> bool:
    """Tell whether a base that steers was refused a turn that it needs, by `missing` rad/s.

    If it drove on straight, it would end so near the obstacle that it could not turn at all.
    """
    was_refused = why is not None and why.reason is Reason.BRAKING
    return (
        tick.model.steers
        and was_refused
        and abs(missing) > NEEDED_TURN * tick.settings.max_yaw_rate
    )
