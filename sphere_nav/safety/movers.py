"""The braking check against what moves."""

from sphere_nav.geometry import norm
from sphere_nav.robot.motion_model import Twist
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

MAX_STRAY = 0.1  # m/s by which a mover may leave the velocity that it was given with
MOMENTS = 24  # of a braking, at which the movers are tested


def check_movers(velocity: Array, tick: Tick) -> Array:
    """Return `velocity` if, braking after it, the robot drives into no mover; or else brake.

    If braking is no better, a mover has left its course, and `velocity` is left to dodge it. A
    base that steers brakes even so, and dodges by its turn.
    """
    if not len(tick.movers) or not norm(velocity):
        return velocity
    brake = tick.model.braking_velocity()
    rate = tick.model.rate_beside(velocity, tick.model.reachable_rate(0.0))
    if not _runs_into_mover(Twist(velocity, rate), MAX_STRAY, tick):
        return velocity
    return velocity if not tick.model.steers and is_too_late(tick) else brake


def turns_into_mover(twist: Twist, tick: Tick) -> bool:
    """Tell whether a turn could take the body into a mover, before the robot is at rest."""
    moves = tick.footprint.overhang > 0 or norm(twist.velocity) > 0
    may_swing = moves and tick.turn_matters and len(tick.movers) > 0
    if not (may_swing and _runs_into_mover(twist, MAX_STRAY, tick)):
        return False
    return not (tick.model.steers and is_too_late(tick))


def is_too_late(tick: Tick) -> bool:
    """Tell whether the robot runs into a mover even if it brakes now."""
    brake = tick.model.braking_twist()
    may_meet = len(tick.movers) > 0 and norm(brake.velocity) > 0
    return may_meet and _runs_into_mover(brake, 0.0, tick)


def _runs_into_mover(twist: Twist, stray: float, tick: Tick) -> bool:
    moving = twist if tick.turn_matters else Twist(twist.velocity)
    brakings = tick.model.brakings(moving, MOMENTS)
    return any(tick.footprint.runs_into(braking, tick.movers, stray) for braking in brakings)
