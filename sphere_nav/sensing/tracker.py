"""Velocities for detections without ids: a Kalman filter for each, matched by least cost."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array, Spheres

MIN_NOISE = 0.02  # A detection has at least this standard deviation on each axis (m).
NOISE_LEARNING_RATE = 0.05  # Each update moves the estimate of the noise by this share.
RESIDUAL_TO_NOISE = 1.4  # A third of the residuals stay under this multiple of the noise.
PROCESS_NOISE = 0.15  # In a second, a walker's velocity changes by about the root of this (m²/s³).
INITIAL_SPEED_SIGMA = 1.3  # A new track's velocity has this standard deviation on each axis (m/s).
GATE = 4.5  # A detection within this many standard deviations of a track may belong to the track.
MOVER_GATE = 0.35  # So may one this near a moving track (m), since people change course at once.
COAST = 1.0  # A track outlives its last detection by this long (s).
# A track moves once it is clear of a trailing mean of its positions, which noise alone never is.
MEAN_LAG = 0.6  # The mean lags by this long (s), so the slowest mover goes at 0.15 m/s.
START_SIGMAS, STOP_SIGMAS, MAX_SIGMAS = 4.5, 3.0, 10.0  # distances from the mean, over the noise
STOP_SPEED, STOP_TIME = 0.15, 0.35  # Near the mean, a track this slow (m/s) this long (s) stops.
MAX_TRACKS = 200  # A list with more changed spheres shows surfaces, and not separate objects.
SURFACE_RADIUS = 0.12  # Smaller spheres (m) that lie close together in a row are a surface.


class Tracker:
    def __init__(self) -> None:
        self._tracks: Array = np.zeros(0, dtype=_track(2))
        self._last, self._stamp, self._noise = Spheres(), -math.inf, MIN_NOISE

    def update(self, spheres: Spheres, stamp: float) -> Spheres:
        """Return the detections made at `stamp` (s), in their order, with velocities (m/s).

        What stands still has a velocity of exactly zero. Velocities that are given are kept.
        """
        if not isinstance(spheres, Spheres):
            raise TypeError(f'detections must be Spheres, got {type(spheres).__name__}')
        if not math.isfinite(stamp):
            raise ValueError(f'stamp must be finite, got {stamp}')
        dt, n = stamp - self._stamp, spheres.dimension or self._tracks['position'].shape[1]
        if dt < -COAST or n != self._tracks['position'].shape[1]:  # The clock has gone back.
            self._tracks = np.zeros(0, dtype=_track(n))
        self._stamp = stamp if abs(dt) > COAST else max(stamp, self._stamp)
        self._predict(min(max(dt, 0.0), COAST), stamp)
        which = self._trackable(spheres)
        self._last, velocities = spheres, np.array(spheres.motion)
        if len(which):
            tracks = self._correct(spheres.select(which), stamp)
            if len(moving := tracks['moving'].nonzero()[0]):
                unknown = moving[~velocities[which[moving]].any(axis=1)]
                velocities[which[unknown]] = tracks['velocity'][unknown]
        return Spheres.unchecked(spheres.columns, spheres.radii, velocities)

    def hidden(self) -> Spheres:
        """Return the movers that the last update missed, at their predicted positions."""
        tracks = self._tracks
        tracks = tracks.compress(tracks['moving'] & (tracks['seen'] < self._stamp))
        columns = tracks['position'].T.copy()
        return Spheres.unchecked(columns, tracks['radius'].copy(), tracks['velocity'].copy())

    def places(self) -> Array:
        """Return the estimated position of each track (m)."""
        return self._tracks['position']

    def _trackable(self, spheres: Spheres) -> Array:
        """Return the indices of the spheres that may be moving objects."""
        which = np.arange(len(spheres))
        if len(which) > MAX_TRACKS:
            which = which[~spheres.among(self._last)]
        if not 0 < len(which) <= MAX_TRACKS:
            return which[:0]
        if len(which) > 2 and (small := spheres.radii[which] < SURFACE_RADIUS).any():
            columns = spheres.columns.take(which, axis=1)
            close = norms((columns[:, None] - columns[:, :, None]).T) <= 2 * SURFACE_RADIUS
            which = which[~small | (np.add.reduce(close) <= 2)]  # A sphere is close to itself.
        return which

    def _predict(self, dt: float, stamp: float) -> None:
        tracks = self._tracks = self._tracks.compress(np.abs(stamp - self._tracks['seen']) <= COAST)
        tracks['position'] += dt * tracks['velocity']
        tracks['pp'] += dt * (2 * tracks['pv'] + dt * tracks['vv']) + PROCESS_NOISE * dt**3 / 3
        tracks['pv'] += dt * tracks['vv'] + PROCESS_NOISE * dt**2 / 2
        tracks['vv'] += PROCESS_NOISE * dt

    def _correct(self, detections: Spheres, stamp: float) -> Array:
        """Match the detections with tracks, begin tracks for the rest, and return one for each."""
        tracks, noise, centers = self._tracks, self._noise, detections.centers
        variances = tracks['pp'] + noise**2
        apart = norms(centers - tracks['position'][:, None]) ** 2
        apart += (detections.radii - tracks['radius'][:, None]) ** 2
        deviations = apart / variances[:, None]
        near = (deviations < GATE**2) | (apart < MOVER_GATE**2) & tracks['moving'][:, None]
        # This is twice the negative log-likelihood, so a sure track outbids a vague one.
        costs = (
            np.minimum(deviations, GATE**2)
            + detections.dimension * np.log(variances)[:, None]
            + apart
        )
        old, new = linear_sum_assignment(
            np.where(near, costs, costs.max(initial=0, where=near) + 1)
        )
        is_match = near[old, new]
        old, new = old[is_match], new[is_match]

        matched = tracks.take(old)
        residuals, gains = (
            centers[new] - matched['position'],
            (matched['pp'] / variances[old], matched['pv'] / variances[old]),
        )
        if (settled := matched['vv'] < INITIAL_SPEED_SIGMA**2 / 4).any():
            residual = (
                float(np.sort(norms(residuals[settled]))[settled.sum() // 3]) / RESIDUAL_TO_NOISE
            )
            self._noise = max(noise + NOISE_LEARNING_RATE * (residual - noise), MIN_NOISE)
        matched['position'] += gains[0][:, None] * residuals
        matched['velocity'] += gains[1][:, None] * residuals
        matched['vv'] -= gains[1] * matched['pv']
        matched['pv'] *= 1 - gains[0]
        matched['pp'] *= 1 - gains[0]
        lead = matched['position'] - matched['mean']
        ahead = norms(lead) / noise
        goes_on = (ahead > STOP_SIGMAS) | (norms(matched['velocity']) > STOP_SPEED)
        matched['moved'][np.where(matched['moving'], goes_on, ahead > START_SIGMAS)] = stamp
        matched['moving'] = np.abs(stamp - matched['moved']) < STOP_TIME
        kept = (
            np.exp(-np.maximum(stamp - matched['seen'], 0) / MEAN_LAG)
            * MAX_SIGMAS
            / np.maximum(ahead, MAX_SIGMAS)
        )
        matched['mean'] = matched['position'] - kept[:, None] * lead

        is_missed = np.ones(len(tracks), dtype=bool)
        is_missed[old] = False
        missed = tracks.compress(is_missed)[:MAX_TRACKS]
        self._tracks = np.zeros(len(detections) + len(missed), dtype=tracks.dtype)
        self._tracks[len(detections) :] = missed
        result = self._tracks[: len(detections)]
        result['position'] = result['mean'] = centers
        result['pp'], result['vv'] = noise**2, INITIAL_SPEED_SIGMA**2
        result['moved'] = -math.inf
        result[new] = matched
        result['radius'], result['seen'] = detections.radii, self._stamp
        return result


def _track(dimension: int) -> np.dtype:
    """pp, pv and vv are the covariance of position and velocity, the same on each axis."""
    vectors = [(name, float, (dimension,)) for name in ('position', 'velocity', 'mean')]
    numbers = [(name, float) for name in ('radius', 'seen', 'moved', 'pp', 'pv', 'vv')]
    return np.dtype([*vectors, *numbers, ('moving', bool)], align=True)
