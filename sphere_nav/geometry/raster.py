"""Discs on a lattice: the points that they cover, and the few discs that make their boundary.

Lengths are in steps of the lattice.
"""

import numpy as np

from sphere_nav.spheres import Array, Spheres


def rasterize(discs: Spheres, shape: tuple[int, int]) -> tuple[Array, Array]:
    """Return which whole-number points (x, y) the discs cover, and the indices of the boundary.

    Where a line of the lattice leaves the discs, the disc that reaches farthest is in the boundary.
    A wall thus thins to about one disc for each line that crosses it, however many discs it has.
    """
    rows, columns = _chords(discs, 1, shape), _chords(discs, 0, shape)
    _, line, low, high = rows
    width, size = shape[1] + 1, shape[0] * (shape[1] + 1)
    enters, leaves = (
        np.bincount(line * width + np.clip(end, 0, shape[1]).astype(int), minlength=size)
        for end in (np.ceil(low), np.floor(high) + 1)
    )
    covered = (enters - leaves).reshape(-1, width)[:, :-1].cumsum(axis=1) > 0
    boundary = np.zeros(len(discs), dtype=bool)
    for (disc, line, low, high), grid in ((rows, covered), (columns, covered.T)):
        boundary[disc[_farthest(line, high, grid)]] = True
        boundary[disc[_farthest(line, grid.shape[1] - 1 - low, grid[:, ::-1])]] = True
    return covered, boundary.nonzero()[0]


def boundary_points(discs: Spheres, shape: tuple[int, int]) -> Array:
    """Return the points (x, y) where lines of the lattice enter, leave or end in the discs."""
    points = []
    for axis in (0, 1):
        _, line, low, high = _chords(discs, axis, shape)
        last = shape[axis] - 1
        on = (high > 0) & (low < last)
        # The lines are laid end to end, with a gap, so that one pass joins the chords of them all.
        starts, ends = (
            np.sort(line[on] * (last + 1) + end[on].clip(0, last)) for end in (low, high)
        )
        gaps = starts[1:] > ends[:-1]
        places = np.r_[starts[:1], starts[1:][gaps], ends[:-1][gaps], ends[-1:]]
        across, along = np.divmod(places, last + 1)
        points.append(np.column_stack([across, along] if axis else [along, across]))
    return np.vstack(points)


def _chords(discs: Spheres, axis: int, shape: tuple[int, int]) -> tuple[Array, ...]:
    """Return the disc, the line and the two ends of each chord along `axis`."""
    along, across = discs.columns[axis], discs.columns[1 - axis]
    first = np.maximum(np.ceil(across - discs.radii), 0).astype(int)
    last = np.minimum(np.floor(across + discs.radii), shape[1 - axis] - 1).astype(int)
    counts = np.maximum(last - first + 1, 0)
    disc = np.arange(len(discs)).repeat(counts)
    line = np.arange(len(disc)) + (first + counts - counts.cumsum()).repeat(counts)
    half = np.sqrt(np.maximum(discs.radii[disc] ** 2 - (line - across[disc]) ** 2, 0.0))
    return disc, line, along[disc] - half, along[disc] + half


def _farthest(line: Array, ends: Array, covered: Array) -> Array:
    """Return, of the chords that end just before an uncovered point, the last before each."""
    length = covered.shape[1]
    which = ((ends >= 0) & (ends < length - 1)).nonzero()[0]
    which = which[~covered[line[which], ends[which].astype(int) + 1]]
    places = line[which] * length + ends[which]
    order = places.argsort()
    return which[order[np.diff(places[order].astype(int), append=-1) != 0]]
