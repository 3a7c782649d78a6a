"""The obstacles, as one validated and immutable value."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sphere_nav.fingerprints import Fingerprints

Array = NDArray[Any]

MAX_SPHERES = 100_000  # the most that a world file or an obstacle topic may hold
MAX_COORDINATE = 1e9  # m; beyond it a float no longer resolves a micrometre
CACHE_FROM = 8000  # spheres, among which `near` keeps a wider pick for the next call
CACHE_MARGIN = 3.0  # m by which that pick is wider


def as_array(value: ArrayLike, name: str) -> Array:
    """Return a float copy of `value`, or raise a ValueError that names it."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f'{name} must be a regular array of numbers') from None
    if not np.maximum.reduce(np.abs(array), None, initial=0.0) <= MAX_COORDINATE:
        raise ValueError(f'{name} must be finite (no NaN) and within {MAX_COORDINATE:g}')
    return array


def as_point(value: ArrayLike, name: str, dimension: int = 0) -> Array:
    """Return `value` as a finite vector, with `dimension` components if that is not 0."""
    point = as_array(value, name)
    if point.ndim != 1 or len(point) < 2:
        raise ValueError(f'{name} must be a vector of 2 or more numbers, got shape {point.shape}')
    if dimension and len(point) != dimension:
        raise ValueError(f'{name} has {len(point)} coordinates where {dimension} are expected')
    return point


class Spheres:
    """m balls in n dimensions: `centers` is (m, n) and `radii` is (m,). m may be 0.

    `velocities` is (m, n) in m/s. None, or a row of zeros, is at rest.
    """

    columns: Array  # the centres as (n, m): a pass over contiguous rows is several times faster
    radii: Array
    velocities: Array | None
    _picked: tuple[Array, float, Spheres] | None = None
    _measured: tuple[list[float], Array] | None = None  # the last point of `near`, with its gaps

    def __init__(
        self, centers: ArrayLike = (), radii: ArrayLike = (), velocities: ArrayLike | None = None
    ) -> None:
        points, sizes = as_array(centers, 'centers'), as_array(radii, 'radii')
        if points.shape == (0,):
            points = points.reshape(0, 0)
        if points.ndim != 2 or (len(points) and points.shape[1] < 2):
            raise ValueError(f'centers must have shape (m, n) with n >= 2, got {points.shape}')
        if sizes.shape != (len(points),):
            raise ValueError(f'radii must have shape ({len(points)},), got {sizes.shape}')
        if (sizes < 0).any():
            raise ValueError(
                f'radii must not be negative: sphere {sizes.argmin()} has {sizes.min():g}'
            )
        speeds = None if velocities is None else as_array(velocities, 'velocities')
        if speeds is not None and speeds.shape != points.shape:
            if speeds.size or len(points):
                raise ValueError(f'velocities must have shape {points.shape}, got {speeds.shape}')
            speeds = speeds.reshape(points.shape)
        self._freeze(np.ascontiguousarray(points.T), sizes, speeds)

    def _freeze(self, columns: Array, radii: Array, velocities: Array | None) -> Spheres:
        self.columns, self.radii, self.velocities = columns, radii, velocities
        columns.setflags(write=False)
        radii.setflags(write=False)
        if velocities is not None:
            velocities.setflags(write=False)
        return self

    @staticmethod
    def unchecked(columns: Array, radii: Array, velocities: Array | None = None) -> Spheres:
        """Return spheres that take over these arrays, which must be valid. `columns` is (n, m)."""
        return Spheres.__new__(Spheres)._freeze(columns, radii, velocities)

    def _passed_on(self, derived: Spheres) -> Spheres:
        """Return spheres made from these, with all else that a subclass knows of the scene."""
        return derived

    @classmethod
    def join(cls, parts: Iterable[Spheres]) -> Spheres:
        """Return all the spheres of `parts`, in order, with all that their sensors have seen."""
        parts = list(parts)
        joined = Spheres._concatenated([part for part in parts if len(part)])
        for part in parts:
            joined = part._passed_on(joined)
        return joined

    @classmethod
    def _concatenated(cls, filled: list[Spheres]) -> Spheres:
        if len(filled) <= 1:
            return filled[0] if filled else NOTHING
        return cls.unchecked(
            np.concatenate([part.columns for part in filled], axis=1),
            np.concatenate([part.radii for part in filled]),
            np.concatenate([part.motion for part in filled])
            if any(part.velocities is not None for part in filled)
            else None,
        )

    @property
    def centers(self) -> Array:
        return self.columns.T

    @property
    def motion(self) -> Array:
        """The velocities, with zeros in place of None."""
        return np.zeros_like(self.centers) if self.velocities is None else self.velocities

    @cached_property
    def squares(self) -> Array:
        """The radii squared; -inf for a radius of 0, so that no ray is ever inside it."""
        squares = self.radii * self.radii
        squares[self.radii <= 0] = -np.inf
        return squares

    @property
    def dimension(self) -> int:
        """n, or 0 for an empty set that was given no shape."""
        return len(self.columns)

    def __len__(self) -> int:
        return len(self.radii)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Spheres):
            return NotImplemented
        return self is other or (
            np.array_equal(self.radii, other.radii)
            and (not len(self) or np.array_equal(self.columns, other.columns))
            and (
                self.velocities is other.velocities
                or not len(self)
                or np.array_equal(self.motion, other.motion)
            )
        )

    def __repr__(self) -> str:
        return f'<{len(self)} Spheres in {self.dimension}D>'

    def in_dimension(self, dimension: int) -> Spheres:
        """Return the spheres for use with points of `dimension`; an empty set fits any."""
        if self.dimension == dimension:
            return self
        if len(self):
            raise ValueError(
                f'the obstacles are {self.dimension}D but the position is {dimension}D'
            )
        return self._passed_on(self.unchecked(np.empty((dimension, 0)), self.radii))

    def grown(self, by: float) -> Spheres:
        return self._passed_on(self.unchecked(self.columns, self.radii + by, self.velocities))

    def select(self, which: Array) -> Spheres:
        """Return the spheres picked by indices or a mask."""
        indices = which.nonzero()[0] if which.dtype == bool else which
        velocities = None if self.velocities is None else self.velocities.take(indices, axis=0)
        return self._passed_on(
            self.unchecked(self.columns.take(indices, axis=1), self.radii.take(indices), velocities)
        )

    def split(self) -> tuple[Spheres, Spheres]:
        """Return those at rest, and those that move."""
        if self.velocities is None:
            return self, NOTHING
        moving = np.asarray(self.velocities.any(axis=1))
        still = self.unchecked(self.columns, self.radii).select(~moving)
        return self._passed_on(still), self.select(moving)

    def after(self, time: Array | float) -> Spheres:
        """Return the spheres after a time (s), or a time for each, if each keeps its velocity."""
        if self.velocities is None:
            return self
        columns = self.columns + time * self.velocities.T
        return self._passed_on(self.unchecked(columns, self.radii, self.velocities))

    def without(self, other: Spheres) -> Spheres:
        """Return the spheres that `other` does not hold."""
        if not len(self) or not len(other):
            return self
        return self.select(~self.among(other))

    def among(self, other: Spheres) -> Array:
        """Tell which spheres `other` holds, with just the same centre and radius."""
        return self._fingerprints.among(other._fingerprints)

    @cached_property
    def _fingerprints(self) -> Fingerprints:
        return Fingerprints([*self.columns, self.radii])

    def gaps(self, point: Array) -> Array:
        """Return the distance from `point` to each surface, negative inside."""
        offsets = self.columns - point[:, None]
        offsets *= offsets
        return np.sqrt(np.add.reduce(offsets)) - self.radii

    def near(self, point: Array, distance: float) -> Spheres:
        """Return the spheres whose surface is within `distance` of `point`, or around it."""
        wide = self._vicinity(point, distance) if len(self.radii) > CACHE_FROM else self
        return wide.select(wide._kept_gaps(point) <= distance) if len(wide.radii) else wide

    def around(self, point: Array, distance: float) -> Spheres:
        """Return at least those that are `near`: all, where picking costs more than it saves."""
        return self if len(self.radii) <= 400 else self.near(point, distance)

    def _kept_gaps(self, point: Array) -> Array:
        """Return the `gaps`, which are kept, since the stages of a tick all ask from one point."""
        place, measured = point.tolist(), self._measured
        if measured is None or measured[0] != place:
            measured = self._measured = place, self.gaps(point)
        return measured[1]

    def _vicinity(self, point: Array, distance: float) -> Spheres:
        """Return a wider pick, which is kept, so that a walk past many spheres seldom tries all."""
        if self._picked:
            center, reach, wide = self._picked
            if 0 <= reach - distance - math.dist(center, point) <= 3 * CACHE_MARGIN:
                return wide
        wide = self.select(self.gaps(point) <= distance + CACHE_MARGIN)
        self._picked = point.copy(), distance + CACHE_MARGIN, wide
        return wide


NOTHING = Spheres()


class Ball:
    """The workspace: a ball that the robot stays inside."""

    def __init__(self, center: ArrayLike, radius: float) -> None:
        self.center = as_point(center, 'the workspace center')
        self.radius = float(radius)

    def gap(self, points: Array) -> Any:
        """Return the distance from one point or many to the edge, negative outside."""
        offsets = points - self.center
        return self.radius - np.sqrt(np.add.reduce(offsets * offsets, -1))

    def shrunk(self, by: float) -> Ball:
        return Ball(self.center, max(self.radius - by, 0.0))

    def clamp(self, points: Array) -> Array:
        """Return the nearest point in the ball to each of `points`."""
        offsets = points - self.center
        lengths = np.maximum(np.linalg.norm(offsets, axis=-1, keepdims=True), 1e-300)
        return np.where(
            lengths > self.radius, self.center + offsets / lengths * self.radius, points
        )
