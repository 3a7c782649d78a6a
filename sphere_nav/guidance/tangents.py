"""A* over the tangents and arcs of discs that may overlap, on a graph built as it goes.

Points are complex numbers here. A path passes a disc on `side` +1 if it turns anticlockwise
around it, and -1 if clockwise.
"""

from __future__ import annotations

import cmath
import heapq
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import as_pairs, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array

GRAZE = 1e-6  # m; a segment may cut this deep, so that rounding never blocks a tangent
ARC_STEP = math.radians(12)  # the widest angle between the points that stand for an arc
WHOLE_CIRCLE = [(0.0, math.inf)]
MAX_PAIRS = 40_000  # the most segment-disc pairs tested at once
MIN_BLOCK_DISCS = 16  # in a block of tests, since numpy's cost is mostly per call
WALL_OVERLAPS = 4  # a disc that overlaps more discs than this is taken to be part of a wall


class _Arrival(NamedTuple):
    """A way onto a disc's circle."""

    cost: float
    disc: int
    side: int
    angle: float  # where on the circle
    parent: _Arrival | None
    swept: float  # the angle run along the parent's circle


@dataclass
class _Departures:
    """One side of one disc: its free arcs, and the clear tangents that leave from them."""

    arcs: list[tuple[float, float]]  # (first angle, width), anticlockwise
    leave: Array  # the angle at which each tangent leaves
    lengths: Array
    discs: Array  # where each tangent lands: on which disc, on which side, at which angle
    sides: Array
    land: Array
    to_goal: Array
    best: Array  # the least cost so far at each landing
    # The arrivals that have been expanded, each as (angle, cost, free angle).
    settled: list[tuple[float, float, float]] = field(default_factory=list)


class Graph:
    """The tangents and arcs that a path from `start` to `goal` of up to `limit` can use."""

    def __init__(
        self, start: Array, goal: Array, space: FreeSpace, limit: float, sides: Array | None
    ) -> None:
        discs = space.spheres
        self._discs, self._fence, self._limit = discs, space.fence, limit
        self._goal, self._start = len(discs), len(discs) + 1  # discs of radius 0
        centers = discs.columns[0] + 1j * discs.columns[1]
        self._centers = np.concatenate([centers, [complex(*goal), complex(*start)]])
        self._radii = np.concatenate([discs.radii, [0.0, 0.0]])
        self._tree = cKDTree(discs.centers, balanced_tree=False)
        self._to_goal = np.abs(self._centers - self._centers[self._goal])
        self._allowed = np.ones((2, len(discs)), dtype=bool) if sides is None else sides
        self._departures: dict[tuple[int, int], _Departures] = {}

    def shortest(self) -> Work[Route | None]:
        queue = [(0.0, 0, _Arrival(0.0, self._start, 1, 0.0, None, 0.0))]
        pushed = 0
        while queue:
            least, _, arrival = heapq.heappop(queue)
            cost, disc, side, angle = arrival[:4]
            if disc == self._goal:
                return Route(self._points(arrival))
            if (disc, side) not in self._departures:
                spare = self._limit - least
                self._departures[disc, side] = yield from self._find_departures(disc, side, spare)
            departures, radius = self._departures[disc, side], float(self._radii[disc])
            if any(
                (swept := _swept(old, angle, side)) <= free_angle
                and spent + radius * swept <= cost + 1e-9
                for old, spent, free_angle in departures.settled
            ):
                continue
            free_angle = _free_angle(departures.arcs, angle, side)
            departures.settled.append((angle, cost, free_angle))
            sweeps = _swept(angle, departures.leave, side)
            costs = cost + radius * sweeps + departures.lengths
            estimates = costs + departures.to_goal
            useful = (sweeps <= free_angle) & (estimates <= self._limit)
            better = (useful & (costs < departures.best - 1e-9)).nonzero()[0]
            departures.best[better] = costs[better]
            columns = estimates, costs, departures.discs, departures.sides, departures.land, sweeps
            rows = zip(*(column[better].tolist() for column in columns), strict=True)
            for estimate, total, target, turn, land, sweep in rows:
                pushed += 1
                following = _Arrival(total, target, turn, land, arrival, sweep)
                heapq.heappush(queue, (estimate, pushed, following))
            yield len(costs)
        return None

    def _find_departures(self, disc: int, side: int, spare: float) -> Work[_Departures]:
        """Find the tangents that lose no more than `spare` against a straight line to the goal."""
        center, radius = self._centers[disc], self._radii[disc]
        distances = np.abs(self._centers[: self._goal] - center)
        arcs = self._free_arcs(disc, distances)
        gaps = distances - self._discs.radii - radius
        least = gaps + self._to_goal[: self._goal] - self._discs.radii  # by way of each disc
        near = (least <= self._to_goal[disc] + radius + spare).nonzero()[0]
        left, right = (near[allowed[near]] for allowed in self._allowed)
        targets = np.concatenate([left, [self._goal], right])
        sides = np.where(np.arange(len(targets)) <= len(left), 1, -1)
        centers, radii = self._centers[targets], self._radii[targets] * sides

        offsets = centers - center
        squared = offsets.real**2 + offsets.imag**2
        shifts = radii - side * radius
        spans = squared - shifts * shifts
        picked = ((spans > -2 * GRAZE * np.abs(shifts)) & (squared > GRAZE**2)).nonzero()[0]
        lengths = np.sqrt(np.maximum(spans[picked], 0.0))
        lefts = offsets[picked] * (shifts[picked] + 1j * lengths) / squared[picked]
        if arcs != WHOLE_CIRCLE:
            exposed = np.zeros(len(picked), dtype=bool)
            for first, width in arcs:
                middle = -side * cmath.exp(-1j * (first + width / 2))
                exposed |= (lefts * middle).real >= math.cos(width / 2) - 1e-12
            picked, lengths, lefts = picked[exposed], lengths[exposed], lefts[exposed]
        starts = center - side * radius * lefts
        ends = centers[picked] - radii[picked] * lefts
        to_goal = np.abs(ends - self._centers[self._goal])
        useful = lengths + to_goal - np.abs(starts - self._centers[self._goal]) <= spare + GRAZE
        if self._fence:
            useful &= self._fence.gap(as_pairs(ends)) >= -GRAZE
        yield len(distances) + len(targets)
        kept = useful.nonzero()[0]
        tails, heads = as_pairs(starts[kept]), as_pairs(ends[kept])
        kept = kept[(yield from self._clear(tails, heads, lengths[kept], near, gaps[near]))]
        sides = sides[picked[kept]]
        return _Departures(
            arcs,
            np.angle(-side * lefts[kept]),
            lengths[kept],
            targets[picked[kept]],
            sides,
            np.angle(-sides * lefts[kept]),
            to_goal[kept],
            np.full(len(kept), np.inf),
        )

    def _free_arcs(self, disc: int, distances: Array) -> list[tuple[float, float]]:
        """Return the arcs of a circle that lie in no other disc and inside the fence."""
        center, radius = self._centers[disc], self._radii[disc]
        if not radius:
            return WHOLE_CIRCLE
        others = (distances < radius + self._discs.radii).nonzero()[0]
        apart = np.maximum(distances[others], 1e-300)
        radii = self._radii[others] - 2 * GRAZE
        cosines = (apart**2 + radius**2 - radii**2) / (2 * radius * apart)
        bearings = np.angle(self._centers[others] - center)
        if self._fence:
            away = center - complex(*self._fence.center)
            excess = (self._fence.radius + 2 * GRAZE) ** 2 - radius**2 - abs(away) ** 2
            cosines = np.append(cosines, excess / max(2 * radius * abs(away), 1e-300))
            bearings = np.append(bearings, cmath.phase(away))
        cutting = cosines < 1
        if not cutting.any():
            return WHOLE_CIRCLE
        halves = np.arccos(np.maximum(cosines[cutting], -1.0))
        lows = (bearings[cutting] - halves) % math.tau
        order = lows.argsort()
        lows, highs = lows[order], (lows + 2 * halves)[order]
        buried_to = np.maximum.accumulate(np.concatenate([[highs.max() - math.tau], highs[:-1]]))
        gaps = lows > buried_to
        return list(zip(buried_to[gaps].tolist(), (lows - buried_to)[gaps].tolist(), strict=True))

    def _clear(
        self, starts: Array, ends: Array, lengths: Array, near: Array, gaps: Array
    ) -> Work[Array]:
        """Return which tangents miss the discs `near`, at `gaps` from the disc they leave."""
        alive = np.arange(len(starts))
        # Where discs make walls, most tangents land inside a wall.
        if len(starts) * len(gaps) > MAX_PAIRS // 2 and (gaps < 0).sum() > WALL_OVERLAPS:
            distances, nearest = self._tree.query(ends)
            alive = alive[distances >= self._radii[nearest] - GRAZE]
            yield len(starts)
        order, first = gaps.argsort(), 0
        while first < len(order):  # The nearest discs hide the most, so they go first.
            open_ = alive[lengths[alive] >= gaps[order[first]]]
            if not len(open_):
                break
            last = first + max(MIN_BLOCK_DISCS, first, MAX_PAIRS // 4 // len(open_))
            discs = self._discs.select(near[order[first:last]])
            rows = max(MAX_PAIRS // (last - first), 1)
            blocked = np.zeros(len(starts), dtype=bool)
            for row in range(0, len(open_), rows):
                part = open_[row : row + rows]
                blocked[part] = segment_gaps(starts[part], ends[part], discs).min(axis=1) < -GRAZE
                yield len(part) * len(discs)
            alive, first = alive[~blocked[alive]], last
        return alive

    def _points(self, arrival: _Arrival) -> Array:
        pieces = [self._centers[self._goal, None]]
        while parent := arrival.parent:
            turns = np.linspace(0, arrival.swept, math.ceil(arrival.swept / ARC_STEP) + 1)
            arc = np.exp(1j * (parent.angle + parent.side * turns))
            pieces.append(self._centers[parent.disc] + self._radii[parent.disc] * arc)
            arrival = parent
        return as_pairs(np.concatenate(pieces[::-1]))


def _swept(begin: float, end: Any, side: int) -> Any:
    """Return the angle turned from `begin` to `end`; a hair backward counts as none."""
    return abs((side * (end - begin) + 1e-7) % math.tau - 1e-7)


def _free_angle(arcs: list[tuple[float, float]], angle: float, side: int) -> float:
    """Return how far one can turn from `angle` before the circle is buried."""
    for first, width in arcs:
        if (offset := (angle - first) % math.tau) <= width:
            return width - offset if side > 0 or math.isinf(width) else offset
    return -1.0
