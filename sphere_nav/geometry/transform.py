"""Rigid transforms in 3D."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry.rotations import between
from sphere_nav.spheres import Array


class Transform(NamedTuple):
    """A pose in 3D, or the change of frame that it stands for."""

    rotation: Array
    translation: Array

    def apply(self, points: Array) -> Array:
        return points @ self.rotation.T + self.translation

    def after(self, inner: Transform) -> Transform:
        return Transform(self.rotation @ inner.rotation, self.apply(inner.translation))

    def toward(self, other: Transform, share: float) -> Transform:
        """Return the pose that is a `share` of the way to the other."""
        rotation = between(self.rotation, other.rotation, share)
        return Transform(
            rotation, self.translation + share * (other.translation - self.translation)
        )

    def close_to(self, other: Transform) -> bool:
        """Tell whether the two agree to a millimetre at a few metres."""
        return self is other or bool(
            np.abs(self.translation - other.translation).max() < 1e-3
            and np.abs(self.rotation - other.rotation).max() < 1e-4
        )

    @property
    def inverse(self) -> Transform:
        return Transform(self.rotation.T, -self.translation @ self.rotation)

    @property
    def yaw(self) -> float:
        return math.atan2(self.rotation[1, 0], self.rotation[0, 0])


IDENTITY = Transform(np.eye(3), np.zeros(3))


def in_3d(points: Array) -> Array:
    result = np.zeros((*np.shape(points)[:-1], 3))
    result[..., : np.shape(points)[-1]] = points
    return result
