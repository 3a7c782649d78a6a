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
MIN_WALL = 0.6  # m; a smooth surface that is longer, and mostly flat, is no person nor group
FLAT_SPAN, MAX_SAG = 5, 0.08  # Over so many patches to each side, it sags by under this share.
GATE = 0.25  # m from a point to the reference, beyond which it is something new
SAME_FACING = 0.5  # the least cosine between the normals of one surface in two scans
SAME_PLACE = 0.04  # m; a keyframe adds no point so near an old one, and replaces those farther off
MAX_KEYFRAMES = 12


class Surface(NamedTuple):
    points: Array = np.zeros(0, dtype=complex)
    normals: Array = np.zeros(0, dtype=complex)  # unit vectors, toward the side that was seen
    things: Array = np.zeros(0, dtype=int)  # the number of the smooth piece that each is on
    on_wall: Array = np.zeros(0, dtype=bool)

    def moved(self, by: PlanarTransform) -> Surface:
        if not by:
            return self
        return Surface(by.of_complex(self.points), self.normals * by.rotation, *self[2:])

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
    normals = 1j * tangents / np.copysign(widths, sides)
    return Surface(points, normals, runs, _are_on_walls(points, widths / 2, runs))


def _are_on_walls(points: Array, widths: Array, runs: Array) -> Array:
    index = np.arange(len(points))
    first, last = (points.take(index + step, mode='clip') for step in (-FLAT_SPAN, FLAT_SPAN))
    chords = last - first
    is_flat = np.abs(((points - first) * chords.conj()).imag) < MAX_SAG * np.abs(chords) ** 2
    lengths, flat = np.bincount(runs, widths), np.bincount(runs, widths * is_flat)
    return ((lengths > MIN_WALL) & (flat > lengths * 2 / 3))[runs]


class Misses(NamedTuple):
    """How each point of a surface lies to the nearest of the reference."""

    across: Array  # m along that point's normal; GATE where the reference has no such surface
    normals: Array
    apart: Array  # m
    nearest: Array  # the index of that point


class Reference:
    """A surface that others are laid on."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._tree = cKDTree(as_pairs(surface.points), balanced_tree=False, compact_nodes=False)

    def misses(self, other: Surface) -> Misses:
        apart, found = self._tree.query(as_pairs(other.points), distance_upper_bound=GATE)
        points, normals = (each.take(found, mode='clip') for each in self.surface[:2])
        is_same = (apart < GATE) & ((normals * other.normals.conj()).real > SAME_FACING)
        across = ((other.points - points) * normals.conj()).real
        return Misses(np.where(is_same, across, GATE), normals, apart, found)


class Keyframes:
    """The surfaces of the last keyframes.

    Each place keeps its oldest points, so that a slow drift adds up until it can be measured.
    """

    def __init__(self) -> None:
        self.reference: Reference | None = None
        self._ages = np.zeros(0, dtype=int)

    def add(self, new: Surface) -> None:
        if not len(new.points):
            return
        latest, kept = Reference(new), self._ages < MAX_KEYFRAMES
        if old := self.reference:
            across = np.abs(latest.misses(old.surface).across)
            kept &= (across < SAME_PLACE) | (across == GATE)
            across, _, apart, nearest = old.misses(new)
            is_known = kept.take(nearest, mode='clip') & (apart < SAME_PLACE) & (across < GATE)
            new = new.select(~is_known)
            columns = zip(old.surface.select(kept), new, strict=True)
            latest = Reference(Surface(*map(np.concatenate, columns)))
        self._ages = np.concatenate([self._ages[kept], np.zeros(len(new.points), int)]) + 1
        self.reference = latest
