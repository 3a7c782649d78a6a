"""A floor with holes, ramps and low boxes, which may be dark or polished. Lengths are in metres."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY
from sphere_nav.spheres import Array

EXTENT = 1e4  # The floor ends this far from the origin.


class Patch(NamedTuple):
    """A rectangle in which the floor has another height. A later patch covers an earlier one."""

    x: tuple[float, float]
    y: tuple[float, float]
    height: float  # at the least x
    slope: float = 0.0  # along x

    def height_at(self, x: float) -> float:
        return self.height + self.slope * (x - self.x[0])

    def holds(self, x: float, y: float) -> bool:
        return self.x[0] <= x <= self.x[1] and self.y[0] <= y <= self.y[1]


LEVEL = Patch((-EXTENT, EXTENT), (-EXTENT, EXTENT), 0.0)


class Floor:
    """The share `gloss` of the rays to the level 0 is mirrored, and the share `dark` is lost."""

    def __init__(
        self, patches: Sequence[Patch] = (), gloss: float = 0.0, dark: float = 0.0
    ) -> None:
        self.gloss, self.dark, self._patches = gloss, dark, [LEVEL, *patches]
        xs = sorted({x for patch in self._patches for x in patch.x})
        ys = sorted({y for patch in self._patches for y in patch.y})
        self._blocks = []  # The patches are cut into blocks that do not overlap.
        for x, y in product(pairwise(xs), pairwise(ys)):
            patch = self.patch_at(sum(x) / 2, sum(y) / 2)
            self._blocks.append(Patch(x, y, patch.height_at(x[0]), patch.slope))

    def patch_at(self, x: float, y: float) -> Patch:
        return next(patch for patch in reversed(self._patches) if patch.holds(x, y))

    def cast(self, origins: Array, rays: Array) -> Array:
        """Return the range along each unit ray (k, 3) to the floor; inf for a miss."""
        origins, ranges = np.broadcast_to(origins, rays.shape).T, np.full(len(rays), np.inf)
        across = np.where(np.abs(rays.T[:2]) < TINY, TINY, rays.T[:2])
        for block in self._blocks:
            first, last = (np.array([block.x, block.y]).T[..., None] - origins[:2]) / across
            enters = np.maximum(np.minimum(first, last).max(axis=0), 0.0)
            leaves = np.maximum(first, last).min(axis=0)
            above, sinks = (
                origins[2] - block.height_at(origins[0]),
                block.slope * rays[:, 0] - rays[:, 2],
            )
            on_top = above / np.maximum(sinks, TINY) + np.where(sinks > 0, 0.0, np.inf)
            meets = np.where(above < sinks * enters, enters, on_top)
            ranges = np.where(meets <= leaves, np.minimum(ranges, meets), ranges)
        return ranges
