"""Telling whether a sphere of an earlier list has only moved."""

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norms
from sphere_nav.spheres import Array, Spheres

TREE_FROM = 120  # spheres; for fewer, trying every pair costs less than building a tree


def held_by(old: Spheres, new: Spheres, slack: Array | float = 0.0) -> Array:
    """Tell which old spheres have their centre within `slack` of the nearest new one."""
    if not len(old) or not len(new):
        return np.zeros(len(old), dtype=bool)
    if len(old) <= TREE_FROM:
        offsets = old.columns - (origin := old.columns[:, :1])
        centers = new.columns - origin
        nearest = (np.add.reduce(centers * centers) - 2 * offsets.T @ centers).argmin(axis=1)
        return norms(new.centers[nearest] - old.centers) <= new.radii[nearest] + slack
    distances, nearest = cKDTree(new.centers, balanced_tree=False).query(old.centers)
    return distances <= new.radii[nearest] + slack
