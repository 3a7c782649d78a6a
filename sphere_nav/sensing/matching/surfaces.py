"""The surfaces that scans show, as points with normals. Both are complex numbers."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import as_pairs
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.spheres import Array

PATCH_WIDTH, PATCH_ANGLE = 0.03, math.radians(1)  # Returns are averaged over the wider (m, rad).
MAX_STEP = (
    0.07,
    0.05,
)  # Returns of one surface are apart by at most these m, plus this of the range.
MAX_BEND = math.radians(70)  # A surface that bends more at a patch has a corner there.
MIN_WALL = 1.0  # m; a smooth surface that is longer is no person
GATE = 0.25  # m from a point to the reference, beyond which it is something new
SAME_FACING = 0.5  # the least cosine between the normals of one surface in two scans
COVERED = 0.04  # m from the reference, within which a keyframe adds no point
MAX_KEYFRAMES = 12


class Surface(NamedTuple):
    points: Array = np.zeros(0, dtype=complex)
    normals: Array = np.zeros(0, dtype=complex)  # unit vectors, toward the side that was seen
    on_wall: Array = np.zeros(0, dtype=bool)

    def moved(self, by: PlanarTransform) -> Surface:
        if not by:
            return self
        return Surface(by.of_complex(self.points), self.normals * by.rotation, self.on_wall)

    def select(self, which: Array | slice) -> Surface:
        return Surface(*(column[which] for column in self))

    def thinned(self, most: int) -> Surface:
        return self.select(slice(None, None, len(self.points) // (most + 1) + 1))


def surface_of(returns: Array, origin: complex, step: float) -> Surface:
    """Return the surface through a scan's returns, which are in the order of beams `step` apart."""
    if len(returns) < 3:
        return Surface()
    ranges = np.abs(returns - origin)[1:]
    is_cut = np.abs(returns[1:] - returns[:-1]) > MAX_STEP[0] + MAX_STEP[1] * ranges
    # Averages over patches keep the range's noise out of the normals.
    shares = np.where(is_cut, 1.0, np.minimum(ranges * (step / PATCH_WIDTH), step / PATCH_ANGLE))
    patches = np.concatenate([[-1, 0], shares.cumsum().astype(int)])
    starts = (patches[1:] != patches[:-1]).nonzero()[0]
    counts = np.concatenate([starts[1:], [len(returns)]]) - starts
    points = np.add.reduceat(returns, starts) / counts
    chords = np.where(is_cut[starts[1:] - 1], 0, points[1:] - points[:-1])
    before, after = chords[:-1], chords[1:]
    is_smooth = (after * before.conj()).real > math.cos(MAX_BEND) * np.abs(after * before)
    runs = (~is_smooth).cumsum()[is_smooth]
    points, tangents = points[1:-1][is_smooth], (before + after)[is_smooth]
    widths, sides = np.abs(tangents), ((origin - points) * tangents.conj()).imag
    on_wall = np.bincount(runs, widths)[runs] > 2 * MIN_WALL
    return Surface(points, 1j * tangents / np.copysign(widths, sides), on_wall)


class Misses(NamedTuple):
    """How each point of a surface lies to the nearest of the reference."""

    across: Array  # m along that point's normal; GATE where the reference has no such surface
    normals: Array
    apart: Array  # m


class Reference:
    """The surfaces of the last keyframes.

    Each place keeps its oldest points, so that a slow drift adds up until it can be measured.
    """

    def __init__(self) -> None:
        self._surface, self._ages = Surface(), np.zeros(0, dtype=int)
        self._tree: cKDTree | None = None

    def __bool__(self) -> bool:
        return self._tree is not None

    def add(self, keyframe: Surface) -> None:
        if self:
            misses = self.misses(keyframe)
            keyframe = keyframe.select((misses.apart > COVERED) | (misses.across == GATE))
        kept = self._ages < MAX_KEYFRAMES
        parts = zip(self._surface.select(kept), keyframe, strict=True)
        self._surface = Surface(*map(np.concatenate, parts))
        self._ages = np.concatenate([self._ages[kept], np.zeros(len(keyframe.points), int)]) + 1
        places = as_pairs(self._surface.points)
        self._tree = (
            cKDTree(places, balanced_tree=False, compact_nodes=False) if len(places) else None
        )

    def misses(self, surface: Surface) -> Misses:
        assert self._tree
        apart, found = self._tree.query(as_pairs(surface.points), distance_upper_bound=GATE)
        points, normals = (each.take(found, mode='clip') for each in self._surface[:2])
        is_same = (apart < GATE) & ((normals * surface.normals.conj()).real > SAME_FACING)
        across = ((surface.points - points) * normals.conj()).real
        return Misses(np.where(is_same, across, GATE), normals, apart)
