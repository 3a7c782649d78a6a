"""The shortest way over a map's cells in 16 directions. It shares no code with guidance."""

import math

import numpy as np
from scipy.ndimage import distance_transform_edt
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from sphere_nav.spheres import Array
from sphere_nav.worlds.occupancy import FREE, Occupancy

MOVES = (0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (1, -2), (2, 1), (2, -1)  # and their opposites
BORDER = 2  # closed cells around the grid, so that no move leaves it


class GridSearch:
    """A cell is open if its centre is `growth` from every blocked cell and from the map's edge."""

    def __init__(self, occupancy: Occupancy, growth: float) -> None:
        free = occupancy.cells == FREE
        is_open = np.pad(free & (_room(free) * occupancy.resolution >= growth - 1e-9), BORDER)
        self._points = occupancy.centers(np.argwhere(is_open) - BORDER)
        self._graph = grid_graph(is_open) * occupancy.resolution

    def path(self, start: Array, goal: Array) -> Array | None:
        """Return the shortest path, by way of the open cell nearest each end, if there is one."""
        if not len(self._points):
            return None
        first, last = (np.hypot(*(self._points - end).T).argmin() for end in (start, goal))
        lengths, onward = dijkstra(self._graph, False, last, return_predecessors=True)
        if math.isinf(lengths[first]):
            return None
        cells = [first]
        while cells[-1] != last:
            cells.append(onward[cells[-1]])
        return np.vstack([start, self._points[cells], goal])


def _room(free: Array) -> Array:
    """Return the distance, in cells, from each centre to the nearest blocked cell's square.

    A square is nearest at a corner or mid-side, so a lattice of half cells is exact.
    """
    halves = np.pad(free.repeat(2, axis=0).repeat(2, axis=1), 1)
    lattice = halves[:-1, :-1] & halves[:-1, 1:] & halves[1:, :-1] & halves[1:, 1:]
    return distance_transform_edt(lattice)[1::2, 1::2] / 2


def grid_graph(is_open: Array) -> csr_matrix:
    """Return the moves between the open cells, which are numbered row by row."""
    flat, width = is_open.ravel(), is_open.shape[1]
    cells, numbers = np.flatnonzero(flat), flat.cumsum(dtype=np.int32) - 1
    sources, targets, lengths = [], [], []
    for up, right in MOVES:
        ends = cells + up * width + right
        if abs(up) == abs(right):  # It may touch a closed corner, but not slip between two.
            passes = flat[cells + right] | flat[ends - right]
        else:  # A knight's move crosses two cells on its way, and a straight one only its ends.
            aside = int(up / 2) * width + int(right / 2)
            passes = flat[cells + aside] & flat[ends - aside]
        allowed = flat[ends] & passes
        sources.append(numbers[cells[allowed]])
        targets.append(numbers[ends[allowed]])
        lengths.append(np.full(allowed.sum(), math.hypot(up, right)))
    edges = np.concatenate(sources), np.concatenate(targets)
    return csr_matrix((np.concatenate(lengths), edges), shape=(len(cells), len(cells)))
