"""The cone that encloses one obstacle, and the projection onto it (Lemma 1)."""

import math
from operator import mul
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.spheres import Array, Spheres

# One vector of the chain. For so few numbers, lists are several times faster than arrays.
Vector = list[float]


class Cone(NamedTuple):
    """The cone from `apex` that touches a sphere. On or inside the sphere it is a half-space."""

    apex: Array
    axis: Array  # unit, toward the centre
    sin: float  # of the half-aperture θ
    cos: float
    tangent: float  # m, from the apex to where the cone touches the sphere

    def contains(self, points: Array) -> Array:
        offsets = points - self.apex
        return offsets @ self.axis >= norms(offsets) * self.cos

    def generator(self, side: Array) -> Array:
        """Return the unit vector on the cone toward `side`, a unit normal of the axis (or many)."""
        return self.cos * self.axis + self.sin * side


def enclosing_cone(apex: Array, center: Array, radius: float) -> Cone:
    offset = center - apex
    distance = norm(offset)
    if distance <= radius:
        return Cone(apex, offset / max(distance, 1e-300), 1.0, 0.0, 0.0)
    tangent = math.sqrt((distance - radius) * (distance + radius))
    return Cone(apex, offset / distance, radius / distance, tangent / distance, tangent)


def normal_part(vector: Vector, offset: Vector) -> Vector:
    """Return p, the part of `vector` normal to the direction of the centre."""
    share = sum(map(mul, vector, offset)) / sum(map(mul, offset, offset))
    return [v - share * o for v, o in zip(vector, offset, strict=True)]


def onto_cone(normal: Vector, offset: Vector, radius: float, tangent: float) -> Vector:
    """Return ξ(u) of Lemma 1 from p, as p + |p| cot(θ) V, which has no singularity at β = 0."""
    share = math.hypot(*normal) * tangent / (radius * math.hypot(*offset))
    return [p + share * o for p, o in zip(normal, offset, strict=True)]


Sight = tuple[Array, Array]


def sight(apex: Array, spheres: Spheres) -> Sight:
    """Return the offsets (n, m) from `apex` to the centres, and the tangent length of each sphere.

    A unit ray e is inside a sphere's cone exactly when e · offset exceeds its tangent length, and
    the tangent lengths order disjoint spheres along any ray. A sphere of radius 0 blocks nothing.
    """
    offsets = spheres.columns - apex[:, None]
    tangents = np.add.reduce(offsets * offsets)
    tangents -= spheres.squares
    return offsets, np.sqrt(np.maximum(tangents, 0.0, out=tangents), out=tangents)


def in_hat(points: Array, position: Array, center: Array, radius: float) -> Array:
    """Tell which points are in the hat H(x, c): the enclosing cone between x and the obstacle."""
    return (
        enclosing_cone(position, center, radius).contains(points)
        & (((center - points) * (position - points)).sum(axis=-1) <= 0)
        & (norms(points - center) >= radius)
    )
