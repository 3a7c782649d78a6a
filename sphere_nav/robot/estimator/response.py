"""The delay, the lag and the acceleration that best explain how a base followed its commands."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norms
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason

MAX_EXTRA_DELAY = 1.0  # s beyond `latency`, up to which delays are tried
DELAY_STEP, MAX_DELAYS = 0.05, 30  # s between the delays that are tried, and how many at most
ACCEL_SHARES = np.array([100, 1, 0.85, 0.7, 0.6, 0.5, 0.42, 0.35, 0.29, 0.24, 0.2, 0.15, 0.1, 0.05])
LAGS = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0])  # s; time constants that are tried
LAG_DELAYS = np.array([0.0, 0.05, 0.1, 0.2])  # s; the delays that are tried with those
PLAINLY_LATE = 0.125  # s beyond `latency`; less may be the ticks' and the odometry's own delay
PLAINLY_WEAK = 0.65  # of its limits; a base that slips seems that much weaker than it is
BETTER_FIT = 1.6  # A model is believed if those that keep to the settings miss by this much more.
FIT_ERROR = 0.004  # m by which even the right model misses the positions, without their noise


class Trace(NamedTuple):
    """Vectors (k, n) at rising times (s)."""

    times: Array
    values: Array


class Bases(NamedTuple):
    """Models (c,) of how a base follows its commands."""

    delays: Array  # s
    lags: Array  # s; the time constant with which each then nears a command
    gains: Array  # m/s², the most at which each gains speed
    brakes: Array  # m/s², and at which it loses speed

    def moves(self, commands: Trace, times: Array, velocity: Array) -> Array:
        """Return how far each has moved (k, c, n) at the `times`, from this first `velocity`."""
        middles = (times[1:] + times[:-1])[:, None] / 2
        acting = np.maximum(commands.times.searchsorted(middles - self.delays) - 1, 0)
        return self.follow(commands.values[acting], np.diff(times), velocity)

    def follow(self, targets: Array, steps: Array, velocity: Array) -> Array:
        """Return the same for the commands (k - 1, c, n) that act on each in these steps (s)."""
        spans = steps[:, None] / np.maximum(self.lags, TINY)
        shares = -np.expm1(-spans)
        lag_means = 1 / shares - 1 / spans  # of a change, that has been made in the mean
        velocities = velocity + np.zeros((len(self.delays), 1))
        moves = [0 * velocities]
        for dt, share, mean, target in zip(steps.tolist(), shares, lag_means, targets, strict=True):
            changes = target - velocities
            accels = np.where(np.add.reduce(changes * velocities, 1) < 0, self.brakes, self.gains)
            reached = accels * dt / np.maximum(norms(changes), TINY)  # by the ramp alone
            changes *= np.minimum(reached, share)[:, None]
            mean = np.minimum(mean, 1 - 0.5 / np.maximum(reached, 1.0))
            moves.append(moves[-1] + (velocities + changes * mean[:, None]) * dt)
            velocities = velocities + changes
        return np.array(moves)


def slow_response(
    commands: Trace, positions: Trace, first_velocity: Array, noise: float, settings: Settings
) -> Explanation | None:
    """Return a warning if a later or weaker base plainly fits the positions better.

    `noise` is the root mean square of the error (m) from one position to the next. A push, a stall
    or someone else's commands fit no model, and give no warning.
    """
    longest = settings.latency + MAX_EXTRA_DELAY
    steps = np.linspace(0, longest, min(round(longest / DELAY_STEP), MAX_DELAYS) + 1)
    ramping = np.meshgrid(steps, [0.0], ACCEL_SHARES, [False, True])
    lagged = np.meshgrid(LAG_DELAYS, LAGS, ACCEL_SHARES[:2], [False])
    delays, lags, shares, brakes_only = map(np.append, ramping, lagged)
    brakes, gains = shares * settings.decel, np.where(brakes_only, 1, shares) * settings.max_accel
    moves = Bases(delays, lags, gains, brakes).moves(commands, positions.times, first_velocity)
    misses = without_drift(positions.times, moves - positions.values[:, None])
    errors, answers = np.sqrt((misses * misses).sum(axis=2).mean(axis=0)), delays + lags

    is_late, is_weak = answers > settings.latency + PLAINLY_LATE, shares < PLAINLY_WEAK
    faults = is_late.astype(int) + is_weak
    # Each fault must earn its place, or a weak base would be called a little late as well.
    best = ((errors + FIT_ERROR / 2) * BETTER_FIT**faults).argmin()
    has_stalled = shares[best] == ACCEL_SHARES[-1] or delays[best] == longest
    if not faults[best] or has_stalled or errors[best] > FIT_ERROR + noise:
        return None
    name = 'max_decel' if settings.max_decel else 'max_accel'
    lag = f' ({lags[best]:.2f} s of the answer is a lag)' if lags[best] else ''
    seen = [
        f'answers after about {answers[best]:.2f} s, but latency is {settings.latency:.2f}{lag}',
        f'brakes at about {brakes[best]:.2f} m/s^2, but {name} is {settings.decel:.2f}',
    ]
    told = [text for text, holds in zip(seen, (is_late[best], is_weak[best]), strict=True) if holds]
    return Explanation(Reason.SLOW_RESPONSE, detail=f'the base {", and ".join(told)}')


def without_drift(times: Array, paths: Array) -> Array:
    """Return paths (k, ...) less the offset and the steady drift that fit each best."""
    centered, paths = times - times.mean(), paths - paths.mean(axis=0)
    drifts = np.tensordot(centered / centered.dot(centered), paths, 1)
    return paths - np.multiply.outer(centered, drifts)
