"""A lattice that has the same corridors as the free space, and the shortest way along it.

Discs that are drawn a little smaller leave every real gap open on the lattice. A line between
each two that overlap closes the false gaps again.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree

from sphere_nav.geometry import norm, norms, perpendicular, segment_gaps, unit
from sphere_nav.geometry.raster import rasterize
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

SHRINK = math.sqrt(0.5)  # cells; no place is farther than this from a point of the lattice
JOIN_RADIUS = 4  # cells from either end of the way, within which the way joins the lattice
BORDER = 2  # cells, the longest move
PAD = JOIN_RADIUS + BORDER + 1
MIN_OVERLAP = 1.0  # cells by which two shrunk discs must overlap, to need no line between them
BATCH = 4000  # discs whose overlaps are found at once
BLOCKED = -1.0  # stands in for the cost of a blocked point
MOVES = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3) if math.gcd(x, y) == 1])
LENGTHS = norms(MOVES)
# The two points that a move passes, which must be free too, so that no move jumps a line.
PASSED_MOVES = [
    [MOVES.tolist().index(point) for point in points.tolist()]
    for points in (np.sign(MOVES) * np.eye(2, dtype=int)[abs(MOVES).argmax(axis=1)], np.sign(MOVES))
]


class Lattice:
    """A lattice along the line from `start` to `goal`, that holds every way up to `limit` long."""

    def __init__(
        self, start: Array, goal: Array, discs: Spheres, cell: float, limit: float
    ) -> None:
        axis, direct = unit(goal - start), norm(goal - start) / cell
        self._axes, self._cell = np.array([axis, perpendicular(axis)]), cell
        self._limit, self._origin = limit / cell, start
        centers, radii = self._local(discs.centers).T, discs.radii / cell
        ends = np.array([[0, 0], [direct, 0]])
        half = np.array([self._limit, math.sqrt(self._limit**2 - direct**2)]) / 2
        low = np.minimum((centers - radii).min(axis=1, initial=0), ends[0])
        high = np.maximum((centers + radii).max(axis=1, initial=0), ends[1])
        low = np.floor(np.maximum(low, ends[1] / 2 - half)) - PAD
        high = np.ceil(np.minimum(high, ends[1] / 2 + half)) + PAD
        self.shape = int(high[0] - low[0]), int(high[1] - low[1])
        self._origin = start + cell * low @ self._axes
        self._discs, self._ends = Spheres.unchecked(centers - low[:, None], radii), ends - low

    def draw(self) -> Work[None]:
        """Block the points in the discs, and the gaps between those that overlap."""
        self._blocked, boundary = rasterize(self._discs.grown(-SHRINK), self.shape)
        chords = int(4 * self._discs.radii.sum())  # one on each row and column that cuts a disc
        yield self._blocked.size + 2 * chords
        discs = self._discs = self._discs.select(boundary)
        tree, sizes = cKDTree(discs.centers, balanced_tree=False), np.log2(discs.radii).round()
        for size in np.unique(sizes):  # Each disc looks for the discs up to its own size.
            alike = (sizes == size).nonzero()[0]
            for batch in np.array_split(alike, 1 + len(alike) // BATCH):
                pairs = cKDTree(discs.centers[batch], balanced_tree=False).sparse_distance_matrix(
                    tree, 2 * discs.radii[batch].max(), output_type='ndarray'
                )
                one, other = batch[pairs['i']], pairs['j']
                overlaps = discs.radii[one] + discs.radii[other] - pairs['v']
                once = (sizes[other] < size) | (one < other)
                open_ = once & (overlaps > 0) & (overlaps < 2 * SHRINK + MIN_OVERLAP)
                self._link(discs.select(one[open_]), discs.select(other[open_]))
                yield sum(map(len, (pairs, one, other, overlaps, once, open_)))

    def close(self, pair: Spheres) -> None:
        """Close the gap between two discs that the boundary did not hold."""
        local = Spheres(self._local(pair.centers), pair.radii / self._cell)
        self._link(local.select(np.array([0])), local.select(np.array([1])))

    def connected(self) -> Work[bool]:
        """Tell whether the ends may be joined, inside the lattice or around it."""
        areas = ndimage.label(np.pad(~self._blocked, 1, constant_values=True))[0][1:-1, 1:-1]
        yield areas.size
        first, last = (areas[tuple(self._joins(end).T)] for end in self._ends)
        return bool(np.isin(first, last).any())

    def shortest(self) -> Work[Array | None]:
        """Return the shortest way in 16 directions, without its two ends.

        This is Dijkstra's search, a whole front at a time: SciPy's could not pause for a tick.
        """
        inner = self._blocked[BORDER:-BORDER, BORDER:-BORDER]
        costs = np.pad(np.where(inner, BLOCKED, np.inf), BORDER, constant_values=BLOCKED).ravel()
        xs, ys = (np.arange(size) - x for size, x in zip(self.shape, self._ends[1], strict=True))
        max_costs = self._limit - np.sqrt(xs[:, None] ** 2 + ys**2).ravel()
        parents, strides = np.full(len(costs), -1), np.array([self.shape[1], 1])
        first, last = (self._joins(end) for end in self._ends)
        waiting, targets, moves = first @ strides, last @ strides, MOVES @ strides
        costs[waiting], settled, handled = norms(first - self._ends[0]), 0, 0
        yield len(costs)
        while len(waiting) and costs[targets].min() > settled:
            settled += 1  # No move is shorter than this step, so the front's costs are final.
            due = costs[waiting] < settled
            front, waiting = waiting[due], waiting[~due]
            front = front[costs[front] <= max_costs[front]]
            around = front[:, None] + moves
            old, new = costs[around], costs[front, None] + LENGTHS
            free = old > BLOCKED
            better = (new < old) & free.take(PASSED_MOVES[0], 1) & free.take(PASSED_MOVES[1], 1)
            better = better.ravel().nonzero()[0]
            around, new = around.take(better), new.take(better)
            np.minimum.at(costs, around, new)
            won = costs[around] == new
            around, better = around[won], better[won]
            parents[around] = sources = front[better // len(moves)]
            reached = (parents[around] == sources) & (old.take(better) == np.inf)
            waiting = np.concatenate([waiting, around[reached]])
            handled += old.size
            if settled % 2:  # A front takes about half the calls of a step.
                yield handled
                handled = 0
        totals = costs[targets] + norms(last - self._ends[1])
        if totals.min() == np.inf:
            return None
        way = [targets[totals.argmin()]]
        while (parent := parents[way[-1]]) >= 0:
            way.append(parent)
        points = np.column_stack(np.divmod(way[::-1], self.shape[1]))
        return self._origin + self._cell * points @ self._axes

    def _local(self, points: Array) -> Array:
        return (points - self._origin) @ self._axes.T / self._cell

    def _link(self, one: Spheres, other: Spheres) -> None:
        """Block the line from well inside each disc to well inside its partner."""
        apart = norms(axes := other.centers - one.centers)
        begins = np.clip(one.radii - SHRINK - 1, 0, apart)
        ends = np.clip(apart - other.radii + SHRINK + 1, 0, apart)
        shares = np.linspace(begins, ends, 6) / np.maximum(apart, 1e-9)
        x, y = (np.rint(one.columns[k] + shares * axes[:, k]).astype(int) for k in (0, 1))
        inside = (x >= 0) & (y >= 0) & (x < self.shape[0]) & (y < self.shape[1])
        self._blocked[x[inside], y[inside]] = True

    def _joins(self, end: Array) -> Array:
        """Return the free points that are near an end and in its sight, or else the nearest."""
        corner = np.rint(end).astype(int) - JOIN_RADIUS
        window = self._blocked[corner[0] :, corner[1] :][
            : 2 * JOIN_RADIUS + 1, : 2 * JOIN_RADIUS + 1
        ]
        if not len(points := corner + np.argwhere(~window)):
            return corner[None] + JOIN_RADIUS
        near = self._discs.near(end, 2 * JOIN_RADIUS)
        gaps = segment_gaps(np.broadcast_to(end, points.shape), points, near)
        seen = (gaps >= np.minimum(near.gaps(end), 0) - 1e-6).all(axis=1)
        return points[seen] if seen.any() else points[norms(points - end).argmin(), None]
