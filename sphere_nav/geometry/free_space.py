"""Where the robot's centre may be: outside the grown spheres and inside the fence."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, directions, norm, unit, units
from sphere_nav.spheres import Array, Ball, Spheres

SKIN = 1e-4  # A point that is put on a surface stands this far off (m), clear of rounding.
FAN_RAYS = 32  # A fan has this many rays in 2D, and more in higher dimensions.
FAN_WIDTHS = 0.25, 0.05, 0.01, 0.002  # rad; each fan refines the best ray of the one before
# A way out is first sought within a multiple of the depth, and then ever farther off.
FIRST_REACH_FACTOR, REACH_GROWTH = 4, 3
PLANE_RADIUS = 1e6  # A sphere of this radius (m) is a plane, to within 1 mm over 45 m.


def planes(below: Array, floor: float | None, ceiling: float | None) -> Spheres:
    """Return a floor and a ceiling at these heights (m), as spheres that are level at `below`."""
    heights = [z + side * PLANE_RADIUS for z, side in ((floor, -1), (ceiling, 1)) if z is not None]
    return Spheres([(*below[:2], z) for z in heights], [PLANE_RADIUS] * len(heights))


class FreeSpace(NamedTuple):
    spheres: Spheres
    fence: Ball | None = None

    def gap(self, point: Array) -> float:
        """Return the distance to the nearest boundary (m), negative outside the free space."""
        gap = float(np.minimum.reduce(self.spheres.gaps(point), initial=np.inf))
        return min(gap, float(self.fence.gap(point))) if self.fence else gap

    def near(self, point: Array, distance: float) -> FreeSpace:
        return FreeSpace(self.spheres.near(point, distance), self.fence)

    def around(self, point: Array, distance: float) -> FreeSpace:
        return FreeSpace(self.spheres.around(point, distance), self.fence)

    def narrowed(self, by: float) -> FreeSpace:
        """Return the space that is at least `by` (m) from every boundary."""
        return FreeSpace(self.spheres.grown(by), self.fence and self.fence.shrunk(by))

    def nearest(self, point: Array, toward: Array | None = None) -> Array:
        """Return the free point nearest `point`; of equals, the one on the side of `toward`.

        Where no point is free, the result is not free.
        """
        if self.fence and self.fence.gap(point) < 0:
            point = self.fence.shrunk(SKIN).clamp(point)
        gaps = self.spheres.gaps(point)
        if np.minimum.reduce(gaps, initial=0.0) >= 0:
            return point
        depth, outward = -gaps.min(), point - self.spheres.centers[gaps.argmin()]
        if norm(outward) < 1e-9:
            outward = np.zeros(len(point)) if toward is None else toward - point
        outward = unit(outward) if norm(outward) > TINY else np.eye(len(point))[0]
        if self.gap(straight_out := point + (depth + SKIN) * outward) >= 0:
            return straight_out

        # Another boundary blocks the straight way out, so cast ever narrower fans of rays.
        spread = directions(len(point), FAN_RAYS * (len(point) - 1) ** 2)
        reach = FIRST_REACH_FACTOR * depth + SKIN
        while True:
            near = FreeSpace(self.spheres.select(gaps <= reach), self.fence)
            exits = near._exits(point, spread)
            if exits.min() <= reach or len(near.spheres) == len(gaps):
                break
            reach *= REACH_GROWTH
        if np.isinf(exits.min()):
            return point
        rays = spread
        for width in FAN_WIDTHS:
            best = rays[exits.argmin()]
            rays = np.vstack([best, units(best + width * spread)])
            exits = near._exits(point, rays)
        return point + exits.min() * rays[exits.argmin()]

    def exit(self, point: Array, ray: Array) -> Array:
        """Return the first free point on a unit ray from a blocked `point`, or else the nearest."""
        inside = self.spheres.gaps(point).min(initial=0.0) < 0
        distance = self._exits(point, ray[None])[0] if inside else np.inf
        return point + distance * ray if np.isfinite(distance) else self.nearest(point)

    def _exits(self, point: Array, rays: Array) -> Array:
        """Return how far each ray from `point` runs to its first free point; inf if it has none."""
        offsets = self.spheres.columns - point[:, None]
        along = rays @ offsets
        squared = along * along - (offsets * offsets).sum(axis=0) + (self.spheres.radii + SKIN) ** 2
        half = np.sqrt(np.maximum(squared, 0.0))
        entries = np.where(squared > 0, along - half, np.inf)
        order = entries.argsort(axis=1)
        entries = np.take_along_axis(entries, order, axis=1)
        covered = np.maximum.accumulate(np.take_along_axis(along + half, order, axis=1), axis=1)
        opens = np.ones(entries.shape, dtype=bool)  # A ray is always free after its last sphere.
        opens[:, :-1] = entries[:, 1:] > np.maximum(covered[:, :-1], 0.0)
        exits = covered[np.arange(len(rays)), opens.argmax(axis=1)]
        if self.fence:
            exits[self.fence.gap(point + exits[:, None] * rays) < 0] = np.inf
        return exits
