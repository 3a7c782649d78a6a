"""Lists of points (k, n) that are stored by column, as the centres of `Spheres` are.

Sums, differences and norms keep that layout, and are several times faster in it. Indexing by row
is slow, and loses the layout.
"""

import math

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from sphere_nav.spheres import Array

MAX_BRUTE_FORCE_PAIRS = 100_000  # Trying this many pairs costs less than building a k-d tree.


def pick(points: Array, indices: Array) -> Array:
    """Return `points[indices]`, stored by column."""
    return points.T.take(indices, axis=1).T


def bearings_of(offsets: Array) -> Array:
    return np.arctan2(offsets[:, 1], offsets[:, 0])


def in_one_turn(angles: Array) -> Array:
    """Return `angles % tau` for angles within a turn of 0, at a fraction of its cost."""
    return angles + math.tau * (angles < 0)


def nearest(points: Array, others: Array) -> tuple[Array, Array]:
    """Return the distance from each point to the nearest of `others`, or inf, and its index."""
    if 0 < len(points) * len(others) <= MAX_BRUTE_FORCE_PAIRS:
        squares = cdist(points, others, 'sqeuclidean')
        found = squares.argmin(axis=1)
        return np.sqrt(squares[np.arange(len(points)), found]), found
    return cKDTree(others, balanced_tree=False, compact_nodes=False).query(points)
