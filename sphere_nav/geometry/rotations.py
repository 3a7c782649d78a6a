"""Rotations part of the way from one to another, at a fraction of the cost of SciPy's."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from sphere_nav.spheres import Array

NEAR_HALF_TURN = 3.0  # rad; beyond it the matrix's antisymmetric part no longer gives the axis


def between(start: Array, end: Array, share: float) -> Array:
    """Return the rotation matrix that is a `share` of the way along the shortest turn."""
    angle, cross = _turn(start, end)
    sine, cosine = math.sin(share * angle), math.cos(share * angle)
    return start + start @ (sine * cross + (1 - cosine) * (cross @ cross))


def swept(vectors: Array, start: Array, end: Array, shares: Array) -> Array:
    """Return each vector (k, 3) under the rotation that is its share (k, 1) of the way."""
    angle, cross = _turn(start, end)
    if angle:
        once = vectors @ cross.T
        turns = shares * angle
        vectors = vectors + np.sin(turns) * once + (1 - np.cos(turns)) * (once @ cross.T)
    return vectors @ start.T


def _turn(start: Array, end: Array) -> tuple[float, Array]:
    """Return the angle from `start` to `end`, and the cross-product matrix of its axis."""
    step = start.T @ end
    (a, b, c), (d, e, f), (g, h, i) = step.tolist()
    x, y, z = h - f, c - g, d - b
    angle = math.atan2(math.hypot(x, y, z), a + e + i - 1)
    if angle > NEAR_HALF_TURN:
        x, y, z = Rotation.from_matrix(step).as_rotvec()
    length = math.hypot(x, y, z) or 1.0
    return angle, np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]]) / length
