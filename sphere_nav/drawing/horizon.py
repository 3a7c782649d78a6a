"""What a point sees of many discs: `regions.sectors` and `regions.generations` in one sweep."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from sphere_nav.law.cone import sight
from sphere_nav.spheres import Array, Spheres

BATCH = 100  # discs, at first, of which those already hidden are set aside in one go


class Horizon:
    """The bearings around the goal, shared out among the discs from the nearest to the farthest."""

    def __init__(self, goal: Array, discs: Spheres) -> None:
        self.edges = [0.0, math.tau]  # k + 1 rising angles
        self.owners = [-1]  # the first disc in each of the k sectors, or -1
        self.generations = {-1: 0}  # of each owner
        self._equally_near: dict[float, set[int]] = {}  # owners, which do not hide each other

        offsets, tangents = sight(goal, discs)
        halves = np.arctan2(discs.radii, tangents)
        lows = (np.arctan2(offsets[1], offsets[0]) - halves) % math.tau
        highs = lows + 2 * halves
        waiting, size = tangents.argsort(), BATCH
        while len(waiting) and -1 in self.owners:
            batch, waiting = waiting[:size], waiting[size:]
            size += size // 8
            batch = batch[self._is_open(lows[batch], highs[batch])]
            cones = (
                column.tolist() for column in (batch, tangents[batch], lows[batch], highs[batch])
            )
            for cone in zip(*cones, strict=True):
                self._add(*cone)

    def _add(self, disc: int, tangent: float, low: float, high: float) -> None:
        """Give a disc what is still open of its cone, which may reach past a full turn."""
        hiders = self._fill(disc, low, min(high, math.tau))
        if high > math.tau:
            hiders |= self._fill(disc, 0.0, high - math.tau)
        if -1 in hiders:
            (ties := self._equally_near.setdefault(tangent, set())).add(disc)
            self.generations[disc] = 1 + max(map(self.generations.__getitem__, hiders - ties))

    def _fill(self, disc: int, low: float, high: float) -> set[int]:
        """Give a disc the open sectors between two angles, and return who owned them all before."""
        edges, owners = self.edges, self.owners
        first, last = bisect_right(edges, low) - 1, bisect_left(edges, high)
        if first >= last:
            return set()
        if owners[last - 1] < 0 and edges[last] > high:
            edges.insert(last, high)
            owners.insert(last, -1)
        if owners[first] < 0 and edges[first] < low:
            first, last = first + 1, last + 1
            edges.insert(first, low)
            owners.insert(first, -1)
        before = owners[first:last]
        sector = -1
        for _ in range(before.count(-1)):
            sector = before.index(-1, sector + 1)
            owners[first + sector] = disc
        return set(before)

    def _is_open(self, lows: Array, highs: Array) -> Array:
        """Tell which cones reach into a sector that has no owner."""
        edges, free = np.array(self.edges), np.array(self.owners) < 0
        starts, ends = (
            np.r_[side[free], side[free] + math.tau] for side in (edges[:-1], edges[1:])
        )
        return np.r_[starts, np.inf][ends.searchsorted(lows, 'right')] < highs
