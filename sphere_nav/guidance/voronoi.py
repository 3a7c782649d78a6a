"""A way between spheres that may overlap, in three or more dimensions.

The edges of the spheres' power diagram run through the middle of every opening, and those
outside the spheres connect all that the free space connects. So a search along them finds a
window however small it is. The diagram is walked one vertex at a time and never built whole.
"""

from __future__ import annotations

import heapq

import numpy as np

from sphere_nav.free_space import FreeSpace
from sphere_nav.geometry import TINY, bounding_ball, directions, norm, segment_gaps, unit
from sphere_nav.guidance.route import Work
from sphere_nav.spheres import Array, Spheres

POSTS = 200  # sites of radius 0 that stand for the fence, or for a ball around everything
JITTER = 1e-5  # m; parts the ties of a regular arrangement
GREED = 1.5  # weight of the distance to the goal; the path is pulled tight afterwards

Sites = tuple[int, ...]


def find_way(start: Array, goal: Array, space: FreeSpace, bound: float) -> Work[Array | None]:
    """Return a clear polyline from start to goal that stays in the ellipse of length `bound`."""
    diagram = _Diagram(start, goal, space)
    yield 1500 + 0.5 * len(space.spheres)
    lead_in, first = diagram.climb(start)
    lead_out, last = diagram.climb(goal)
    parents: dict[Sites, tuple[Sites | None, Array]] = {}
    queue: list[tuple[float, float, Sites, int, Sites | None, Array]] = [
        (0.0, 0.0, first, 0, None, lead_in[-1])]
    pushed = 0
    while queue:
        _, cost, sites, _, parent, vertex = heapq.heappop(queue)
        if sites in parents:
            continue
        parents[sites] = parent, vertex
        neighbours, vertices = diagram.neighbours(sites, vertex)
        here, ends = diagram.fenced(vertex), diagram.fenced(np.vstack([vertices, goal]))
        clear = segment_gaps(np.tile(here, (len(ends), 1)), ends, space.spheres).min(axis=1) >= 0
        yield 220 + 0.09 * len(space.spheres)
        if clear[-1] or sites == last:
            way, at = [], sites
            while True:
                above, vertex = parents[at]
                way.append(vertex)
                if above is None:
                    break
                at = above
            tail = [goal] if clear[-1] else lead_out[::-1]
            return diagram.fenced(np.array([*lead_in, *way[::-1], *tail]))
        for index in clear[:-1].nonzero()[0]:
            left = norm(goal - ends[index])
            if neighbours[index] not in parents and norm(ends[index] - start) + left <= bound:
                total, pushed = cost + norm(ends[index] - here), pushed + 1
                heapq.heappush(queue, (total + GREED * left, total, neighbours[index], pushed,
                                       sites, vertices[index]))
    return None


class _Diagram:
    def __init__(self, start: Array, goal: Array, space: FreeSpace) -> None:
        self._fence = space.fence
        ball = space.fence or bounding_ball(space.spheres, start, goal, padding=1.5)
        dimension = len(start)
        # The outer posts close every cell that the walk can reach.
        posts = ball.center + ball.radius * np.vstack([
            1.1 * directions(dimension, POSTS), 3 * dimension * np.eye(dimension),
            -3 * dimension * np.eye(dimension)])
        sites = Spheres.join([space.spheres, Spheres(posts, np.zeros(len(posts)))])
        jitter = np.random.default_rng(0).uniform(-JITTER, JITTER, sites.columns.shape)
        self._columns, self._weights = sites.columns + jitter, sites.radii ** 2

    def fenced(self, points: Array) -> Array:
        return self._fence.clamp(points) if self._fence else points

    def climb(self, point: Array) -> tuple[list[Array], Sites]:
        """Walk from a free point to a vertex, always away from the nearest spheres."""
        sites, path = [int(self._powers(point).argmin())], [point]
        while len(sites) <= len(point):
            base = self._columns[:, sites[0]]
            basis = np.linalg.qr(self._columns[:, sites[1:]] - base[:, None], mode='complete')[0]
            free = basis[:, len(sites) - 1:]
            ray = free @ (free.T @ (point - base))
            ray = unit(ray) if norm(ray) > TINY else free[:, 0]
            (site,), (distance,) = self._shoot(point, sites, ray[None])
            point = point + distance * ray
            sites.append(int(site))
            path.append(point)
        return path, tuple(sorted(sites))

    def neighbours(self, sites: Sites, vertex: Array) -> tuple[list[Sites], Array]:
        """Return the vertices at the far end of each edge; each edge leaves one site behind."""
        corners = np.vstack([self._columns[:, sites] - vertex[:, None], np.ones(len(sites))])
        rays = -np.linalg.inv(corners)[:, :-1]
        found, distances = self._shoot(vertex, list(sites), rays)
        return ([tuple(sorted((*sites[:k], *sites[k + 1:], int(site))))
                 for k, site in enumerate(found)], vertex + distances[:, None] * rays)

    def _powers(self, point: Array) -> Array:
        offsets = self._columns - point[:, None]
        return (offsets * offsets).sum(axis=0) - self._weights

    def _shoot(self, point: Array, sites: list[int], rays: Array) -> tuple[Array, Array]:
        """Return the site that each ray brings level with `sites` first, and where; 0 if none."""
        powers = self._powers(point)
        pulls = rays @ (self._columns - point[:, None])
        pulls -= pulls[:, sites].max(axis=1)[:, None]
        distances = np.where(pulls > 0, (powers - powers[sites[0]]) / np.maximum(2 * pulls, 1e-200),
                             np.inf)
        least = distances.min(axis=1)
        return distances.argmin(axis=1), np.where(np.isfinite(least), least, 0.0)
