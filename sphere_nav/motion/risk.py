"""The robot's next seconds at each of many velocities, and how near each comes to the movers."""

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Tick

PREDICTION_TIME = 3.0  # s, or the time to reach the top speed; no walker is predictable for longer
TIME_SHARES = np.linspace(0, 1, 9) ** 1.5  # of that time, at which the paths are taken
DODGE_TIME = 1.0  # s for which a velocity is held, before the robot goes on as it wanted
PERSONAL_SPACE = 0.15  # m that the robot likes to keep from a mover, beyond the margin
SPACE_GROWTH = 0.15  # m/s by which that space grows with the time ahead, as a walker strays
UNIT_RISK_DEPTH = 0.1  # m beyond that space, at which depth the risk is 1
DEPTH_EXPONENT = 2.5  # The robot brushes that space to save time, but never goes deep.
EXPOSURE_WEIGHT = 0.55  # 1/s; the time spent near a mover counts too


def roll_out(options: Array, lengths: Array, tick: Tick, then: Array | None = None) -> Array:
    """Return paths (c, t, n) that reach each velocity at full acceleration, and end at `lengths`.

    With `then`, each changes to that velocity after a dodge.
    """
    last, accel = tick.flight.velocity, tick.settings.max_accel
    paths = tick.model.roll_out(options, _times(tick), then, DODGE_TIME)
    lengths = np.maximum(lengths, norm(last) ** 2 / (2 * accel))[:, None]
    return paths * np.minimum(lengths / np.maximum(norms(paths), 1e-9), 1.0)[..., None]


def risks(paths: Array, movers: Spheres, tick: Tick) -> Array:
    """Return how deep, how soon and how long each path runs into each mover's space: (c, m)."""
    flight, times = tick.flight, _times(tick)
    walks = (
        movers.centers - flight.points[-1] + (flight.delay + times)[:, None, None] * movers.motion
    )
    walks, paths = (np.ascontiguousarray(x.T, dtype=np.float32) for x in (walks, paths))
    offsets = walks[..., None] - paths[:, None]

    # Between two times both move in straight lines, so no mover slips through.
    firsts, legs = offsets[:, :, :-1], offsets[:, :, 1:] - offsets[:, :, :-1]  # (n, m, t, c)
    along = -np.add.reduce(firsts * legs) / (np.add.reduce(legs * legs) + 1e-12)
    nearest = firsts + np.clip(along, 0, 1) * legs
    rooms = (PERSONAL_SPACE + SPACE_GROWTH * times[1:])[:, None]
    depths = movers.radii[:, None, None] + rooms - np.sqrt(np.add.reduce(nearest * nearest))
    inside = (depths > 0).nonzero()
    found = np.zeros(depths.shape)
    found[inside] = (depths[inside] / (rooms[inside[1], 0] + UNIT_RISK_DEPTH)) ** DEPTH_EXPONENT
    found *= np.exp(-times[1:] / PREDICTION_TIME)[:, None]
    return (found.max(axis=1) + EXPOSURE_WEIGHT * np.diff(times) @ found).T


def _times(tick: Tick) -> Array:
    return max(PREDICTION_TIME, tick.settings.max_speed / tick.settings.max_accel) * TIME_SHARES
