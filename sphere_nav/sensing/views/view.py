"""What one scan or cloud showed to be empty."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sphere_nav.geometry import norm, norms, on_circle, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.points import bearings_of
from sphere_nav.spheres import Array

SHAPES = {2: (1, 720), 3: (90, 180)}  # a view's bins of elevation and of bearing
SAME_PLACE, SAME_HEADING = 0.2, 0.2  # m and rad
SAME_TIME = 0.75  # s, after which a mover's shadow lies elsewhere
WITHIN_VIEW = 0.7  # of a view's elevations; a camera's sides reach no higher than that


def bearing_bins(bearings: Array, count: int) -> Array:
    """Return which of `count` bins around the circle each bearing (rad, from -π to π) falls in."""
    return (bearings * (count / math.tau) + count).astype(int) % count


def bins(offsets: Array) -> Array:
    """Return the bin of a view that each offset (k, n) from its origin falls in."""
    rows, columns = SHAPES[offsets.shape[1]]
    found = bearing_bins(bearings_of(offsets), columns)
    if rows > 1:
        down = np.arctan2(np.hypot(offsets[:, 0], offsets[:, 1]), offsets[:, 2])
        found += columns * np.minimum((down * (rows / math.pi)).astype(int), rows - 1)
    return found


def first_by_bearing(offsets: Array, ranks: Array, width: int = 1) -> Array:
    """Return the offset (k, n) of least rank in each run of `width` bins of a flat view."""
    offsets = offsets[ranks.argsort()]
    return offsets[np.unique(bins(offsets[:, :2]) // width, return_index=True)[1]]


def _middles(rows: int, columns: int) -> Array:
    flat = on_circle((np.arange(columns) + 0.5) * (math.tau / columns))
    if rows == 1:
        return flat
    down = np.repeat((np.arange(rows) + 0.5) * (math.pi / rows), columns)
    return np.column_stack([np.tile(flat, (rows, 1)) * np.sin(down)[:, None], np.cos(down)])


RAYS = {dimension: _middles(*shape) for dimension, shape in SHAPES.items()}  # through each bin


@dataclass(frozen=True, eq=False)
class View:
    """What one scan or cloud showed to be empty, as a distance in each direction of the world."""

    origin: Array
    near: float  # m within which the sensor measures nothing
    reach: Array  # for each bin; 0 where the sensor did not look
    echo: Array  # for each bin, whether the ray ended on something
    stamp: float
    plane: float | None = None  # the height of a planar scan (m); None for a cloud's whole band
    drops: Array | None = None  # the bins whose rays end where the floor falls away, if any do
    # For each bin, the range (m) within which a low obstacle passes under the rays, if any can.
    floor_from: Array | None = None

    def holds(self, points: Array, beyond: Array | float = 0.0) -> Array:
        """Tell which points (k, n) the view passed through, and on for `beyond`."""
        distances = norms(offsets := np.subtract(points, self.origin, order='F'))
        return (distances >= self.near) & (distances + beyond < self.reach[bins(offsets)])

    def shows_free(self, points: Array) -> Array:
        """Tell which points the view passed through, and so low that nothing can stand there."""
        if self.floor_from is None:
            return self.holds(points)
        distances, found = norms(offsets := points - self.origin), bins(offsets)
        return (distances >= self.floor_from[found]) & (distances < self.reach[found])

    def faces(self, points: Array) -> Array:
        """Tell which points lie in the field of view, hidden or not."""
        return self.reach[bins(points - self.origin)] > 0

    def hides(self, points: Array) -> Array:
        """Tell which points lie behind an echo."""
        found = bins(offsets := points - self.origin)
        return self.echo[found] & (norms(offsets) >= self.reach[found])

    def ends_at(self, points: Array, tolerance: float) -> Array:
        """Tell which points have an echo within `tolerance` along their ray."""
        found = bins(offsets := points - self.origin)
        reach = self.reach[found]
        return self.echo[found] & (reach > 0) & (np.abs(reach - norms(offsets)) < tolerance)

    @cached_property
    def sector(self) -> tuple[float, float]:
        """The bearing of the middle of the field of view, and half of its width."""
        columns = SHAPES[len(self.origin)][1]
        looked = np.logical_or.reduce(self.reach.reshape(-1, columns) > 0).nonzero()[0]
        if not len(looked):
            return 0.0, 0.0
        steps = np.concatenate([looked[1:], looked[:1] + columns]) - looked
        widest = steps.argmax()
        half = (columns - int(steps[widest]) + 1) * math.pi / columns
        return (int(looked[widest]) + 1) * math.tau / columns - half, half

    @cached_property
    def nearest_free(self) -> float:
        """The least range (m) at which the view can show that a place is free."""
        return self.near if self.floor_from is None else float(self.floor_from.min())

    @cached_property
    def rises(self) -> tuple[float, float]:
        """The sines of the lowest and the highest elevation that the sensor looked at."""
        heights = RAYS[3][self.reach > 0, 2] if len(self.origin) == 3 else np.array([-1.0, 1.0])
        return float(heights.min(initial=1.0)), float(heights.max(initial=-1.0))

    def moved(self, by: PlanarTransform) -> View:
        """Return a view of the plane in another frame. It turns by whole bins."""
        if not by:
            return self
        count = len(self.reach)
        steps = round(by.turn / math.tau * count)
        old = np.arange(-steps, count - steps) % count
        return replace(
            self,
            origin=by.of_points(self.origin),
            reach=self.reach[old],
            echo=self.echo[old],
            drops=None if self.drops is None else (self.drops + steps) % count,
            floor_from=None if self.floor_from is None else self.floor_from[old],
        )

    def has_field_of(self, other: View) -> bool:
        """Tell whether two views look the same way and are as wide, as one sensor's next does."""
        (middle, half), (other_middle, other_half) = self.sector, other.sector
        turn = min(abs(wrapped(middle - other_middle)), math.tau - 2 * half)
        return self.plane == other.plane and turn + abs(half - other_half) < SAME_HEADING

    def repeats(self, other: View) -> bool:
        return (
            abs(self.stamp - other.stamp) <= SAME_TIME
            and norm(self.origin - other.origin) < SAME_PLACE
            and self.has_field_of(other)
        )
