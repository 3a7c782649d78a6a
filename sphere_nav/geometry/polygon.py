"""A simple polygon in the robot's frame. Points are complex numbers, x + iy, in metres."""

from __future__ import annotations

import cmath
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, as_complex, as_pairs
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.spheres import Array, Ball

MAX_VERTICES = 100
SAME_POINT = 1e-6  # m
INNER_GRID, INNER_ROUNDS = 33, 3  # points along each side of the grids that find the inner radius


class Nearest(NamedTuple):
    """The nearest point of the boundary, for each of some points."""

    distance: Array  # negative inside
    normal: Array  # outward, along the line between the two
    part: Array  # the number of the half of an edge that it lies on


class Polygon:
    """It may be concave, and need not hold the origin. `vertices` run anticlockwise."""

    def __init__(self, points: Array) -> None:
        """Take the corners (k, 2) in order, or raise a ValueError that says what is wrong."""
        if len(points) > MAX_VERTICES:
            raise ValueError(f'it has {len(points)} points, and the limit is {MAX_VERTICES}')
        vertices = as_complex(points)
        vertices = vertices[np.abs(np.roll(vertices, -1) - vertices) > SAME_POINT]
        if len(vertices) < 3:
            raise ValueError(f'it needs at least 3 different points, and has {len(vertices) or 1}')
        _refuse_crossings(vertices)
        area = _cross(vertices, np.roll(vertices, -1)).sum() / 2
        self.vertices = vertices = vertices if area > 0 else vertices[::-1]
        edges = np.roll(vertices, -1) - vertices
        self._lengths, self._headings = np.abs(edges), edges / np.abs(edges)
        normals = -1j * self._headings
        corners = normals + np.roll(normals, 1)
        # The outward normals of the first corner, the first edge, the second corner, and so on.
        self._normals = np.column_stack([corners / np.abs(corners), normals]).ravel()
        self.outer_radius = float(np.abs(vertices).max())  # around the origin
        self.low, self.high = points.min(axis=0), points.max(axis=0)
        # The middle of the box around it, and half of its sides.
        self.box = ((self.low + self.high) / 2).tolist(), ((self.high - self.low) / 2).tolist()

    @cached_property
    def inner_radius(self) -> float:
        """The radius of the largest disc inside, wherever that lies."""
        steps = np.linspace(-1, 1, INNER_GRID)
        center, (width, height) = complex(*self.box[0]), self.box[1]
        grid = (width * steps[:, None] + 1j * height * steps).ravel()
        for _ in range(INNER_ROUNDS):
            depths = -self.nearest(center + grid).distance
            center, grid = center + grid[depths.argmax()], grid * (2 / INNER_GRID)
        return max(float(depths.max()), 0.0)

    def nearest(self, points: Array) -> Nearest:
        local = (points - self.vertices[:, None]) * self._headings.conj()[:, None]
        along = np.minimum(np.maximum(local.real, 0.0), self._lengths[:, None])
        distances = np.abs(local - along)
        edge = distances.argmin(axis=0)
        picked = edge * len(points) + np.arange(len(points))
        along, distance, length = along.take(picked), distances.take(picked), self._lengths[edge]
        offset = (local.take(picked) - along) * self._headings[edge]
        outward = self._normals.take(2 * edge + (along > 0) + (along >= length), mode='wrap')
        distance = np.copysign(distance, (offset * outward.conj()).real)
        normal = np.divide(offset, distance, out=outward, where=np.abs(distance) > TINY)
        return Nearest(distance, normal, 2 * edge + (along + along > length))

    def rim(self, spacing: float) -> tuple[Array, Array]:
        """Return the corners and points along the edges, in order, with their outward normals."""
        counts = np.ceil(self._lengths / spacing).astype(int)
        edge = np.arange(len(counts)).repeat(counts)
        shares = (np.arange(len(edge)) - (counts.cumsum() - counts)[edge]) / counts[edge]
        points = self.vertices[edge] + shares * self._lengths[edge] * self._headings[edge]
        return points, self._normals[2 * edge + (shares > 0)]

    def at(self, position: Array, yaw: float) -> PlacedPolygon:
        return PlacedPolygon(self, position, yaw)


class PlacedPolygon(NamedTuple):
    """A polygon at a pose. It answers as the `Ball` of a round body does."""

    polygon: Polygon
    center: Array
    yaw: float

    @property
    def radius(self) -> float:
        return self.polygon.outer_radius

    @property
    def ring(self) -> Array:
        """The corners (k + 1, 2), with the first one again at the end."""
        vertices = np.append(self.polygon.vertices, self.polygon.vertices[0])
        return self.center + as_pairs(vertices * cmath.rect(1, self.yaw))

    def gap(self, points: Array) -> Any:
        """Return the distance from points (k, 2) to the edge, negative outside.

        Beyond `radius` it is only the distance to the disc that holds the polygon.
        """
        local = as_complex(points - self.center) * cmath.rect(1, -self.yaw)
        gaps = self.radius - np.abs(local)
        if len(close := (gaps > 0).nonzero()[0]):
            gaps[close] = -self.polygon.nearest(local[close]).distance
        return gaps


Body = Ball | PlacedPolygon


def moved_body(body: Body | None, by: PlanarTransform) -> Body | None:
    if body is None or not by:
        return body
    if isinstance(body, Ball):
        return Ball(by.of_points(body.center), body.radius)
    return body.polygon.at(by.of_points(body.center), body.yaw + by.turn)


def _cross(one: Array, other: Array) -> Array:
    return (one.conj() * other).imag


def _refuse_crossings(vertices: Array) -> None:
    """Raise a ValueError if two edges meet anywhere but at the corner between them."""
    edges = np.roll(vertices, -1) - vertices
    local = (vertices - vertices[:, None]) / edges[:, None]  # Each edge runs from 0 to 1.
    if np.abs(local[0].imag * edges[0]).max() < SAME_POINT:
        raise ValueError('its points all lie on one line')
    straddles = local.imag * np.roll(local.imag, -1, axis=1) < 0
    touches = np.abs((local - np.clip(local.real, 0, 1)) * edges[:, None]) < SAME_POINT / 2
    edge, corner = np.indices(local.shape)
    ahead = (corner - edge) % len(edges)
    meets = (ahead > 1) & (touches | straddles & straddles.T & (ahead < len(edges) - 1))
    if meets.any():
        one, other = (_text(vertices[k]) for k in np.argwhere(meets)[0])
        raise ValueError(
            f'its edges from {one} and {other} cross or touch; give the corners in their order'
        )


def _text(point: complex) -> str:
    return f'[{point.real:g}, {point.imag:g}]'
