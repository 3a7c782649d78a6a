"""The braking check of the turn, for a velocity that has passed or that brakes."""

from typing import NamedTuple

from sphere_nav.robot.motion_model import Twist
from sphere_nav.safety.movers import turns_into_mover
from sphere_nav.safety.obstacles import ObstacleCheck
from sphere_nav.safety.seen_space import rate_in_seen_space
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation
from sphere_nav.tick import Tick

SLOWER = 0.4  # of the way from braking the turn to a refused rate, at which one more is tried
NEEDED_TURN = 0.2  # of max_yaw_rate; a smaller correction can wait


class CheckedTurn(NamedTuple):
    rate: float  # rad/s
    explanation: Explanation | None = None
    needs_braking: bool = False  # whether driving on straight would leave no room for the turn


def check_turn(wanted: float, velocity: Array, obstacles: ObstacleCheck, tick: Tick) -> CheckedTurn:
    """Return the rate nearest `wanted` that passes; or else brake, as the velocity allowed for."""
    model = tick.model
    braking = model.rate_beside(velocity, model.reachable_rate(0.0))
    if not wanted:
        return CheckedTurn(braking)
    nearest = obstacles.nearest_rate(Twist(velocity, wanted))
    nearest, creeping = rate_in_seen_space(Twist(velocity, nearest), tick)
    for tried in nearest, model.reachable_rate(braking + SLOWER * (nearest - braking)):
        twist = Twist(velocity, rate := model.rate_beside(velocity, tried))
        if rate == braking or obstacles.can_turn(twist) and not turns_into_mover(twist, tick):
            return CheckedTurn(rate, creeping)
    is_needed = model.steers and abs(wanted - braking) > NEEDED_TURN * tick.settings.max_yaw_rate
    return CheckedTurn(braking, obstacles.refusal(Twist(velocity, nearest)), is_needed)
