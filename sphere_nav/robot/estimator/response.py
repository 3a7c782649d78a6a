"""The delay and the acceleration that best explain how a base followed its commands."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norms
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason

MAX_EXTRA_DELAY = 1.0  # s beyond `latency`, up to which delays are tried
DELAY_STEP, MAX_DELAYS = 0.05, 30  # s between the delays that are tried, and how many at most
ACCEL_SHARES = np.array([100, 1, 0.85, 0.7, 0.6, 0.5, 0.42, 0.35, 0.29, 0.24, 0.2, 0.15, 0.1, 0.05])
PLAINLY_LATE = 0.125  # s beyond `latency`; less may be the ticks' and the odometry's own delay
PLAINLY_WEAK = 0.65  # of its limits; a base that slips seems that much weaker than it is
BETTER_FIT = 1.6  # A model is believed if those that keep to the settings miss by this much more.
FIT_ERROR = 0.004  # m by which even the right model misses the positions, without their noise


class Trace(NamedTuple):
    """Vectors (k, n) at rising times (s)."""

    times: Array
    values: Array


def slow_response(
    commands: Trace, positions: Trace, first_velocity: Array, noise: float, settings: Settings
) -> Explanation | None:
    """Return a warning if a later or weaker base plainly fits the positions better.

    `noise` is the root mean square of the error (m) from one position to the next. A push, a stall
    or someone else's commands fit no model, and give no warning.
    """
    longest = settings.latency + MAX_EXTRA_DELAY
    steps = np.linspace(0, longest, min(round(longest / DELAY_STEP), MAX_DELAYS) + 1)
    delays, shares, brakes_only = (
        grid.ravel() for grid in np.meshgrid(steps, ACCEL_SHARES, [False, True])
    )
    brakes, gains = shares * settings.decel, np.where(brakes_only, 1, shares) * settings.max_accel
    paths = _paths(commands, positions.times, first_velocity, delays, gains, brakes)
    errors = _unexplained(positions.times, paths - positions.values[:, None])

    is_late, is_weak = delays > settings.latency + PLAINLY_LATE, shares < PLAINLY_WEAK
    faults = is_late.astype(int) + is_weak
    # Each fault must earn its place, or a weak base would be called a little late as well.
    best = ((errors + FIT_ERROR / 2) * BETTER_FIT**faults).argmin()
    has_stalled = shares[best] == ACCEL_SHARES[-1] or delays[best] == longest
    if not faults[best] or has_stalled or errors[best] > FIT_ERROR + noise:
        return None
    name = 'max_decel' if settings.max_decel else 'max_accel'
    seen = [
        f'answers after about {delays[best]:.2f} s, but latency is {settings.latency:.2f}',
        f'brakes at about {brakes[best]:.2f} m/s^2, but {name} is {settings.decel:.2f}',
    ]
    told = [text for text, holds in zip(seen, (is_late[best], is_weak[best]), strict=True) if holds]
    return Explanation(Reason.SLOW_RESPONSE, detail=f'the base {", and ".join(told)}')


def _paths(
    commands: Trace, times: Array, velocity: Array, delays: Array, gains: Array, brakes: Array
) -> Array:
    """Return the moves (k, c, n) of c bases, which gain and lose speed at these rates (m/s²)."""
    middles = (times[1:] + times[:-1])[:, None] / 2
    acting = np.maximum(commands.times.searchsorted(middles - delays) - 1, 0)
    velocities = np.tile(velocity, (len(delays), 1))
    moves = [0 * velocities]
    for dt, targets in zip(np.diff(times).tolist(), commands.values[acting], strict=True):
        changes = targets - velocities
        accels = np.where(np.add.reduce(changes * velocities, 1) < 0, brakes, gains)
        changes *= np.minimum(accels * dt / np.maximum(norms(changes), TINY), 1.0)[:, None]
        moves.append(moves[-1] + (velocities + changes / 2) * dt)
        velocities = velocities + changes
    return np.array(moves)


def _unexplained(times: Array, misses: Array) -> Array:
    """Return the root mean square of each base's misses, but for an offset and a steady drift."""
    centered = times - times.mean()
    misses = misses - misses.mean(axis=0)
    misses -= centered[:, None, None] * np.tensordot(centered / centered.dot(centered), misses, 1)
    return np.sqrt((misses * misses).sum(axis=2).mean(axis=0))
