"""Rigid transforms of the plane."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry import rotated, wrapped
from sphere_nav.spheres import Array, Spheres


class PlanarTransform(NamedTuple):
    """A turn about the z axis and then a level shift, or the pose that they lead to."""

    shift: complex = 0j  # m
    turn: float = 0.0  # rad

    def __bool__(self) -> bool:
        """Tell whether it moves anything."""
        return bool(self.shift or self.turn)

    @classmethod
    def of_pose(cls, position: Array, yaw: float | None) -> PlanarTransform:
        return cls(complex(position[0], position[1]), float(yaw or 0.0))

    @property
    def rotation(self) -> complex:
        return cmath.rect(1.0, self.turn)

    @property
    def inverse(self) -> PlanarTransform:
        return PlanarTransform(-self.shift / self.rotation, -self.turn)

    def after(self, inner: PlanarTransform) -> PlanarTransform:
        return PlanarTransform(self.of_complex(inner.shift), wrapped(self.turn + inner.turn))

    def about(self, pivot: complex) -> PlanarTransform:
        """Return the transform that turns about `pivot`, and moves it by this one's shift."""
        return PlanarTransform(self.shift + pivot * (1 - self.rotation), self.turn)

    def of_complex(self, points: Any) -> Any:
        return points * self.rotation + self.shift

    def of_points(self, points: Array) -> Array:
        """Return one point or many (k, n). Coordinates past the second stay as they are."""
        if not self or not len(points):
            return points
        cos, sin, (x, y) = math.cos(self.turn), math.sin(self.turn), points.T[:2]
        moved = points.T.astype(float, order='C')
        moved[0] = cos * x - sin * y + self.shift.real
        moved[1] = sin * x + cos * y + self.shift.imag
        return moved.T

    def of_poses(self, poses: Array) -> Array:
        """Return poses (k, 3), each an (x, y, yaw)."""
        return self.of_points(poses) + np.array([0.0, 0.0, self.turn]) if self else poses

    def of_spheres(self, spheres: Spheres) -> Spheres:
        if not len(spheres.radii) or not self:
            return spheres
        columns, motion = self.of_points(spheres.centers).T, None
        if spheres.velocities is not None:
            motion = rotated(spheres.velocities.T, self.turn).T
        return Spheres.unchecked(columns, spheres.radii, motion)


UNMOVED = PlanarTransform()
