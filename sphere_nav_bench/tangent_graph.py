"""Dijkstra on the whole visibility tangent graph: the yardstick for length in 2D.

It shares no code with the planner's own search, so that each checks the other.
"""

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from sphere_nav.spheres import Array, Ball, Spheres

SLACK = 1e-8  # m


class TangentGraph:
    """The shortest paths from each of `starts` to `goal`, among discs that may overlap."""

    def __init__(
        self, discs: Spheres, starts: Array, goal: Array, fence: Ball | None = None
    ) -> None:
        table = np.unique(np.column_stack([discs.in_dimension(2).centers, discs.radii]), axis=0)
        self._centers = np.vstack([goal, starts, table[:, :2]])  # points are circles of radius 0
        self._radii = np.r_[np.zeros(1 + len(starts)), table[:, 2]]
        self._fence, self._points = fence, 1 + len(starts)
        owners, angles = self._tangents()
        # Nodes: the points, then both ends of each tangent. An end at a point is that point.
        self._owners = np.r_[np.arange(self._points), owners.ravel()]
        self._angles = np.r_[np.zeros(self._points), angles.ravel() % math.tau]
        ends = np.where(
            owners < self._points,
            owners,
            self._points + np.arange(owners.size).reshape(owners.shape),
        )
        spots = self._spot(self._owners, self._angles)
        edges = [(ends[:, 0], ends[:, 1], np.hypot(*(spots[ends[:, 0]] - spots[ends[:, 1]]).T))]
        edges += [self._arcs(disc) for disc in range(self._points, len(self._radii))]
        tails, heads, weights = map(np.concatenate, zip(*edges, strict=True))
        _, once = np.unique(tails * len(spots) + heads, return_index=True)
        graph = coo_matrix((weights[once] + 1e-15, (tails[once], heads[once])), (len(spots),) * 2)
        distances, self._next = dijkstra(graph.tocsr(), False, 0, return_predecessors=True)
        self.lengths: Array = distances[1 : self._points]  # inf where there is no way

    def path(self, start: int) -> Array:
        node, points = start + 1, [self._centers[start + 1, None]]
        while (following := self._next[node]) >= 0:
            owner, angle = self._owners[following], self._angles[following]
            turn = (
                math.remainder(angle - self._angles[node], math.tau)
                if owner == self._owners[node]
                else 0.0
            )
            points.append(self._spot(owner, angle - turn * np.linspace(1, 0, 8)))
            node = following
        return np.concatenate(points)

    def _spot(self, owners: Array, angles: Array) -> Array:
        return (
            self._centers[owners]
            + np.stack([np.cos(angles), np.sin(angles)], -1) * (self._radii[owners][..., None])
        )

    def _tangents(self) -> tuple[Array, Array]:
        """Return the clear common tangents: their circles (k, 2), and where on them they touch."""
        first, second = np.triu_indices(len(self._radii), 1)
        useful = (first == 0) | (second >= self._points)
        first, second = first[useful], second[useful]
        offsets = self._centers[second] - self._centers[first]
        apart, bearings = np.hypot(*offsets.T), np.arctan2(offsets[:, 1], offsets[:, 0])
        found_owners, found_angles = [], []
        for crossing in (False, True):
            reach = self._radii[first] + (1 if crossing else -1) * self._radii[second]
            exists = np.abs(reach) <= apart
            opening = np.arccos(reach[exists] / np.maximum(apart[exists], 1e-300))
            for sign in (-1, 1):
                angle = bearings[exists] + sign * opening
                found_owners.append(np.column_stack([first[exists], second[exists]]))
                found_angles.append(np.column_stack([angle, angle + crossing * math.pi]))
        owners, angles = np.concatenate(found_owners), np.concatenate(found_angles)
        spots = self._spot(owners, angles)
        rows = np.vstack([spots[:, 0].T, (spots[:, 1] - spots[:, 0]).T, np.arange(len(spots))])
        if self._fence:
            rows = rows[:, (self._fence.gap(spots) >= -SLACK).all(axis=1)]
        for disc in np.random.default_rng(0).permutation(np.arange(self._points, len(self._radii))):
            x, y = self._centers[disc][:, None] - rows[:2]
            share = np.clip(
                (x * rows[2] + y * rows[3]) / np.maximum(rows[2] ** 2 + rows[3] ** 2, 1e-300), 0, 1
            )
            rows = rows.compress(
                (x - share * rows[2]) ** 2 + (y - share * rows[3]) ** 2
                >= max(self._radii[disc] - SLACK, 0) ** 2,
                axis=1,
            )
        return owners[rows[4].astype(int)], angles[rows[4].astype(int)]

    def _arcs(self, disc: int) -> tuple[Array, Array, Array]:
        """Return the arcs between neighbouring nodes of a circle, less those that are covered."""
        nodes = (self._owners == disc).nonzero()[0]
        nodes = nodes[self._angles[nodes].argsort()]
        center, radius = self._centers[disc], self._radii[disc]
        offsets = self._centers - center
        apart = np.hypot(*offsets.T)
        covers = offsets[
            (apart < radius + self._radii - SLACK) & (apart > radius - self._radii + SLACK)
        ]
        if self._fence and self._fence.gap(center) < radius:
            covers = np.vstack([covers, center - self._fence.center])
        begins = self._angles[nodes]
        widths = (np.roll(begins, -1) - begins) % math.tau
        # Both ends are free, so an arc is covered only if it passes the middle of a cover.
        covered = (
            (np.arctan2(covers[:, 1], covers[:, 0]) - begins[:, None]) % math.tau < widths[:, None]
        ).any(axis=1)
        return nodes[~covered], np.roll(nodes, -1)[~covered], radius * widths[~covered]
