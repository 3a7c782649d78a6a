"""A way between spheres that may overlap, in three or more dimensions.

The edges of the spheres' power diagram run through the middle of every opening, and those
outside the spheres connect all that the free space connects. So a search along them finds a
window however small it is. The diagram is walked one vertex at a time and never built whole.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, bounding_ball, directions, norm, norms, segment_gaps, unit
from sphere_nav.geometry.free_space import PLANE_RADIUS, FreeSpace
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

FENCE_SITES = 200  # sites of radius 0 that stand for the fence, or for a ball around everything
JITTER = 1e-5  # m; the sites are moved this much, to break the ties of a regular arrangement
HEURISTIC_WEIGHT = 1.5  # of the distance to the goal; the path is pulled tight afterwards
MAX_PAIRS = 16_000  # the most vertices times sites in one step
MAX_BATCH = 32  # the most vertices in one step
PADDING = 1.5  # with no fence, the ball is this much larger than it must be, to leave a way round
FENCE_SITE_RADIUS = 1.1  # radii of the ball, so that those sites stand outside the ball

Sites = tuple[int, ...]


class _Vertex(NamedTuple):
    sites: Sites
    point: Array
    cost: float
    parent: _Vertex | None

    def way(self) -> list[Array]:
        points, vertex = [self.point], self.parent
        while vertex:
            points.append(vertex.point)
            vertex = vertex.parent
        return points[::-1]


def find_way(start: Array, goal: Array, space: FreeSpace, bound: float) -> Work[Array | None]:
    """Return a clear polyline from start to goal that stays in the ellipse of length `bound`."""
    diagram = _Diagram(start, goal, space)
    yield space.spheres.columns.size
    lead_in, first = diagram.climb(start)
    lead_out, last = diagram.climb(goal)
    done: dict[Sites, _Vertex] = {}
    queue = [(0.0, 0, _Vertex(first, lead_in[-1], 0.0, None))]
    pushed, size = 0, int(np.clip(MAX_PAIRS // (len(space.spheres) + FENCE_SITES), 1, MAX_BATCH))
    while queue:
        batch: list[_Vertex] = []  # Vertices go in batches, as numpy's cost is mostly per call.
        while queue and len(batch) < size:
            vertex = heapq.heappop(queue)[2]
            if done.setdefault(vertex.sites, vertex) is vertex:
                batch.append(vertex)
        if not batch:
            break
        sites, points = np.array([v.sites for v in batch]), np.array([v.point for v in batch])
        found, ends = diagram.neighbours(sites, points)
        yield sites.size * (len(space.spheres) + FENCE_SITES)
        here, there = diagram.fenced(points), diagram.fenced(ends)
        sees_goal = _clear(here, np.tile(goal, (len(here), 1)), space.spheres)
        yield len(batch) * len(space.spheres)
        for vertex, sees in zip(batch, sees_goal, strict=True):
            if sees or vertex.sites == last:
                ending = [goal] if sees else lead_out[::-1]
                return diagram.fenced(np.array([*lead_in, *vertex.way(), *ending]))

        # Only an edge's own spheres can cut it, unless the fence has bent the edge.
        tails, heads = np.repeat(here, sites.shape[1], axis=0), there.reshape(-1, len(goal))
        left = norms(goal - heads)
        own = space.spheres.select(np.unique(sites[sites < len(space.spheres)]))
        in_ellipse = norms(heads - start) + left <= bound
        open_ = (found.ravel() >= 0) & in_ellipse & _clear(tails, heads, own)
        bent = open_ & ((there != ends).any(axis=2) | (here != points).any(axis=1)[:, None]).ravel()
        if bent.any():
            open_[bent] = _clear(tails[bent], heads[bent], space.spheres)
        lengths = norms(heads - tails)
        for edge in open_.nonzero()[0].tolist():
            row, dropped = divmod(edge, sites.shape[1])
            vertex = batch[row]
            shared = vertex.sites[:dropped] + vertex.sites[dropped + 1 :]
            following = tuple(sorted((*shared, int(found[row, dropped]))))
            if following not in done:
                cost, pushed = vertex.cost + lengths[edge], pushed + 1
                reached = _Vertex(following, ends[row, dropped], cost, vertex)
                heapq.heappush(queue, (cost + HEURISTIC_WEIGHT * left[edge], pushed, reached))
        yield len(tails) * len(own) + int(bent.sum()) * len(space.spheres)
    return None


def _clear(starts: Array, ends: Array, spheres: Spheres) -> Array:
    return segment_gaps(starts, ends, spheres).min(axis=1, initial=0.0) >= 0


class _Diagram:
    def __init__(self, start: Array, goal: Array, space: FreeSpace) -> None:
        self._fence = space.fence
        finite = space.spheres.select(space.spheres.radii < PLANE_RADIUS)
        ball = space.fence or bounding_ball(finite, start, goal, padding=PADDING)
        dimension = len(start)
        outer = 3 * dimension * np.eye(dimension)  # closes every cell that the walk can reach
        inner = FENCE_SITE_RADIUS * directions(dimension, FENCE_SITES)
        fence_sites = ball.center + ball.radius * np.vstack([inner, outer, -outer])
        sites = Spheres.join([space.spheres, Spheres(fence_sites, np.zeros(len(fence_sites)))])
        jitter = np.random.default_rng(0).uniform(-JITTER, JITTER, sites.columns.shape)
        self._columns, self._weights = sites.columns + jitter, sites.radii**2

    def fenced(self, points: Array) -> Array:
        return self._fence.clamp(points) if self._fence else points

    def climb(self, point: Array) -> tuple[list[Array], Sites]:
        """Walk from a free point to a vertex, always away from the nearest spheres."""
        sites, path = [int((norms(self._columns.T - point) ** 2 - self._weights).argmin())], [point]
        while len(sites) <= len(point):
            base = self._columns[:, sites[0]]
            basis = np.linalg.qr(self._columns[:, sites[1:]] - base[:, None], mode='complete')[0]
            free = basis[:, len(sites) - 1 :]
            ray = free @ (free.T @ (point - base))
            ray = unit(ray) if norm(ray) > TINY else free[:, 0]
            found, distances = self._shoot(point[None], np.array([sites]), ray[None, None])
            point = point + distances[0, 0] * ray
            sites.append(int(found[0, 0]))
            path.append(point)
        return path, tuple(sorted(sites))

    def neighbours(self, sites: Array, points: Array) -> tuple[Array, Array]:
        """Follow the edges of k vertices; edge j of each leaves its site j behind.

        Returns the site that joins at the far end, (k, n + 1), and that end, (k, n + 1, n).
        """
        offsets = self._columns.T[sites] - points[:, None]
        corners = np.concatenate([offsets, np.ones((*sites.shape, 1))], axis=2)
        rays = -np.linalg.inv(corners.transpose(0, 2, 1))[:, :, :-1]
        found, distances = self._shoot(points, sites, rays)
        return found, points[:, None] + distances[:, :, None] * rays

    def _shoot(self, points: Array, sites: Array, rays: Array) -> tuple[Array, Array]:
        """Return the site that each ray brings level with its own first, and when; -1 for none."""
        offsets = self._columns - points[:, :, None]
        powers = np.add.reduce(offsets * offsets, 1) - self._weights
        powers -= np.take_along_axis(powers, sites[:, :1], axis=1)
        pulls = rays @ offsets
        pulls -= np.take_along_axis(pulls, sites[:, None], axis=2).max(axis=2, keepdims=True)
        rates = pulls / np.maximum(powers, TINY)[:, None]
        fastest = rates.max(axis=2)
        hit = fastest > 0
        return np.where(hit, rates.argmax(axis=2), -1), 0.5 / np.where(hit, fastest, np.inf)
