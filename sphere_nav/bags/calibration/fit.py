"""Fits the model that warns of a slow base under way to a whole drive, and says how sure it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sphere_nav.geometry import TINY, norms
from sphere_nav.robot.estimator.response import FIT_ERROR, Bases, Trace
from sphere_nav.spheres import Array

WINDOW = 3.0  # s within which the model's path is compared with odometry's
POSE_PERIOD = 0.04  # s; poses that come sooner are left out
SPAN = 0.4  # s over which a measured velocity is taken
SUSTAINED = 0.1  # s for which an acceleration must last to count as shown
OUTLIER = 3.0  # times the usual error, with which a window has half its weight
SCALE_PRIOR = 0.3  # It draws the scale to 1, which commands at the top speed alone do not show.
LEAST_JUMP = 0.15  # m or rad in one step, beyond what any command could do
MAX_ROUNDS = 12
FIRST_DELAYS = np.arange(0, 1.01, 0.05)  # s
FIRST_LAGS = 0.02, 0.15, 0.4, 0.9  # s
FIRST_RAMPS = 0.05, 0.2, 0.5, 1.0, 2.0, 4.0  # s to the top speed
DEADBANDS, MAX_DEADBAND = 40, 0.4  # that are tried, up to this share of the top speed


class Response(NamedTuple):
    """How a base follows its commands, in metres or in radians."""

    delay: float  # s
    lag: float  # s; a time constant
    gaining: float  # s that it takes to gain one unit of speed
    braking: float  # and to lose one
    scale: float  # its steady speed over the commanded one
    top: float  # the speed that it does not exceed


class Solution(NamedTuple):
    cost: float
    response: Response
    covariance: Array


STEPS = np.array([0.002, 0.002, 0.001, 0.001, 0.001, 0.001])  # by which derivatives are taken
LOWEST = Response(0.0, 1e-3, 1e-3, 1e-3, 0.2, 0.01)
HIGHEST = Response(3.0, 5.0, 100.0, 100.0, 3.0, 1000.0)


class Fit:
    """`commands` are held from each of their times to the next, which must be soon."""

    def __init__(self, commands: Trace, path: Trace) -> None:
        stride = max(round(POSE_PERIOD / np.median(np.diff(path.times))), 1)
        path = _without_jumps(Trace(path.times[::stride], path.values[::stride]), commands)
        self.commands, self.path = commands, path
        self.deadband, self._windows = 0.0, self._active_windows()
        self._weights = np.ones(len(self._windows))
        self.covariance = np.zeros((6, 6))
        self.response, self.error = self._first_guess()

    def refine(self) -> None:
        """The end of a ramp passes for a lag, so a fit that begins with none is tried too."""
        self._weigh()
        self.deadband = self._deadbands()[0]
        self.response = self.solved(self.response).response
        self._weigh()
        self.deadband = self._deadbands()[0]
        starts = self.response, self.response._replace(lag=0.0)
        _, self.response, self.covariance = min(map(self.solved, starts), key=lambda s: s.cost)
        self.error = self._weigh()

    def solved(self, start: Response, axes: slice = slice(None)) -> Solution:
        """Return the response that best explains some axes."""
        known: dict[bytes, Array] = {}
        prior = SCALE_PRIOR * np.eye(6)[Response._fields.index('scale')]

        def misses(x: Array) -> Array:
            """Return those of `x`, and of a step in each field; one pass gives all."""
            if (key := x.tobytes()) not in known:
                found = self._misses(x + np.eye(7, 6, -1) * STEPS)[..., axes]
                known.clear()
                known[key] = found.reshape(7, len(self._weights), -1) * self._weights[:, None]
            return known[key]

        def slopes(x: Array) -> Array:
            return (misses(x)[1:] - misses(x)[0]) / STEPS[:, None, None]

        found = least_squares(
            lambda x: np.append(misses(x)[0], prior.dot(x) - prior.sum()),
            np.clip(start, np.add(LOWEST, STEPS), np.subtract(HIGHEST, STEPS)),
            lambda x: np.vstack([slopes(x).reshape(6, -1).T, prior]),
            (LOWEST, HIGHEST),
            ftol=1e-3,
            max_nfev=MAX_ROUNDS,
        )
        x = found.x
        # The errors of one window go together, and each pose is in two windows.
        flat = slopes(x).reshape(6, -1)
        shifts = np.linalg.pinv(flat @ flat.T) @ (slopes(x) * misses(x)[0]).sum(axis=2)
        return Solution(found.cost, Response(*x.tolist()), 2 * shifts @ shifts.T)

    @property
    def explained(self) -> float:
        """The share of the changes in the measured motion that the model accounts for."""
        plain = _detrended(self.path.values[None], self.path.times, self._windows)
        left, whole = (
            _by_window(each) @ self._weights**2 for each in (self._misses(self._own), plain)
        )
        return float(1 - left.item() / whole.item()) if whole.item() > FIT_ERROR**2 else 0.0

    def velocities(self) -> tuple[Array, Array, Array]:
        """Return times, and the mean velocities around each by odometry and by the model."""
        times, paths = self.path.times, (self.path.values, self._paths(self._own)[0])
        step = min(max(round(SPAN / np.median(np.diff(times))), 1), len(times) - 1)
        spans = times[step:] - times[:-step]
        measured, modelled = ((each[step:] - each[:-step]) / spans[:, None] for each in paths)
        return times[step:] - spans / 2, measured, modelled

    def shown(self) -> tuple[float, float, float]:
        """Return the greatest speed, acceleration and deceleration of the model in this drive."""
        moves = Trace(self.commands.times, self._moves(self._own)[:, 0])
        times = np.arange(moves.times[0], moves.times[-1], SUSTAINED / 2)
        rates = Trace(
            (moves.times[1:] + moves.times[:-1]) / 2,
            np.diff(moves.values, axis=0) / np.diff(moves.times)[:, None],
        )
        velocities = _at(times, rates)
        changes, before = (velocities[2:] - velocities[:-2]) / SUSTAINED, velocities[:-2]
        # A lag's acceleration fades within that time, which does not make it a weaker one.
        fading = SUSTAINED / lag if (lag := self.response.lag) > SUSTAINED else TINY
        brakes, sizes = (
            (changes * before).sum(axis=1) < 0,
            norms(changes) * fading / -np.expm1(-fading),
        )
        most = norms(velocities).max(), sizes[~brakes].max(initial=0), sizes[brakes].max(initial=0)
        return float(most[0]), float(most[1]), float(most[2])

    def slowest_followed(self) -> float:
        """Return the slowest command that the base surely followed."""
        return self._deadbands()[1]

    @property
    def _own(self) -> Array:
        return np.array([self.response])

    def _active_windows(self) -> Array:
        """Return the indices (w, k) of the poses in each window in which a command changed."""
        times, (began, sent) = self.path.times, self.commands
        count = min(max(round(WINDOW / np.median(np.diff(times))), 6), len(times))
        windows = np.arange(0, len(times) - count + 1, max(count // 2, 1))[:, None] + np.arange(
            count
        )
        changed = np.append(0.0, norms(np.diff(sent, axis=0)).cumsum())
        first, last = (np.interp(times[windows[:, k]], began, changed) for k in (0, -1))
        if not (last > first).any():
            raise ValueError('odometry has no poses from while the commands change')
        return windows[last > first]

    def _first_guess(self) -> tuple[Response, float]:
        fastest = float(norms(self.commands.values).max())
        self.response = Response(0.0, 0.0, 1e-3, 1e-3, 1.0, fastest)
        _, measured, modelled = self.velocities()
        top, scale = max(norms(measured).max(), TINY), _size(measured) / max(_size(modelled), TINY)
        bases = np.array(
            [
                Response(0.0, lag, ramp / top, ramp / top, each, top)
                for lag in FIRST_LAGS
                for ramp in FIRST_RAMPS
                for each in (1.0, min(max(scale, LOWEST.scale), HIGHEST.scale))
            ]
        )
        moves, errors = self._moves(bases), []
        for delay in FIRST_DELAYS:
            bases[:, 0] = delay
            errors.append(np.sqrt(_by_window(self._misses(bases, moves))).mean(axis=1))
        late, best = np.unravel_index(np.argmin(errors), np.shape(errors))
        return Response(FIRST_DELAYS[late], *bases[best, 1:]), float(np.min(errors))

    def _weigh(self) -> float:
        """Discount the windows of a push, a stall or another driver. Return the usual error."""
        errors = np.sqrt(_by_window(self._misses(self._own))[0])
        usual = float(np.median(errors))
        self._weights = 1 / np.sqrt(1 + (errors / (OUTLIER * usual + FIT_ERROR)) ** 4)
        return usual

    def _deadbands(self) -> tuple[float, float]:
        """Return the deadband that fits best, if one plainly does, and the most that it may be."""
        sizes = np.unique(norms(self.commands.values).round(4))
        sizes = sizes[sizes > 0]
        slow = sizes[: sizes.searchsorted(MAX_DEADBAND * sizes[-1]) + 1]
        tried = slow[np.unique(np.linspace(0, len(slow) - 1, DEADBANDS).astype(int))] - 1e-4
        paths = self._paths(self._own.repeat(len(tried), 0), self._moves(self._own, tried))
        misses = (paths - self.path.values)[:, self._windows]
        errors = _by_window(misses - misses.mean(axis=2, keepdims=True))
        usual = np.median(errors.min(axis=0)) + FIT_ERROR**2 / 16
        costs = np.log(errors + usual).sum(axis=1)
        best = int(costs.argmin())
        most = tried[costs <= costs[best] + 1].max() + 1e-4
        return float(tried[best] if costs[best] < costs[0] - 3 else 0.0), float(most)

    def _moves(self, responses: Array, deadbands: Array | None = None) -> Array:
        """Return each response's path (k, c, n) at the times of the commands, with no delay."""
        (times, sent), speeds = self.commands, norms(self.commands.values)[:, None]
        _, lags, gaining, braking, scales, tops = responses.T
        shares = np.minimum(scales, tops / np.maximum(speeds, TINY))
        shares = shares * (speeds >= (self.deadband if deadbands is None else deadbands))
        bases = Bases(np.zeros(shares.shape[1]), lags, 1 / gaining, 1 / braking)
        targets = sent[:-1, None] * shares[:-1, :, None]
        return bases.follow(targets, np.diff(times), targets[0])

    def _paths(self, responses: Array, moves: Array | None = None) -> Array:
        """Return each response's path (c, k, n) at the times of the poses."""
        moves, times = self._moves(responses) if moves is None else moves, self.commands.times
        delays = enumerate(responses[:, 0].tolist())
        return np.array(
            [_at(self.path.times - late, Trace(times, moves[:, k])) for k, late in delays]
        )

    def _misses(self, responses: Array, moves: Array | None = None) -> Array:
        misses = self._paths(responses, moves) - self.path.values
        return _detrended(misses, self.path.times, self._windows)


def _without_jumps(path: Trace, commands: Trace) -> Trace:
    steps = np.diff(path.values, axis=0)
    reach = LEAST_JUMP + HIGHEST.scale * norms(commands.values).max() * np.diff(path.times)
    for k in (norms(steps) > reach).nonzero()[0]:
        steps[k] = steps[k - 1] * bool(k)
    return Trace(path.times, np.vstack([0 * steps[0], steps.cumsum(axis=0)]))


def _at(times: Array, trace: Trace) -> Array:
    return np.column_stack([np.interp(times, trace.times, axis) for axis in trace.values.T])


def _size(velocities: Array) -> float:
    return float(norms(velocities).mean())


def _by_window(misses: Array) -> Array:
    """Return the mean square (c, w) of misses (c, w, k, n)."""
    return np.einsum('cwkn,cwkn->cw', misses, misses) / misses.shape[2]


def _detrended(paths: Array, times: Array, windows: Array) -> Array:
    """Cut paths (c, k, n) into windows, each less its own offset and steady drift, as by wind."""
    parts, centered = paths[:, windows], times[windows] - times[windows].mean(axis=1)[:, None]
    axes = (centered / np.sqrt((centered * centered).sum(axis=1))[:, None])[..., None]
    return parts - parts.mean(axis=2, keepdims=True) - axes * (axes * parts).sum(axis=2)[:, :, None]
