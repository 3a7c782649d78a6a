"""What a depth camera's least range cuts off a surface."""

import math

import numpy as np
from scipy.ndimage import binary_propagation

from sphere_nav.geometry import on_circle, ray_distances
from sphere_nav.spheres import Array, Spheres

COLUMN = math.radians(2)  # of the image, in which echoes are pooled
POINTS_ACROSS = 0.25, 0.75  # of a column, so that no bearing of a view passes between two points
AT_THE_CLIP = 1.25  # of the least depth, within which a surface may go on to nearer than that


def clipped_returns(rays: Array, rotation: Array, width: float, near: float) -> Array:
    """Return points (k, 3) at the least depth, where a surface has come too near to echo.

    A camera that sees the floor has echoes in every column of its image. So columns with none,
    beside an echo at the least depth, are blocked by more of that surface.
    """
    forward, left, up = (rays @ rotation).T
    if not (is_at_clip := forward < AT_THE_CLIP * near).any():
        return rays[:0]
    count = math.ceil(width / COLUMN)
    columns = ((np.arctan2(left, forward) / width + 0.5) * count).astype(int).clip(0, count - 1)
    silent = np.bincount(columns, minlength=count) == 0
    clipped = np.bincount(columns[is_at_clip], minlength=count) > 0
    blocked = (binary_propagation(clipped, mask=clipped | silent) & silent).nonzero()[0]
    bearings = (np.add.outer(blocked, POINTS_ACROSS).ravel() / count - 0.5) * width
    points = np.tile([near, 0.0, np.median(up[is_at_clip])], (len(bearings), 1))
    points[:, 1] = near * np.tan(bearings)
    return points @ rotation.T


def hidden_bearings(silent: Array, origin: Array, too_near: Spheres) -> Array:
    """Tell which bearings of the circle lie in a `silent` run that meets something too near."""
    axes = on_circle((np.arange(len(silent)) + 0.5) * (math.tau / len(silent)))
    meets = silent & (ray_distances(origin, axes, too_near, None) < math.inf)
    twice_round = binary_propagation(np.tile(meets, 2), mask=np.tile(silent, 2))
    return twice_round.reshape(2, -1).any(axis=0)
