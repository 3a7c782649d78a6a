"""Vectors, segments and paths against spheres, in any dimension.

Lengths are in metres, and angles in radians.
"""

import math
from functools import lru_cache

import numpy as np

from sphere_nav.spheres import Array, Ball, Spheres

TINY = 1e-12
ROUNDING = 1e-6  # A radius that must leave no gap is padded by this much (m).
SEGMENT_BATCH = 64  # This many segments of a path are tested at once, against the nearby spheres.
FEW_PAIRS = 4000  # Testing this many pairs of a segment and a sphere costs less than picking some.


# A tick is mostly calls on tiny arrays, so the hot paths use the ufuncs behind sum, diff and clip.
def norm(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def norms(vectors: Array) -> Array:
    """Return the lengths along the last axis."""
    squares = vectors * vectors
    if squares.shape[-1] == 2:  # One addition costs less than a reduction.
        return np.sqrt(squares[..., 0] + squares[..., 1])
    return np.sqrt(np.add.reduce(squares, -1))


def unit(vector: Array) -> Array:
    """Return `vector` at length 1; zero stays zero."""
    return vector / max(norm(vector), 1e-300)


def units(vectors: Array) -> Array:
    return vectors / np.maximum(norms(vectors), 1e-300)[..., None]


def capped(vector: Array, limit: float) -> Array:
    """Return `vector` no longer than `limit`, with its direction kept."""
    length = norm(vector)
    return vector if length <= limit else vector * (limit / length)


def perpendicular(axis: Array) -> Array:
    """Return a unit vector normal to the unit vector `axis`: level and to the left if possible."""
    x, y, *rest = axis.tolist()
    if (level := math.hypot(x, y)) >= 1e-6:
        return np.array([-y / level, x / level] + [0.0] * len(rest))
    normal = np.array([1.0, x] + [0.0] * len(rest))
    return unit(normal - normal.dot(axis) * axis)


def rotated(vector: Array, yaw: float) -> Array:
    """Return `vector` turned by `yaw` about the z axis."""
    cos, sin = math.cos(yaw), math.sin(yaw)
    result = np.array(vector, dtype=float)
    result[:2] = cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1]
    return result


def wrapped(angle: float) -> float:
    """Return the same angle between -π and π."""
    return math.remainder(angle, math.tau)


def as_complex(points: Array) -> Array:
    """Return points (k, 2) as complex numbers, which take fewer numpy calls to work with."""
    return np.ascontiguousarray(points, dtype=float).view(complex)[:, 0]


def as_pairs(points: Array) -> Array:
    """Return complex numbers as points (k, 2)."""
    return np.ascontiguousarray(points).view(float).reshape(-1, 2)


def on_circle(angles: Array) -> Array:
    """Return the unit vectors (..., 2) at these angles."""
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


@lru_cache(maxsize=32)
def directions(dimension: int, count: int) -> Array:
    """Return `count` unit vectors spread over all directions, the same at every call."""
    steps = np.arange(count)
    if dimension == 2:
        result = on_circle(steps * math.tau / count)
    elif dimension == 3:  # a Fibonacci lattice
        z = 1 - (2 * steps + 1) / count
        around = on_circle(steps * math.pi * (3 - 5**0.5))
        result = np.column_stack([around * np.sqrt(1 - z * z)[:, None], z])
    else:
        result = units(np.random.default_rng(0).normal(size=(count, dimension)))
    result.flags.writeable = False
    return result


def segment_gaps(starts: Array, ends: Array, spheres: Spheres) -> Array:
    """Return the distances (k, m) from k segments to m surfaces; negative inside a sphere."""
    origin = starts[0]  # A local origin keeps the products small, far from (0, 0).
    centers, steps, starts = spheres.columns - origin[:, None], ends - starts, starts - origin
    lengths = norms(steps)[:, None]
    axes = steps / np.maximum(lengths, 1e-300)
    along = axes.dot(centers) - np.add.reduce(axes * starts, 1)[:, None]
    squared = np.add.reduce(centers * centers) - (starts + starts).dot(centers)
    squared += np.add.reduce(starts * starts, 1)[:, None]
    nearest = np.minimum(np.maximum(along, 0.0), lengths)
    return np.sqrt(np.maximum(squared + nearest * (nearest - 2 * along), 0.0)) - spheres.radii


def ray_distance(origin: Array, ray: Array, spheres: Spheres) -> float:
    """Return how far a unit ray runs until it enters a sphere that it does not start in."""
    if not len(spheres):
        return math.inf
    offsets = spheres.columns - origin[:, None]
    along, outside = ray.dot(offsets), np.add.reduce(offsets * offsets) - spheres.radii**2
    hit = ((along * np.abs(along) > outside) & (outside > 0)).nonzero()[0]
    if not len(hit):
        return math.inf
    along = along[hit]
    return float(np.minimum.reduce(along - np.sqrt(along * along - outside[hit])))


def ray_distances(origin: Array, rays: Array, spheres: Spheres, fence: Ball | None) -> Array:
    """Return how far each unit ray runs to enter a sphere, go deeper, or leave `fence`."""
    offsets = spheres.columns - origin[:, None]
    outside = np.maximum(np.add.reduce(offsets * offsets) - spheres.radii**2, 0.0)
    along = rays @ offsets
    ray, sphere = (along > np.sqrt(outside)).nonzero()
    result = exit_distances(origin, rays, fence) if fence else np.full(len(rays), np.inf)
    along = along[ray, sphere]
    np.minimum.at(result, ray, along - np.sqrt(np.maximum(along * along - outside[sphere], 0.0)))
    return result


def path_gaps(points: Array, spheres: Spheres) -> Array:
    """Return the distance from each segment of a polyline to the nearest surface."""
    if len(points) == 1:
        points = np.repeat(points, 2, axis=0)
    if len(points) <= SEGMENT_BATCH and 0 < len(points) * len(spheres) <= FEW_PAIRS:
        return np.minimum.reduce(segment_gaps(points[:-1], points[1:], spheres), 1)
    result = np.full(len(points) - 1, np.inf)
    for first in range(0, len(result) if len(spheres) else 0, SEGMENT_BATCH):
        piece = points[first : first + SEGMENT_BATCH + 1]
        middle = piece[len(piece) // 2]
        gaps = spheres.gaps(middle)
        near = spheres.select(gaps <= gaps.min() + 2 * norms(piece - middle).max())
        result[first : first + SEGMENT_BATCH] = segment_gaps(piece[:-1], piece[1:], near).min(
            axis=1
        )
    return result


def path_length(points: Array) -> float:
    return float(np.add.reduce(norms(points[1:] - points[:-1])))


def path_marks(points: Array) -> Array:
    """Return the distance along a polyline to each of its points."""
    return np.concatenate([[0.0], norms(points[1:] - points[:-1]).cumsum()])


def exit_distances(origin: Array, rays: Array, ball: Ball) -> Array:
    """Return how far each unit ray from `origin` runs until it leaves `ball`; 0 if it misses."""
    offset = ball.center - origin
    along = rays @ offset
    squared = along * along - offset.dot(offset) + ball.radius**2
    return np.where(squared >= 0, np.maximum(along + np.sqrt(np.abs(squared)), 0.0), 0.0)


def bounding_ball(spheres: Spheres, *points: Array, padding: float = 1.15) -> Ball:
    """Return a ball around the spheres and the points, `padding` times as large as needed."""
    everything = Spheres.join([spheres, Spheres(points, np.zeros(len(points)))])
    low = (everything.columns - everything.radii).min(axis=1)
    high = (everything.columns + everything.radii).max(axis=1)
    center = (low + high) / 2
    reach = (everything.gaps(center) + 2 * everything.radii).max()
    return Ball(center, max(padding * reach, 1.0))
