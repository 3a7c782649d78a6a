"""How near the robot's rolled-out poses come to the movers, who mostly walk straight on."""

import numpy as np
from scipy.spatial.distance import cdist

from sphere_nav.robot.motion_model import Rollout
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Tick

PREDICTION_TIME = 3.0  # s, or the time to reach the top speed; no walker is predictable for longer
TIME_SHARES = np.linspace(0, 1, 9) ** 1.5  # of that time, at which the paths are taken
PERSONAL_SPACE = 0.15  # m that the robot likes to keep from a mover, beyond the margin
UNIT_RISK_DEPTH = 0.1  # m beyond that space, at which depth the risk is 1
DEPTH_EXPONENT = 2.5  # The robot brushes that space to save time, but never goes deep.
STOP_DEPTH = 0.5  # m into a mover that has stopped at once, at which depth the risk is 1
EXPOSURE_WEIGHT = 0.55  # 1/s; the time spent near a mover counts too


def risks(rollout: Rollout, movers: Spheres, tick: Tick) -> Array:
    """Return how deep, how soon and how long each path runs into each mover's space: (c, m)."""
    flight, times = tick.flight, prediction_times(tick)
    walks = (
        movers.centers - flight.points[-1] + (flight.delay + times)[:, None, None] * movers.motion
    )
    walks, paths = (np.ascontiguousarray(x.T, dtype=np.float32) for x in (walks, rollout.moves))
    offsets = walks[..., None] - paths[:, None]

    # Between two times both move in straight lines, so no mover slips through.
    firsts, legs = offsets[:, :, :-1], offsets[:, :, 1:] - offsets[:, :, :-1]  # (n, m, t, c)
    along = -np.add.reduce(firsts * legs) / (np.add.reduce(legs * legs) + 1e-12)
    nearest = firsts + np.clip(along, 0, 1) * legs
    rooms = (PERSONAL_SPACE + tick.model.space_growth * times[1:])[:, None]
    depths = movers.radii[:, None, None] + rooms - np.sqrt(np.add.reduce(nearest * nearest))
    inside = (depths > 0).nonzero()
    depth, (_, when, which) = depths[inside], inside
    if tick.footprint.overhang and tick.measured.yaw is not None:
        first, last = rollout.yaws[which, when], rollout.yaws[which, when + 1]
        yaws = first + np.clip(along[inside], 0, 1) * (last - first)
        depth -= tick.polygon.recess(nearest[(..., *inside)].T.astype(float), yaws)
    found = np.zeros(depths.shape)
    found[inside] = (np.maximum(depth, 0) / (rooms[when, 0] + UNIT_RISK_DEPTH)) ** DEPTH_EXPONENT
    found *= np.exp(-times[1:] / PREDICTION_TIME)[:, None]
    walking = (found.max(axis=1) + EXPOSURE_WEIGHT * np.diff(times) @ found).T
    return walking + _if_they_stop(rollout, movers, tick)


def _if_they_stop(rollout: Rollout, movers: Spheres, tick: Tick) -> Array:
    """Return the risk (c, m) of a path that reaches a mover's present place too soon to brake.

    A robot that passes close behind someone at speed would run into them if they stopped or turned.
    """
    soon = prediction_times(tick).searchsorted(tick.top_speed / tick.settings.decel)
    places = tick.flight.points[-1] + rollout.moves[:, max(soon - 1, 1) : soon + 1]
    gaps = cdist(places.reshape(-1, places.shape[-1]), movers.centers)
    gaps = gaps.reshape(len(places), -1, len(movers)).min(axis=1)
    depths = movers.radii - tick.footprint.overhang - tick.footprint.margin - gaps
    return (np.maximum(depths, 0.0) / STOP_DEPTH) ** DEPTH_EXPONENT


def prediction_times(tick: Tick) -> Array:
    return max(PREDICTION_TIME, tick.settings.max_speed / tick.settings.max_accel) * TIME_SHARES
