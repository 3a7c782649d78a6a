"""A point cloud as evidence."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from sphere_nav.geometry import TINY, norms, on_circle, unit, units
from sphere_nav.geometry.polygon import Body
from sphere_nav.sensing.clearing import cloud_passes
from sphere_nav.sensing.drops import Drops
from sphere_nav.sensing.evidence import HIT_WEIGHT, ISOLATED_WEIGHT
from sphere_nav.sensing.near_clip import clipped_returns, hidden_bearings
from sphere_nav.sensing.sensor import CLEARING_MARGIN, Sensor
from sphere_nav.sensing.terrain import FLOOR_DEPTHS, Ground, Terrain
from sphere_nav.sensing.views import RAYS, SHAPES, View, bins, first_by_bearing
from sphere_nav.spheres import Array, Spheres

MAX_VALID_RANGE = 1e4  # A driver that writes a longer range (m) means that there was no return.
MAX_VIEW_RAYS = 20_000  # A view is made from at most this many of a cloud's rays.
CONTOUR_BINS = 3  # A pixel may span this many bins of a flat view, so they give one contour point.
NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], dtype=bool)
DEFAULT_MIN_RANGE = 0.3  # A depth camera with no frustum is taken to measure from this range (m).
MAX_SLANT = 2.5  # A ray is at most this many times its depth; a wider lens is no pinhole.
SIDE_HEIGHT_RATIO = 0.75  # A camera's view is this share as high at its sides as in its middle.
HALF_BIN = math.pi / SHAPES[3][0] / 2  # rad of elevation
# The tangent of the least angle below level, for the rays in each row of a view.
DIPS = np.maximum(np.tan(np.arange(-SHAPES[3][0] // 2, SHAPES[3][0] // 2) * 2 * HALF_BIN), TINY)
FLAT_ROWS = 2  # A cloud in so few rows of a view is a planar scan.
GUESSED_SURE_RANGE = 1.5 * DEFAULT_MIN_RANGE  # m; the same, in the corner of its image
WIDEST_CAMERA = math.radians(130)  # Points that span more come from a spinning lidar.


class Frustum(NamedTuple):
    """Where a sensor looks. `rotation` (3, 3) has its forward, left and up axes as columns."""

    rotation: Array
    width: float  # rad; a width of π or more means a spinning lidar, and less means a camera
    height: float  # rad
    near: float  # m
    far: float  # m

    @property
    def sure_range(self) -> float:
        """The range (m) from which every ray measures. A camera's `near` is along its axis."""
        if self.width >= math.pi:
            return self.near
        slant = math.hypot(1, math.tan(self.width / 2), math.tan(self.height / 2))
        return self.near * min(slant, MAX_SLANT)

    def holds(self, rays: Array) -> Array:
        """Tell which rays (k, 3) of the world frame lie in the field of view."""
        forward, left, up = self.rotation.T @ rays.T
        level = forward if self.width < math.pi else np.sqrt(forward * forward + left * left)
        return _within(left, forward, self.width) & _within(up, level, self.height)


class Cloud:
    """A `Reading` of points (k, 3) in the world frame (m), taken at `stamp` (s).

    With a `ground`, the cloud is levelled by it, and all heights count from the bottom of the band.
    What is remembered then keeps its height, however far the robot climbs.
    """

    skew = 0.0

    def __init__(
        self,
        origin: Array,
        points: Array,
        stamp: float,
        band: tuple[float, float],
        body: Body | None,
        frustum: Frustum | None,
        ground: Ground | None,
        sensor: Sensor,
        facing: float | None = None,
    ) -> None:
        self.stamp, self._sensor, self._facing = stamp, sensor, facing
        offsets = np.ascontiguousarray(points.T) - origin[:, None]
        lengths = np.sqrt(np.einsum('ij,ij->j', offsets, offsets))
        valid = (lengths > 0) & (lengths < MAX_VALID_RANGE)
        offsets, lengths = offsets.compress(valid, axis=1), lengths[valid]
        low, high, terrain = band[0] - origin[2], band[1] - origin[2], None
        stride = len(lengths) // MAX_VIEW_RAYS + 1 | 1  # An even one would skip whole columns.
        sees_floor = ground and len(sensor.floor_depths(high - low)) > 1
        if sees_floor and frustum and frustum.width < math.pi:
            clipped = clipped_returns(
                offsets[:, ::stride].T, frustum.rotation, frustum.width, frustum.near
            ).repeat(stride, axis=0)  # The stride must skip none of these.
            if len(clipped):
                offsets = np.hstack([offsets, clipped.T])
                lengths = np.append(lengths, norms(clipped))
        if ground:
            ground = ground._replace(height=ground.height - origin[2])
            terrain = Terrain(offsets[:, ::stride], low, ground, sensor.floor_depths(high - low))
            offsets[2] -= terrain.rises(offsets)
            origin = np.array([origin[0], origin[1], -low])
        hit = (offsets[2] >= low) & (offsets[2] <= high)
        if body:
            center = body.center - origin[: len(body.center)]
            apart = offsets[: len(center)] - center[:, None]
            close = (np.einsum('ij,ij->j', apart, apart) < body.radius**2).nonzero()[0]
            hit[close] &= body.gap(apart[:, close].T + body.center) <= 0
        self.origin, self._offsets, self._lengths = origin, offsets, lengths
        hits = offsets.compress(hit, axis=1)
        self._from_above = hits[:2, ::stride].T

        rays, lengths = offsets[:, ::stride].T, lengths[::stride]
        self.echoes, found = rays + origin, bins(rays)
        self._lacks_floor = terrain is not None and not terrain.has_seen_floor
        self._knows_lowest_rays = terrain is not None and bool(frustum or terrain.has_seen_floor)
        self.view = self._view(rays, lengths, found, frustum)
        self._drops: Drops | None = None
        # One cloud by itself, with no floor in it, is too little to show a drop.
        if terrain and (terrain.has_seen_floor or sensor.has_recent_view(stamp)):
            self._drops = Drops(rays, found, terrain, self.view)
        if self._drops and len(self._drops.edges):
            hits = np.concatenate([hits, self._drops.edges.T], axis=1)
        self.returns = hits + origin[:, None]

    def _view(self, rays: Array, lengths: Array, found: Array, frustum: Frustum | None) -> View:
        reach = np.full(len(RAYS[3]), np.inf)
        np.minimum.at(reach, found, lengths)
        echo = np.isfinite(reach)
        if frustum:
            in_field, near, self.far = frustum.holds(RAYS[3]), frustum.near, frustum.far
        else:
            in_field, near, self.far = self._guess_field(rays[:, 2] / lengths, lengths, echo)
        self.sure_range = frustum.sure_range if frustum else max(near, GUESSED_SURE_RANGE)
        self._neighbour_ranges = minimum_filter(
            reach.reshape(SHAPES[3]), footprint=NEIGHBOURS, mode='wrap'
        ).ravel()
        reach = np.where(
            echo, reach, np.where(in_field, np.minimum(self._neighbour_ranges, self.far), 0.0)
        )
        near = near if frustum else min(near, DEFAULT_MIN_RANGE)
        return View(self.origin, near, reach, echo, self.stamp)

    def flat_view(self, remembered: Spheres) -> View:
        """Return the view from above: each bearing reaches to its first obstacle."""
        count, flat = len(RAYS[2]), np.hypot(*RAYS[3].T[:2])
        reach = (self.view.reach * flat).reshape(SHAPES[3]).max(axis=0)
        silent = (reach > 0) & ~self.view.echo.reshape(SHAPES[3]).any(axis=0)
        if silent.any() and not self._lacks_floor:
            too_near = remembered.near(self.origin[:2], self.sure_range)
            reach[hidden_bearings(silent, self.origin[:2], too_near)] = self.sure_range
        first, drops = _first_ranges(self._from_above), None
        if self._drops and len(self._drops.edges):
            edges = _first_ranges(self._drops.edges[:, :2])
            first, drops = np.minimum(first, edges), (edges < first).nonzero()[0]
        reach = np.minimum(reach.repeat(count // len(reach)), first)
        near, echoes, floor_from = self.view.near, np.isfinite(first), self._floor_from()
        return View(self.origin[:2], near, reach, echoes, self.stamp, None, drops, floor_from)

    def _floor_from(self) -> Array | None:
        """Return the range at which each bearing's lowest rays reach the bottom of the band.

        A cloud that is all but flat vouches for its own height, as a planar scan does.
        """
        looked = self.view.reach.reshape(SHAPES[3]) > 0
        if not self._knows_lowest_rays or np.count_nonzero(looked.any(axis=1)) <= FLAT_ROWS:
            return None
        dips = np.where(looked, DIPS[:, None], TINY).max(axis=0)
        ranges = np.minimum(self.origin[2] / dips, min(self.far, MAX_VALID_RANGE))
        return np.maximum(ranges, self.view.near).repeat(len(RAYS[2]) // len(ranges))

    def contour(self) -> Array:
        offsets = self._from_above
        return first_by_bearing(offsets, norms(offsets), CONTOUR_BINS) + self.origin[:2]

    def weights(self, which: Array) -> Array:
        """A return is isolated if it stands in front of all of its neighbours."""
        offsets = self.returns.take(which, axis=1).T - self.origin
        isolated = self._neighbour_ranges[bins(offsets)] > norms(offsets) + CLEARING_MARGIN
        return np.where(
            isolated & self._sensor.has_recent_view(self.stamp), ISOLATED_WEIGHT, HIT_WEIGHT
        )

    def corrections(self, which: Array) -> Array:
        return np.zeros((len(which), 3))

    def normals(self, which: Array) -> Array:
        """A cloud's surfaces are taken to face the place that they were first seen from."""
        offsets = self.returns[:2].take(which, axis=1) - self.origin[:2, None]
        return np.arctan2(offsets[1], offsets[0])

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        valid = np.ones(len(self._lengths), dtype=bool)
        passed = cloud_passes(offsets, radius, self._offsets, self._lengths, valid)
        passed &= norms(offsets) > self.view.near + radius
        silent = self.view.holds(offsets + self.origin, 2 * radius) & ~passed
        silent &= norms(offsets) > self.sure_range + radius
        if self._drops and (is_drop := offsets[:, 2] < -self.origin[2] - FLOOR_DEPTHS[0] / 2).any():
            # Rays pass through the edge of a drop by its nature, so only the floor clears it.
            passed[is_drop], silent[is_drop] = self._drops.shows_floor(offsets[is_drop]), False
        return passed, silent

    def _guess_field(self, rises: Array, lengths: Array, echo: Array) -> tuple[Array, float, float]:
        """Guess the bins in view, and the least and the greatest range (m), without a frustum.

        The field spans every elevation that has ever echoed.
        """
        sensor = self._sensor
        sensor.rises = rises.min(initial=sensor.rises[0]), rises.max(initial=sensor.rises[1])
        sensor.ranges = lengths.min(initial=sensor.ranges[0]), lengths.max(initial=sensor.ranges[1])
        bearings = np.logical_or.reduce(echo.reshape(SHAPES[3]))
        middle = unit(RAYS[3][echo, :2].sum(axis=0))
        if self._lacks_floor:
            bearings = self._bearings_without_floor(bearings, middle)
        shares = np.maximum(units(RAYS[3][:, :2]) @ middle, SIDE_HEIGHT_RATIO)
        low, high = shares * (sensor.rises[0] - HALF_BIN), shares * (sensor.rises[1] + HALF_BIN)
        in_field = (
            np.tile(bearings, SHAPES[3][0]) & (RAYS[3][:, 2] >= low) & (RAYS[3][:, 2] <= high)
        )
        return in_field, *sensor.ranges

    def _bearings_without_floor(self, echoing: Array, middle: Array) -> Array:
        """Guess the bearings in view where, with no floor to echo, open space has no points.

        The sensor sees as far to both sides of its axis as it has ever echoed to either.
        """
        sensor, facing = self._sensor, self._facing
        axis = middle if facing is None else on_circle(np.array(facing))
        aside = np.arccos(np.clip(units(RAYS[3][: len(echoing), :2]) @ axis, -1.0, 1.0))
        sensor.half_width = aside[echoing].max(initial=sensor.half_width)
        if facing is not None:
            return aside <= sensor.half_width
        return echoing | (sensor.half_width > WIDEST_CAMERA / 2)


def _within(across: Array, along: Array, angle: float) -> Array:
    """Tell which vectors lie in a fan of this `angle` (rad) about the axis `along`."""
    half = min(angle, math.tau) / 2
    return (np.abs(across) * math.cos(half) <= along * math.sin(half)) | (half == math.pi)


def _first_ranges(offsets: Array) -> Array:
    """Return the range of the nearest of the offsets (k, 2) in each bin of a flat view, or inf."""
    first = np.full(len(RAYS[2]), np.inf)
    np.minimum.at(first, bins(offsets), norms(offsets))
    return minimum_filter(first, 3, mode='wrap')  # A pixel may be wider than a bin.
