"""The braking check against what moves."""

from sphere_nav.geometry import norm, norms, unit
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

MAX_STRAY = 0.1  # m/s by which a mover may leave the velocity that it was given with
MOMENTS = 24  # of a braking, at which the movers are tested


def check_movers(velocity: Array, tick: Tick) -> Array:
    """Return `velocity` if, braking after it, the robot drives into no mover; or else brake.

    If braking is no better, a mover has left its course, and `velocity` is left to dodge it.
    """
    if not len(tick.movers) or not _runs_into_mover(velocity, MAX_STRAY, tick):
        return velocity
    brake = tick.model.braking_velocity()
    return velocity if _runs_into_mover(brake, 0.0, tick) else brake


def _runs_into_mover(velocity: Array, stray: float, tick: Tick) -> bool:
    """Tell whether the robot is heading at a mover, and could touch it, before it is at rest."""
    if not norm(velocity):
        return False
    times, path = tick.model.braking_path(velocity, MOMENTS)
    movers, strayed = tick.movers.grown(-tick.footprint.margin / 2), stray * times[:, None]
    offsets = movers.centers + times[:, None, None] * movers.motion - path[:, None]  # (t, m, n)
    touches = norms(offsets) < movers.radii + strayed
    return bool((touches & (offsets @ unit(velocity) > -strayed)).any())
