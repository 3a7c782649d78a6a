"""What a point sees of many discs: `regions.sectors` and `regions.generations` in one sweep."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from sphere_nav.law.cone import sight
from sphere_nav.spheres import Array, Spheres

FIRST_BATCH = 64  # discs that are added before the hidden ones are first set aside


class Horizon:
    """The bearings around the goal, shared out among the discs from the nearest to the farthest."""

    def __init__(self, goal: Array, discs: Spheres) -> None:
        self.edges = [0.0, math.tau]  # k + 1 rising angles
        self.owners = [-1]  # the first disc in each of the k sectors, or -1
        self.generations = {-1: 0}  # of each owner

        offsets, tangents = sight(goal, discs)
        self._tangents = tangents
        halves = np.arctan2(discs.radii, tangents)
        lows = (np.arctan2(offsets[1], offsets[0]) - halves) % math.tau
        highs = lows + 2 * halves
        waiting, size = tangents.argsort(), FIRST_BATCH
        while len(waiting):
            batch, waiting = waiting[:size], waiting[size:]
            for cone in np.column_stack([batch, lows[batch], highs[batch]]).tolist():
                self._add(int(cone[0]), *cone[1:])
            waiting = waiting[self._is_open(lows[waiting], highs[waiting])]
            size += size // 2

    def _add(self, disc: int, low: float, high: float) -> None:
        """Give a disc what is still open of its cone, which may reach past a full turn."""
        hiders = self._fill(disc, low, min(high, math.tau))
        if high > math.tau:
            hiders |= self._fill(disc, 0.0, high - math.tau)
        if -1 in hiders:
            nearer = (k for k in hiders if self._tangents[k] < self._tangents[disc])
            self.generations[disc] = 1 + max(map(self.generations.__getitem__, nearer), default=0)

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
        owners[first:last] = [disc if owner < 0 else owner for owner in before]
        return set(before)

    def _is_open(self, lows: Array, highs: Array) -> Array:
        """Tell which cones reach into a sector that has no owner."""
        edges, free = np.array(self.edges), np.array(self.owners) < 0
        starts, ends = (
            np.r_[side[free], side[free] + math.tau] for side in (edges[:-1], edges[1:])
        )
        return np.r_[starts, np.inf][ends.searchsorted(lows, 'right')] < highs
