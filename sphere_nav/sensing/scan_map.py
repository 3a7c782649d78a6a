"""A memory of what the sensors have seen, as small spheres that never move."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norms, on_circle
from sphere_nav.sensing.clearing import beams_pass, cloud_passes
from sphere_nav.spheres import Array, Ball, Spheres, as_array, as_point

GRACE = 4  # updates for which a return beyond the memory radius is kept, so sensors can take turns

# `point` has a height in 2D too: only a ray at that height clears the sphere.
ROW = np.dtype([('cell', np.int64), ('point', float, 3), ('stamp', float), ('update', np.int64)])


class ScanMap:
    """Every return lies in a sphere that reaches about `tolerance` into free space.

    A sphere stays until a later ray passes through it, or until it is out of view and farther
    than `memory_radius`. Past `max_spheres` the farthest go first, and `range` shrinks.
    """

    def __init__(
        self,
        tolerance: float = 0.03,
        memory_radius: float = 10.0,
        max_spheres: int = 20_000,
        dimension: int = 2,
    ) -> None:
        if not (
            0 < tolerance < math.inf
            and memory_radius > 0
            and max_spheres >= 1
            and dimension in (2, 3)
        ):
            raise ValueError(
                'tolerance, memory_radius and max_spheres must be positive, and dimension 2 or 3'
            )
        self.range = math.inf  # m around the sensor within which all that it sees is kept
        self._radius = tolerance / 1.3  # the rest is left for noise and corners
        self._cell = 2 * self._radius / math.sqrt(dimension) * (1 - 1e-6)
        self._memory_radius, self._most, self._dimension = memory_radius, max_spheres, dimension
        self._rows = np.zeros(0, dtype=ROW)  # sorted by cell
        self._updates = 0

    def spheres(self) -> Spheres:
        return Spheres(
            self._rows['point'][:, : self._dimension], np.full(len(self._rows), self._radius)
        )

    def clear(self) -> None:
        self._rows = self._rows[:0]

    def add_scan(
        self,
        pose: ArrayLike,
        angles: ArrayLike,
        ranges: ArrayLike,
        range_max: float,
        stamp: float,
        range_min: float = 0.0,
        body: Ball | None = None,
    ) -> None:
        """Take a planar scan from a sensor at `pose` (x, y, yaw).

        As in REP 117, +inf is free space and -inf is an obstacle at `range_min`; NaN and ranges
        up to `range_min` say nothing. At or past `range_max` there was no return. Returns from
        inside `body` are the robot itself.
        """
        if self._dimension != 2:
            raise ValueError('a planar scan needs a 2D map; give a 3D one its points as a cloud')
        x, y, yaw = as_point(pose, 'pose', 3)
        bearings, lengths = as_array(angles, 'angles') + yaw, np.array(ranges, dtype=float)
        if bearings.ndim != 1 or lengths.shape != bearings.shape:
            raise ValueError(
                f'angles and ranges must be lists of one length, got shapes '
                f'{bearings.shape} and {lengths.shape}'
            )
        if not 0 <= range_min < range_max:
            raise ValueError(f'range_max must exceed range_min, got {range_max} and {range_min}')
        too_near = np.isneginf(lengths) & (range_min > 0)
        lengths[(lengths < range_min) | (lengths <= 0)] = np.nan
        lengths[too_near] = range_min
        origin, hit = np.array([x, y, 0.0]), lengths < range_max
        points = np.zeros((len(lengths), 3))
        points[hit, :2] = origin[:2] + lengths[hit, None] * on_circle(bearings[hit])
        if body:
            own = hit & (body.gap(points[:, :2]) > 0)
            lengths[own], hit = np.nan, hit & ~own
        lengths = np.minimum(lengths, range_max)
        self._update(
            origin,
            points[hit].T,
            stamp,
            range_max,
            body,
            lambda offsets: beams_pass(offsets, self._radius, bearings, lengths),
        )

    def add_cloud(
        self,
        origin: ArrayLike,
        points: ArrayLike,
        stamp: float,
        band: tuple[float, float] = (-math.inf, math.inf),
        body: Ball | None = None,
    ) -> None:
        """Take points (k, 3) seen from `origin`, both in the world frame.

        Only those with z in `band` are obstacles, but the rays to all of them clear.
        """
        sensor, cloud = as_point(origin, 'origin', 3), np.asarray(points, dtype=float)
        if cloud.ndim != 2 or cloud.shape[1] != 3:
            raise ValueError(f'points must have shape (k, 3), got {cloud.shape}')
        columns = np.ascontiguousarray(cloud.T)
        offsets = columns - sensor[:, None]
        lengths = np.sqrt(np.einsum('ij,ij->j', offsets, offsets))
        valid = (lengths > 0) & (lengths < 1e4)
        hit = valid & (columns[2] >= band[0]) & (columns[2] <= band[1])
        if body:
            near = (
                lengths < norms(body.center - sensor[: self._dimension]) + body.radius
                if self._dimension == 3
                else hit
            ).nonzero()[0]
            hit[near[body.gap(columns[: self._dimension].take(near, axis=1).T) > 0]] = False
        self._update(
            sensor,
            columns.compress(hit, axis=1),
            stamp,
            math.inf,
            body,
            lambda spheres: cloud_passes(spheres, self._radius, offsets, lengths, valid),
        )

    def _update(
        self,
        origin: Array,
        returns: Array,
        stamp: float,
        sensor_range: float,
        body: Ball | None,
        passed: Callable[[Array], Array],
    ) -> None:
        self._updates += 1
        rows, n = self._cover(returns, stamp), self._dimension
        offsets = rows['point'] - origin
        distances, unseen = norms(offsets[:, :n]), self._updates - rows['update']
        keep = (distances <= self._memory_radius) | (unseen < GRACE)
        old = (keep & (unseen > 0) & (rows['stamp'] <= stamp)).nonzero()[0]
        if len(old):
            keep[old[passed(offsets[old])]] = False
        if body:
            keep &= (unseen == 0) | (body.gap(rows['point'][:, :n]) < self._radius)
        self.range = min(sensor_range, self._memory_radius)
        if keep.sum() > self._most:
            cut = np.partition(distances[keep], self._most)[self._most]
            keep &= distances < cut
            self.range = min(self.range, float(cut))
        self._rows = rows[keep]

    def _cover(self, returns: Array, stamp: float) -> Array:
        """Return the rows with a new sphere in each cell that has returns (3, k) uncovered."""
        rows, n = self._rows, self._dimension
        cells = np.zeros(returns.shape[1], dtype=np.int64)
        for axis in returns[:n]:
            cells = cells << 21 | np.floor(axis / self._cell).astype(np.int64) & 0x1FFFFF
        order = cells.argsort()
        cells, returns = cells[order], returns.take(order, axis=1)

        known, centers = np.append(rows['cell'], -1), np.ascontiguousarray(rows['point'].T[:n])
        slots, covered = known[:-1].searchsorted(cells), np.zeros(len(cells), dtype=bool)
        trying = (known[slots] == cells).nonzero()[0]
        seen = np.zeros(len(rows), dtype=bool)
        while len(trying):  # a cell can hold a few spheres: try the first of each, then the next
            offsets = returns[:n].take(trying, axis=1) - centers.take(slots[trying], axis=1)
            inside = np.einsum('ij,ij->j', offsets, offsets) <= self._radius**2
            covered[trying[inside]] = seen[slots[trying[inside]]] = True
            trying = trying[~inside]
            slots[trying] += 1
            trying = trying[known[slots[trying]] == cells[trying]]
        rows['stamp'][seen], rows['update'][seen] = stamp, self._updates
        if covered.all():
            return rows

        cells, returns = cells[~covered], returns.compress(~covered, axis=1)
        firsts = np.r_[0, np.diff(cells).nonzero()[0] + 1]
        new = np.zeros(len(firsts), dtype=ROW)
        new['cell'], new['stamp'], new['update'] = cells[firsts], stamp, self._updates
        new['point'] = (
            np.minimum.reduceat(returns, firsts, axis=1)
            + np.maximum.reduceat(returns, firsts, axis=1)
        ).T / 2
        if n == 2:  # the height of a real return: between two there may be only air
            new['point'][:, 2] = np.minimum.reduceat(returns[2], firsts)
        rows = np.concatenate([rows, new])
        return rows.take(rows['cell'].argsort(kind='stable'))
