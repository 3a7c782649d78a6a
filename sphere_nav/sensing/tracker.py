"""Velocities for nameless detections: a Kalman filter for each, matched by least cost."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array, Spheres

NOISE = 0.02  # m of a detection on each axis, unless the detections show more
LEARNING = 0.05  # of each update's noise, that goes into that estimate
MISS_TO_NOISE = 1.4  # the miss of a prediction that a third stay under, over the noise
AGILITY = 0.15  # m²/s³; in a second, a walker's velocity changes by about the root of this
NEW_SPEED = 1.3  # m/s on each axis, that a thing may have when it is first seen
GATE = 4.5  # deviations within which a detection may belong to a track
SWERVE = 0.35  # m within which it may as well, if that track moves; people change course at once
COAST = 1.0  # s that a track outlives its last detection
# A thing moves once it is clear of a trailing mean of its places, which noise alone never is.
TRAIL = 0.6  # s by which that mean lags, so 0.15 m/s is the slowest that counts as moving
SETS_OFF, STOPS, FARTHEST = 4.5, 3.0, 10.0  # deviations of the noise from that mean
TURNS_BACK, CALM = 0.15, 0.35  # It has stopped once it is near that mean, this slow (m/s), so long.
MAX_TRACKS = 200  # changed spheres, past which the list is a picture of surfaces, not of things
GRAIN = 0.12  # m; smaller spheres in a row this close together are a surface


class Tracker:
    def __init__(self) -> None:
        self._tracks: Array = np.zeros(0, dtype=_track(2))
        self._last, self._stamp, self._noise = Spheres(), -math.inf, NOISE

    def update(self, spheres: Spheres, stamp: float) -> Spheres:
        """Return the detections made at `stamp` (s), in their order, with velocities.

        What stands still has a velocity of exactly zero. Velocities that are given are kept.
        """
        if not isinstance(spheres, Spheres):
            raise TypeError(f'detections must be Spheres, got {type(spheres).__name__}')
        if not math.isfinite(stamp):
            raise ValueError(f'stamp must be finite, got {stamp}')
        dt, n = stamp - self._stamp, spheres.dimension or self._tracks['place'].shape[1]
        if dt < -COAST or n != self._tracks['place'].shape[1]:  # The clock has gone back.
            self._tracks = np.zeros(0, dtype=_track(n))
        self._stamp = stamp if abs(dt) > COAST else max(stamp, self._stamp)
        self._predict(min(max(dt, 0.0), COAST), stamp)
        which = self._things(spheres)
        self._last, velocities = spheres, np.array(spheres.motion)
        if len(which):
            tracks = self._correct(spheres.select(which), stamp)
            found = tracks['velocity'] * tracks['moving'][:, None]
            given = velocities[which].any(axis=1, keepdims=True)
            velocities[which] = np.where(given, velocities[which], found)
        return Spheres(spheres.centers, spheres.radii, velocities)

    def hidden(self) -> Spheres:
        """Return the movers that the last update missed, where they should be by now."""
        tracks = self._tracks[self._tracks['moving'] & (self._tracks['seen'] < self._stamp)]
        return Spheres(tracks['place'], tracks['radius'], tracks['velocity'])

    def places(self) -> Array:
        """Return where it expects each thing that it follows."""
        return self._tracks['place']

    def _things(self, spheres: Spheres) -> Array:
        """Return the indices of the spheres that may be things that move."""
        which = np.arange(len(spheres))
        if len(which) > MAX_TRACKS:
            which = which[~spheres.among(self._last)]
        if not 0 < len(which) <= MAX_TRACKS:
            return which[:0]
        if (small := spheres.radii[which] < GRAIN).any() and len(which) > 2:
            centers = spheres.centers[which]
            second = cKDTree(centers).query(centers, 3)[0][:, 2]
            which = which[~small | (second > 2 * GRAIN)]
        return which

    def _predict(self, dt: float, stamp: float) -> None:
        tracks = self._tracks = self._tracks[np.abs(stamp - self._tracks['seen']) <= COAST]
        tracks['place'] += dt * tracks['velocity']
        tracks['pp'] += dt * (2 * tracks['pv'] + dt * tracks['vv']) + AGILITY * dt**3 / 3
        tracks['pv'] += dt * tracks['vv'] + AGILITY * dt**2 / 2
        tracks['vv'] += AGILITY * dt

    def _correct(self, things: Spheres, stamp: float) -> Array:
        """Match the detections with tracks, begin tracks for the rest, and return one for each."""
        tracks, noise, centers = self._tracks, self._noise, things.centers
        spreads = tracks['pp'] + noise**2
        apart = norms(centers - tracks['place'][:, None]) ** 2
        apart += (things.radii - tracks['radius'][:, None]) ** 2
        deviations = apart / spreads[:, None]
        near = (deviations < GATE**2) | (apart < SWERVE**2) & tracks['moving'][:, None]
        # This is twice the negative log-likelihood, so a sure track outbids a vague one.
        costs = (
            np.minimum(deviations, GATE**2) + things.dimension * np.log(spreads)[:, None] + apart
        )
        old, new = linear_sum_assignment(
            np.where(near, costs, costs.max(initial=0, where=near) + 1)
        )
        old, new = old[near[old, new]], new[near[old, new]]

        hit = tracks[old]
        misses, gains = (
            centers[new] - hit['place'],
            (hit['pp'] / spreads[old], hit['pv'] / spreads[old]),
        )
        if (settled := hit['vv'] < NEW_SPEED**2 / 4).any():
            miss = float(np.sort(norms(misses[settled]))[settled.sum() // 3]) / MISS_TO_NOISE
            self._noise = max(noise + LEARNING * (miss - noise), NOISE)
        hit['place'] += gains[0][:, None] * misses
        hit['velocity'] += gains[1][:, None] * misses
        hit['vv'] -= gains[1] * hit['pv']
        hit['pv'] *= 1 - gains[0]
        hit['pp'] *= 1 - gains[0]
        lead = hit['place'] - hit['trail']
        ahead = norms(lead) / noise
        goes_on = (ahead > STOPS) | (norms(hit['velocity']) > TURNS_BACK)
        hit['moved'][np.where(hit['moving'], goes_on, ahead > SETS_OFF)] = stamp
        hit['moving'] = np.abs(stamp - hit['moved']) < CALM
        kept = (
            np.exp(-np.maximum(stamp - hit['seen'], 0) / TRAIL)
            * FARTHEST
            / np.maximum(ahead, FARTHEST)
        )
        hit['trail'] = hit['place'] - kept[:, None] * lead

        result = np.zeros(len(things), dtype=tracks.dtype)
        result['place'] = result['trail'] = centers
        result['pp'], result['vv'] = noise**2, NEW_SPEED**2
        result['moved'] = -math.inf
        result[new] = hit
        result['radius'], result['seen'] = things.radii, self._stamp
        self._tracks = np.concatenate([result, np.delete(tracks, old)[:MAX_TRACKS]])
        return result


def _track(dimension: int) -> np.dtype:
    """pp, pv and vv are the covariance of place and velocity, which is the same on each axis."""
    vectors = [(name, float, (dimension,)) for name in ('place', 'velocity', 'trail')]
    numbers = [(name, float) for name in ('radius', 'seen', 'moved', 'pp', 'pv', 'vv')]
    return np.dtype([*vectors, *numbers, ('moving', bool)], align=True)
