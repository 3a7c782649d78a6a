"""Casting many rays at many obstacles. Lengths are in metres, and angles in radians."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array, Spheres

BATCH = 256  # This many spheres are tried against every ray at once, which bounds the memory.


class Hits(NamedTuple):
    ranges: Array  # inf for a miss, and negative from inside an obstacle
    cosines: Array  # the cosine of incidence of each ray; 1 for a miss
    obstacles: Array  # the index of the obstacle that each ray met; -1 for a miss

    def keep_nearer(self, rays: Array, found: Hits, numbers: Array) -> None:
        """Merge in the nearer hits that some `rays` have `found` among obstacles with `numbers`."""
        nearer = found.ranges < self.ranges[rays]
        self.ranges[rays[nearer]] = found.ranges[nearer]
        self.cosines[rays[nearer]] = found.cosines[nearer]
        self.obstacles[rays[nearer]] = numbers[found.obstacles[nearer]]


def cast_at_discs(discs: Spheres, origins: Array, yaws: Array, angles: Array) -> Hits:
    """Cast k rays in the plane, each from its origin (k, 2) and at its angle from its yaw."""
    middle = origins[len(origins) // 2]
    disc, ray = _pairs(discs.grown(norms(origins - middle).max()), middle, yaws + angles)
    x, y = discs.columns.take(disc, axis=1) - origins.T.take(ray, axis=1)
    far, off = np.hypot(x, y), angles[ray] - _wrapped(np.arctan2(y, x) - yaws[ray])
    return _first_hits(discs, len(angles), (disc, ray), far * np.cos(off), (far * np.sin(off)) ** 2)


def cast_at_spheres(spheres: Spheres, origin: Array, rays: Array) -> Hits:
    """Cast unit rays (k, n) from one origin."""
    offsets, found = spheres.centers - origin, [np.zeros((0, 2), dtype=int)]
    squares = norms(offsets) ** 2
    tangents = np.sqrt(np.maximum(squares - spheres.radii**2, 0.0))
    for first in range(0, len(spheres), BATCH):
        batch = slice(first, first + BATCH)
        found.append(np.argwhere(offsets[batch] @ rays.T > tangents[batch, None]) + (first, 0))
    sphere, ray = np.concatenate(found).T
    along = (offsets[sphere] * rays[ray]).sum(axis=1)
    return _first_hits(spheres, len(rays), (sphere, ray), along, squares[sphere] - along**2)


def sectors(discs: Spheres, origin: Array, bearings: Array) -> tuple[Array, Array, Array]:
    """Return the rays in order round the origin, and the slice of them that points at each disc.

    The order runs three times round, so that no slice wraps.
    """
    wrapped, (x, y) = _wrapped(bearings), discs.columns - origin[:, None]
    order = wrapped.argsort(kind='stable')
    ordered = (wrapped[order] + np.array([[-math.tau], [0.0], [math.tau]])).ravel()
    sines = discs.radii / np.maximum(np.sqrt(x * x + y * y), 1e-12)
    halves = np.where(sines < 1, np.arcsin(np.minimum(sines, 1.0)), math.pi)
    middles = np.arctan2(y, x)
    return (
        np.tile(order, 3),
        ordered.searchsorted(middles - halves),
        ordered.searchsorted(middles + halves),
    )


def _pairs(discs: Spheres, origin: Array, bearings: Array) -> tuple[Array, Array]:
    """Pair each disc with just the rays that point at it."""
    order, firsts, ends = sectors(discs, origin, bearings)
    counts = ends - firsts
    disc = np.repeat(np.arange(len(discs)), counts)
    return disc, order[np.arange(len(disc)) + np.repeat(ends - counts.cumsum(), counts)]


def _first_hits(
    spheres: Spheres, count: int, pairs: tuple[Array, Array], along: Array, aside: Array
) -> Hits:
    """Return each ray's nearest hit, among `pairs` of a sphere and a ray.

    The sphere's centre lies `along` the ray, and at the squared distance `aside` from the ray.
    """
    squares = spheres.radii[pairs[0]] ** 2 - aside
    met = (along > 0) & (squares > 0)
    sphere, ray, halves = pairs[0][met], pairs[1][met], np.sqrt(squares[met])
    hits = Hits(np.full(count, np.inf), np.ones(count), np.full(count, -1))
    np.minimum.at(hits.ranges, ray, entries := along[met] - halves)
    first = entries == hits.ranges[ray]
    hits.cosines[ray[first]] = halves[first] / spheres.radii[sphere[first]]
    hits.obstacles[ray[first]] = sphere[first]
    return hits


def _wrapped(angles: Array) -> Array:
    return (angles + math.pi) % math.tau - math.pi
