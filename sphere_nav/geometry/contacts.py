"""How near a polygon comes to spheres and to the fence, at many poses at once. It is exact."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.polygon import Polygon
from sphere_nav.spheres import Array, Ball, Spheres


class Contacts(NamedTuple):
    """The pairs of a pose and an obstacle that are within some reach of each other."""

    pose: Array
    obstacle: Array  # a sphere's index; past the last one, the fence as each corner meets it
    gap: Array  # m, negative for an overlap
    normal: Array  # complex, in the world frame; a move this way closes the gap
    lever: Array  # m by which a radian of yaw closes the gap
    part: Array  # of the boundary, as in `Polygon.nearest`

    def nearest_by(self, keys: Array) -> Contacts:
        """Return the one with the least gap for each key, in the order of the keys."""
        order = self.gap.argsort()
        nearest = order[np.unique(keys[order], return_index=True)[1]]
        return Contacts(*(column[nearest] for column in self))

    def least(self, poses: int, beyond: float = np.inf) -> Array:
        """Return the least gap at each pose; `beyond` where nothing is within reach."""
        gaps, nearest = np.full(poses, beyond), self.nearest_by(self.pose)
        gaps[nearest.pose] = nearest.gap
        return gaps


def contacts(
    polygon: Polygon, places: Array, yaws: Array, space: FreeSpace, reach: float
) -> Contacts:
    """Return every gap below `reach` (m), with the polygon at complex `places` and at `yaws`."""
    turns = np.exp(1j * yaws)
    found = _with_spheres(polygon, places, turns, space.spheres, reach)
    if fence := space.fence:
        farthest = np.abs(places - complex(*fence.center)).max()
        if farthest + polygon.outer_radius + reach > fence.radius:
            more = _with_fence(polygon, places, turns, fence, reach, len(space.spheres))
            return Contacts(*map(np.concatenate, zip(found, more, strict=True)))
    return found


def _with_spheres(
    polygon: Polygon, places: Array, turns: Array, spheres: Spheres, reach: float
) -> Contacts:
    centers = spheres.columns[0] + 1j * spheres.columns[1]
    local = (centers - places[:, None]) * turns.conj()[:, None]
    # The box around the polygon rules out most pairs, at a fraction of the cost.
    (x, y), (width, height) = polygon.box
    room = spheres.radii + reach
    close = (np.abs(local.real - x) < room + width) & (np.abs(local.imag - y) < room + height)
    pairs = close.ravel().nonzero()[0]
    (pose, sphere), local = np.divmod(pairs, max(len(spheres), 1)), local.take(pairs)
    distance, normal, part = polygon.nearest(local)
    gap = distance - spheres.radii[sphere]
    found = pose, sphere, gap, normal * turns[pose], (local.conj() * normal).imag, part
    kept = (gap < reach).nonzero()[0]
    return Contacts(*(column[kept] for column in found))


def _with_fence(
    polygon: Polygon, places: Array, turns: Array, fence: Ball, reach: float, first: int
) -> Contacts:
    arms = turns[:, None] * polygon.vertices
    offsets = places[:, None] + arms - complex(*fence.center)
    pose, corner = close = (np.abs(offsets) > fence.radius - reach).nonzero()
    distance = np.abs(offsets[close])
    normal = offsets[close] / np.maximum(distance, TINY)
    lever = (arms[close].conj() * normal).imag
    return Contacts(pose, first + corner, fence.radius - distance, normal, lever, 2 * corner)
