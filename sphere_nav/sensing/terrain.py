"""The ground in a cloud: what is joined to the floor under the robot by gentle slopes and steps.

Points (3, k) and heights are measured from the sensor (m). The ground is followed outward along
each bearing, by the highest point in each cell, so that a reflection below the floor hides nothing.
"""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from sphere_nav.sensing.floor import INLIER_DISTANCE, MAX_TILT, dominant_plane
from sphere_nav.sensing.views import bearing_bins
from sphere_nav.spheres import Array

SECTORS, RINGS, RING_WIDTH = 72, 80, 0.1  # the cells; the last ring holds all that is farther (m)
FLOOR_DEPTHS = 0.02, 0.8  # The floor under the sensor lies this far below the obstacle band (m).
MAX_BASE_HEIGHT = 0.3  # m by which a floor that has not been seen may lie below the given height
SAME_HEIGHT = 0.03  # m
MIN_CELLS = 12  # A floor is level if fewer cells than this lie off it.
MAX_GAP = 1.5  # Where no ground shows, it is taken to slope for no farther than this (m).
MAX_RISE_SHARE = 0.8  # of the height from which a point is an obstacle, from one cell to the next


class Ground(NamedTuple):
    """What the robot can drive over."""

    max_slope: float = 0.15  # rad
    max_step: float = 0.05  # m
    height: float = 0.0  # of the floor under the robot (m); it counts until the floor is seen


class Terrain:
    """The ground among `points`. Obstacles begin at the height `low`, on a level floor.

    `depths` has how far below `low` the sensor's earlier clouds showed the floor, and is added to.
    Its first entry is the depth that `ground` gave.
    """

    floor: float  # the height of the ground under the sensor
    has_seen_floor: bool
    deepest_floor: float  # the least that it can be, which is less until the floor has been seen
    on_ground: Array  # for each point
    under: Array  # for each point, whether it is lower than the ground is taken to be
    sunken: Array  # for each point, whether it is lower than the ground can be there

    def __init__(self, points: Array, low: float, ground: Ground, depths: deque[float]) -> None:
        slope = math.tan(ground.max_slope)
        steepest, ranges = max(slope, MAX_TILT), np.sqrt(points[0] ** 2 + points[1] ** 2)
        near = (points[2] < low + ground.max_step + steepest * ranges).nonzero()[0]
        cells = _cells(places := points.take(near, axis=1), ranges[near])
        tops = np.full(RINGS * SECTORS, -np.inf)
        np.maximum.at(tops, cells, places[2])
        highest = (places[2] == tops[cells]).nonzero()[0]
        if not depths:
            depths.append(low - ground.height)
        self._level(places.take(highest, axis=1), steepest, low, depths)
        self._relief: Array | None = None
        self.on_ground, self.under, self.sunken = np.zeros((3, points.shape[1]), dtype=bool)
        if not _is_floor_depth(low - self.floor):  # The robot may be flying.
            return

        heights = places[2] - self.floor - self.rises(places)
        tops[cells[highest]] = heights[highest]
        is_face = np.zeros(len(tops), dtype=bool)
        is_face[cells[heights < tops[cells] - SAME_HEIGHT]] = True
        relief, lowest = _follow(tops, is_face, slope, ground.max_step, low - self.floor)
        above = heights - relief[cells]
        self.on_ground[near], self.under[near] = np.abs(above) < SAME_HEIGHT, above < -SAME_HEIGHT
        self.sunken[near] = heights < lowest[cells]
        if np.count_nonzero(np.abs(relief) > SAME_HEIGHT) >= MIN_CELLS:
            self._relief = relief

    def rises(self, points: Array) -> Array:
        """Return the height of the ground over the `floor`, under each point."""
        rises = self._slopes @ points[:2]
        if self._relief is not None:
            rises += self._relief[_cells(points, np.sqrt(points[0] ** 2 + points[1] ** 2))]
        return rises

    def _level(self, tops: Array, steepest: float, low: float, depths: deque[float]) -> None:
        """Learn the floor's height, and take the slopes of a plane that passes under the robot."""
        plane = dominant_plane(tops, steepest)
        if plane is not None and _is_floor_depth(low - plane[2]):
            nearest = tops[:, np.hypot(*tops[:2]).argmin()]
            under, ahead = plane[2] + np.array([0, plane[:2] @ nearest[:2]]) - low + median(depths)
            # A plane that meets the floor between the robot and what is in view is a ramp ahead.
            is_elsewhere = ahead * np.sign(under) > SAME_HEIGHT and _holds(plane, nearest)
            if is_elsewhere or abs(under) < INLIER_DISTANCE:
                depths.extend([low - plane[2]] * (1 + (len(depths) == 1)))  # It outvotes the first.
        self.floor, self.has_seen_floor = low - median(depths), len(depths) > 1
        self.deepest_floor = self.floor if self.has_seen_floor else self.floor - MAX_BASE_HEIGHT
        is_floor = plane is not None and abs(plane[2] - self.floor) < SAME_HEIGHT
        self._slopes = plane[:2] if plane is not None and is_floor else np.zeros(2)


def _holds(plane: Array, point: Array) -> bool:
    return bool(abs(plane[:2] @ point[:2] + plane[2] - point[2]) < INLIER_DISTANCE)


def _is_floor_depth(depth: float) -> bool:
    return FLOOR_DEPTHS[0] < depth < FLOOR_DEPTHS[1]


def _cells(points: Array, ranges: Array) -> Array:
    rings = np.minimum((ranges * (1 / RING_WIDTH)).astype(int), RINGS - 1)
    return rings * SECTORS + bearing_bins(np.arctan2(points[1], points[0]), SECTORS)


def _follow(
    tops: Array, is_face: Array, slope: float, step: float, clearance: float
) -> tuple[Array, Array]:
    """Return the height of the ground in each cell, and that below which a point is sunken.

    A cell is ground if it is within a step of what the slope allows from all the ground before it,
    and one step or one slope from the last ground. Only across a gap in which nothing was seen can
    it be `clearance` higher, and then not on an upright face. What is level with the floor under
    the robot is always ground. A rise counts from its second cell, as one may be a wall's foot.
    """
    may_be_ground = tops < np.where(is_face, clearance, slope * MAX_GAP + step)
    is_off_level = (np.abs(tops) > SAME_HEIGHT) & (tops > -np.inf)
    if np.count_nonzero(may_be_ground & is_off_level) < MIN_CELLS:
        return np.zeros(len(tops)), np.full(len(tops), -step)
    tops, is_flat = tops.reshape(RINGS, SECTORS), ~is_face.reshape(RINGS, SECTORS)
    is_empty, is_floor = np.isinf(tops), is_flat & (np.abs(tops) < INLIER_DISTANCE)
    relief, lowest = np.zeros((2, RINGS, SECTORS))
    # Each bearing has its last ground, the lower of its last two, and the bounds that its ground
    # sets. `spread` is how far a slope may have led since the last.
    last = level = high = low = spread = np.zeros(SECTORS)
    is_open, done = np.ones(SECTORS, dtype=bool), -1
    for ring in np.flatnonzero(~is_empty.all(axis=1)).tolist():
        more = np.minimum(slope * MAX_GAP - spread, slope * RING_WIDTH * (ring - done))
        top, spread, high, low = tops[ring], spread + more, high + more, low - more
        lowest[ring] = np.maximum(low - step, level - np.maximum(spread + INLIER_DISTANCE, step))
        is_ground = top <= np.minimum(high + step, last + MAX_RISE_SHARE * clearance)
        is_ground |= is_open & is_flat[ring] & (top <= high + INLIER_DISTANCE)
        is_ground = is_ground & (top >= lowest[ring]) | is_floor[ring]
        relief[done + 1 : ring], relief[ring], done = level, np.where(is_ground, top, level), ring
        is_open = is_ground | is_open & is_empty[ring]
        lower = np.minimum(top, last)
        found = top, lower, np.maximum(np.minimum(high, top), top - step), np.maximum(low, lower)
        last, level, high, low = np.where(is_ground, found, (last, level, high, low))
        low, spread = np.minimum(low, last + step), spread * ~is_ground
    relief[done + 1 :] = level
    return relief.ravel(), lowest.ravel()
