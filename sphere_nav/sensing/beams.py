"""A scan's beams in the world, each placed at its own time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from types import SimpleNamespace
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norms, on_circle
from sphere_nav.geometry.rotations import swept
from sphere_nav.geometry.transform import Transform, in_3d
from sphere_nav.sensing.views import RAYS, View
from sphere_nav.spheres import Array

LONGEST_SWEEP = 0.5  # s; no scanner is slower, so a time_increment that says so is wrong
FLOOR_ERROR = 0.03  # m by which a return from the floor may miss the floor's height
TILT_ERROR = 0.005  # rad by which the pose's tilt may be off
LOWEST_MOUNT = 0.05  # m over the floor; a lower scanner's frame does not tell its real height
INVALID_RANGE = -1.0  # a range that neither marks nor clears


class LaserScan(Protocol):
    """The fields of a `sensor_msgs/LaserScan`, from whichever library has read it."""

    angle_min: float
    angle_increment: float
    time_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float]


def sweep_time(scan: LaserScan) -> float:
    """Return the time from the first beam to the last, which may be negative, or 0 if absurd."""
    sweep = scan.time_increment * max(len(scan.ranges) - 1, 0)
    return float(sweep) if abs(sweep) <= LONGEST_SWEEP else 0.0


def in_reverse(scan: LaserScan) -> LaserScan:
    """Return the same beams, listed from the last to the first."""
    last = scan.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    kept = {name: getattr(scan, name) for name in ('time_increment', 'range_min', 'range_max')}
    return SimpleNamespace(
        angle_min=last, angle_increment=-scan.angle_increment, ranges=scan.ranges[::-1], **kept
    )


@lru_cache(maxsize=8)
def _fan(first: float, step: float, count: int) -> tuple[Array, Array, Array]:
    """Return each beam's angle, its share of the sweep, and its ray in the scanner's frame."""
    angles = first + step * np.arange(count)
    return angles, np.linspace(0, 1, count)[:, None], in_3d(on_circle(angles))


class Beams:
    """The scanner moves evenly from its pose at the `first` beam to that at the `last`."""

    def __init__(self, scan: LaserScan, first: Transform, last: Transform, floor: float) -> None:
        if not (
            math.isfinite(scan.angle_min + scan.angle_increment)
            and scan.angle_increment
            and 0 <= scan.range_min < scan.range_max
        ):
            raise ValueError('its angles or range limits are not valid')
        if not len(scan.ranges):
            raise ValueError('it holds no valid range')
        self._scan = scan
        ranges = self._ranges = np.array(scan.ranges, dtype=float)
        self._lengths = np.where(np.isneginf(ranges), scan.range_min, ranges)
        self._lengths[ranges >= scan.range_max] = np.inf
        self.valid = (self._lengths >= scan.range_min) & (self._lengths > 0)
        self.echoes = self.valid & np.isfinite(self._lengths)

        self._angles, shares, rays = _fan(scan.angle_min, scan.angle_increment, len(ranges))
        self._rays = swept(rays, first.rotation, last.rotation, shares)
        self.origins = first.translation + shares * (last.translation - first.translation)
        self.ends = (
            self.origins + np.where(self.echoes, self._lengths, np.nan)[:, None] * self._rays
        )
        self._on_floor = self._end_on(floor)

    def from_above(self) -> tuple[Array, Array, Array]:
        """Return the pose, angles and ranges for `add_scan`, however the scanner is turned.

        A scan without beam times gets a single pose, so that the map allows for the smear.
        """
        bearings = np.unwrap(np.arctan2(self._rays[:, 1], self._rays[:, 0]))
        level = np.maximum(norms((self.ends - self.origins)[:, :2]), self._scan.range_min)
        ranges = np.where(self.echoes, level, self._ranges)
        ranges[self._on_floor] = INVALID_RANGE
        poses = np.column_stack([self.origins[:, :2], bearings - self._angles])
        if sweep_time(self._scan):
            return poses, self._angles, ranges
        return poses[0], bearings - poses[0, 2], ranges

    def with_floor(self, view: View) -> View:
        """Return the scan's view with the space that beams crossed on their way to the floor."""
        if not self._on_floor.any():
            return view
        offsets = self.ends[self._on_floor, :2] - view.origin
        lengths, bearings = norms(offsets), np.arctan2(offsets[:, 1], offsets[:, 0])
        apart, nearest = cKDTree(on_circle(bearings)).query(RAYS[2])
        crossed = (view.reach == 0) & (apart <= abs(self._scan.angle_increment))
        reach = np.where(crossed, lengths[nearest], view.reach)
        return replace(view, reach=reach, echo=view.echo & ~crossed)

    def _end_on(self, floor: float) -> Array:
        """Tell which beams end at the floor's height, having come at least half the way down."""
        heights = self.origins[:, 2] - floor
        error = np.minimum(FLOOR_ERROR + TILT_ERROR * self._lengths, heights / 2)
        return (heights >= LOWEST_MOUNT) & (np.abs(self.ends[:, 2] - floor) < error)
