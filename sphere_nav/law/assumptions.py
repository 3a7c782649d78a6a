"""Checks of the paper's three assumptions. Each returns the obstacles at fault, by index."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norms, segment_gaps
from sphere_nav.law.half_lines import half_line
from sphere_nav.spheres import Array, Ball, Spheres


def outside_workspace(spheres: Spheres, workspace: Ball) -> list[int]:
    """Assumption 1: return the obstacles that touch or cross the workspace's edge."""
    if not len(spheres):
        return []
    return list((workspace.gap(spheres.centers) <= spheres.radii).nonzero()[0].tolist())


def overlapping_pairs(spheres: Spheres) -> Iterator[tuple[int, int]]:
    """Assumption 2: yield each pair that touches or overlaps. There can be m² / 2 of them."""
    if not len(spheres):
        return
    centers, radii = spheres.centers, spheres.radii
    tree = cKDTree(centers)
    for this in range(len(spheres)):  # the larger of a pair finds the smaller
        others = np.array(tree.query_ball_point(centers[this], 2 * radii[this] + 1e-9))
        others = others[
            (radii[others] < radii[this]) | ((radii[others] == radii[this]) & (others > this))
        ]
        touching = norms(centers[others] - centers[this]) <= radii[others] + radii[this]
        for other in np.sort(others[touching]).tolist():
            yield min(this, other), max(this, other)


def crossed_half_lines(goal: Array, spheres: Spheres, workspace: Ball) -> Iterator[tuple[int, int]]:
    """Assumption 3: yield (k, i) where the central half-line of k runs into obstacle i."""
    for owner in range(len(spheres)):
        crossed = np.zeros(len(spheres), dtype=bool)
        for piece in half_line(goal, spheres, owner, workspace):
            crossed |= (segment_gaps(piece[:-1], piece[1:], spheres) <= 0).any(axis=0)
        crossed[owner] = False
        for other in crossed.nonzero()[0].tolist():
            yield owner, other
