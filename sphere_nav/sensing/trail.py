"""The way that the robot came, in 2D. Its body has shown that space to be free, as a view does."""

import cmath
import math
from collections import deque
from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from sphere_nav.geometry import as_complex, wrapped
from sphere_nav.sensing.views import MAX_VIEW_AGE, Seen, View
from sphere_nav.settings import SEEN_SHARE, Settings
from sphere_nav.spheres import Array

STEP = 0.025  # m that some point of the body moves from one pose to the next
MAX_POSES = 4000
BETWEEN_POSES = 0.004  # m by which the body reaches past the poses that are kept
VIEW_STEP, MAX_VIEWPOINTS = 0.5, 200  # m between the places whose views are kept, and how many
STRAY = 0.1  # m to each side of the body, since no base backs in its very tracks
_shape = attrgetter('footprint', 'robot_radius', 'margin')


class Trail:
    """The body's poses over the last 100 m or more, and what the sensors showed from there."""

    def __init__(self) -> None:
        self._places, self._turns = np.zeros((2, MAX_POSES), dtype=complex)
        self._times = np.full(MAX_POSES, -np.inf)  # at which the body was last in each pose
        self._views: deque[list[View]] = deque(maxlen=MAX_VIEWPOINTS)
        self._last, self._yaw, self._to_next_view = 0, 0.0, 0.0
        self._settings = Settings()

    def extend(self, position: Array, yaw: float, time: float, seen: Seen, robot: Settings) -> None:
        if _shape(robot) != _shape(self._settings):  # Another body covered the earlier poses.
            self._times = np.minimum(self._times, time - 2 * MAX_VIEW_AGE)
        place, last, self._settings = complex(*position), self._last, robot
        turned = abs(wrapped(yaw - self._yaw)) * robot.outer_radius
        step = abs(place - self._places[last]) + turned
        if step > STEP or self._times[last] == -math.inf:
            last = self._last = (last + 1) % MAX_POSES
            self._places[last], self._turns[last], self._yaw = place, cmath.rect(1, -yaw), yaw
            self._to_next_view -= step
        self._times[last] = time
        if self._to_next_view <= 0 and seen.recent:
            self._views.appendleft(seen.latest)
            self._to_next_view = VIEW_STEP

    def covers(self, points: Array) -> Array:
        """Tell which points the body has covered, as lately as a view must be from."""
        return self._covers(points, self._times[self._last] - MAX_VIEW_AGE, 0.0)

    def leaves_out(self, points: Array, seen: Seen) -> Array:
        """Return the points that the body has never covered, and no sensor has seen on its way."""
        points = points[~self._covers(points, -math.inf, STRAY)]
        ever = Seen(seen.recent, tuple(view for views in self._views for view in views))
        return points[ever.unseen(points)]

    def way_back(self, step: float) -> Iterator[Array]:
        """Yield the poses (x, y, yaw) back from the latest, about `step` (m) apart.

        Wherever the trail meets itself, as after going to and fro, the loop is left out.
        """
        order = np.roll(np.arange(MAX_POSES), -self._last - 1)
        order = order[self._times[order] > -math.inf]
        places, turns, here = self._places[order], self._turns[order], len(order) - 1
        while here > 0:
            turned = np.abs(np.angle(turns[:here] / turns[here])) * self._settings.outer_radius
            is_near = np.abs(places[:here] - places[here]) + turned < step
            here = int(is_near.argmax()) if is_near.any() else here - 1
            yield np.array([places[here].real, places[here].imag, -np.angle(turns[here])])

    def _covers(self, points: Array, since: float, stray: float) -> Array:
        """Tell which points were within the space that a body must have seen, after `since` (s)."""
        robot, spots = self._settings, as_complex(points)
        pad, covered = SEEN_SHARE * robot.margin + BETWEEN_POSES, np.zeros(len(points), dtype=bool)
        reach = robot.outer_radius + pad + stray
        if not len(points):
            return covered
        poses = (self._times > since).nonzero()[0]
        spread = np.abs(spots - (middle := spots.mean())).max()
        if not len(poses := poses[np.abs(self._places[poses] - middle) < spread + reach]):
            return covered
        local = (spots[:, None] - self._places[poses]) * self._turns[poses]
        local -= 1j * np.clip(local.imag, -stray, stray)
        if not (polygon := robot.polygon):
            return np.abs(local).min(axis=1) < robot.robot_radius + pad
        # Each point is tested in the pose that has it deepest in the box round the polygon.
        (x, y), (length, width) = polygon.box
        outside = np.maximum(np.abs(local.real - x) - length, np.abs(local.imag - y) - width)
        return polygon.nearest(local[np.arange(len(local)), outside.argmin(axis=1)]).distance < pad
