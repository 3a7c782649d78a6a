"""A point cloud as evidence."""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter

from sphere_nav.geometry import norms, unit, units
from sphere_nav.sensing.clearing import cloud_passes
from sphere_nav.sensing.evidence import HIT_WEIGHT, ISOLATED_WEIGHT
from sphere_nav.sensing.floor import floor_slope
from sphere_nav.sensing.sensor import CLEARING_MARGIN, Sensor
from sphere_nav.sensing.views import RAYS, SHAPES, View, bins
from sphere_nav.spheres import Array, Ball

MAX_VALID_RANGE = 1e4  # A driver that writes a longer range (m) means that there was no return.
MAX_VIEW_RAYS = 20_000  # A view is made from at most this many of a cloud's rays.
OUTLINE_BINS = 3  # A pixel may span this many bins of a flat view, so they give one outline point.
NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], dtype=bool)
DEFAULT_MIN_RANGE = 0.3  # A depth camera with no frustum is taken to measure from this range (m).
SIDE_HEIGHT_RATIO = 0.75  # A camera's view is this share as high at its sides as in its middle.
HALF_BIN = math.pi / SHAPES[3][0] / 2  # rad of elevation


class Frustum(NamedTuple):
    """Where a sensor looks. `rotation` (3, 3) has its forward, left and up axes as columns."""

    rotation: Array
    width: float  # rad; a width of π or more means a spinning lidar, and less means a camera
    height: float  # rad
    near: float  # m
    far: float  # m

    def holds(self, rays: Array) -> Array:
        """Tell which rays (k, 3) of the world frame lie in the field of view."""
        forward, left, up = (rays @ self.rotation).T
        level = forward if self.width < math.pi else np.hypot(forward, left)
        within = np.abs(np.arctan2(left, forward)) <= self.width / 2
        return within & (np.abs(np.arctan2(up, level)) <= self.height / 2)


class Cloud:
    """A `Reading` of points (k, 3) in the world frame (m), taken at `stamp` (s)."""

    skew = 0.0

    def __init__(
        self,
        origin: Array,
        points: Array,
        stamp: float,
        band: tuple[float, float],
        body: Ball | None,
        frustum: Frustum | None,
        sensor: Sensor,
    ) -> None:
        self.origin, self.stamp, self._sensor = origin, stamp, sensor
        offsets = np.ascontiguousarray(points.T) - origin[:, None]
        lengths = np.sqrt(np.einsum('ij,ij->j', offsets, offsets))
        valid = (lengths > 0) & (lengths < MAX_VALID_RANGE)
        offsets, lengths = offsets.compress(valid, axis=1), lengths[valid]
        if math.isfinite(band[0]):
            offsets[2] -= floor_slope(offsets, band[0] - origin[2]) @ offsets[:2]
        hit = (offsets[2] >= band[0] - origin[2]) & (offsets[2] <= band[1] - origin[2])
        if body:
            center = body.center - origin[: len(body.center)]
            apart = offsets[: len(center)] - center[:, None]
            hit &= np.einsum('ij,ij->j', apart, apart) >= body.radius**2
        self._offsets, self._lengths = offsets, lengths
        self.returns = offsets.compress(hit, axis=1) + origin[:, None]

        stride = len(lengths) // MAX_VIEW_RAYS + 1
        rays, lengths = offsets[:, ::stride].T, lengths[::stride]
        self.echoes, self._stride = rays + origin, stride
        reach = np.full(len(RAYS[3]), np.inf)
        np.minimum.at(reach, bins(rays), lengths)
        echo = np.isfinite(reach)
        if frustum:
            in_field, near, self.far = frustum.holds(RAYS[3]), frustum.near, frustum.far
        else:
            in_field, near, self.far = self._guess_field(rays[:, 2] / lengths, lengths, echo)
        self._min_range = near
        self._neighbour_ranges = minimum_filter(
            reach.reshape(SHAPES[3]), footprint=NEIGHBOURS, mode='wrap'
        ).ravel()
        reach = np.where(
            echo, reach, np.where(in_field, np.minimum(self._neighbour_ranges, self.far), 0.0)
        )
        self.view = View(
            origin, near if frustum else min(near, DEFAULT_MIN_RANGE), reach, echo, stamp
        )

    def flat_view(self) -> View:
        """Return the view from above: each bearing reaches to its first obstacle."""
        count, flat = len(RAYS[2]), np.hypot(*RAYS[3].T[:2])
        reach = (self.view.reach * flat).reshape(SHAPES[3]).max(axis=0)
        offsets = (self.returns[:2, :: self._stride] - self.origin[:2, None]).T
        first = np.full(count, np.inf)
        np.minimum.at(first, bins(offsets), norms(offsets))
        first = minimum_filter(first, 3, mode='wrap')  # A pixel may be wider than a bin.
        reach = np.minimum(reach.repeat(count // len(reach)), first)
        return View(self.origin[:2], self.view.near, reach, np.isfinite(first), self.stamp)

    def outline(self) -> Array:
        offsets = (self.returns[:2, :: self._stride] - self.origin[:2, None]).T
        order = norms(offsets).argsort()
        firsts = np.unique(bins(offsets[order]) // OUTLINE_BINS, return_index=True)[1]
        return offsets[order[firsts]] + self.origin[:2]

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
        return passed, silent & (norms(offsets) > self._min_range + radius)

    def _guess_field(self, rises: Array, lengths: Array, echo: Array) -> tuple[Array, float, float]:
        """Guess the bins in view, and the least and the greatest range (m), without a frustum.

        The field spans the bearings that echo now, and every elevation that has ever echoed.
        """
        sensor = self._sensor
        sensor.rises = rises.min(initial=sensor.rises[0]), rises.max(initial=sensor.rises[1])
        sensor.ranges = lengths.min(initial=sensor.ranges[0]), lengths.max(initial=sensor.ranges[1])
        bearings = echo.reshape(SHAPES[3]).any(axis=0)
        middle = unit(RAYS[3][echo, :2].sum(axis=0))
        shares = np.maximum(units(RAYS[3][:, :2]) @ middle, SIDE_HEIGHT_RATIO)
        low, high = shares * (sensor.rises[0] - HALF_BIN), shares * (sensor.rises[1] + HALF_BIN)
        in_field = (
            np.tile(bearings, SHAPES[3][0]) & (RAYS[3][:, 2] >= low) & (RAYS[3][:, 2] <= high)
        )
        return in_field, *sensor.ranges
