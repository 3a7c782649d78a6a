"""The space that the sensors have looked through."""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sphere_nav.geometry import norm, norms, on_circle, perpendicular, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.points import bearings_of, pick
from sphere_nav.spheres import Array, Spheres

SHAPES = {2: (1, 720), 3: (90, 180)}  # a view's bins of elevation and of bearing
MIN_RECENT = 4  # views that are all kept
SLOWEST_PERIOD = 1.0  # s for which a view stays recent, until a newer one has the same field
LAYER_TIMEOUT = 5.0  # s without a view, after which a layer no longer has to see a place
MAX_OLDER = 40  # views kept beyond those, each from another place, heading or time
SAME_PLACE, SAME_HEADING = 0.2, 0.2  # m and rad
SAME_TIME = 0.75  # s, after which a mover's shadow lies elsewhere
MAX_MARKS = 200  # along one line, which bounds the cost
SPACING = 0.05  # m between the places along a line at which the body's front is tested
WITHIN_VIEW = 0.7  # of a view's elevations; a camera's sides reach no higher than that
MAX_VIEW_AGE = 30.0  # s after which space must be seen again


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
FRONT = {  # points on the half of a unit ball that faces along x, evenly spread across that way
    2: on_circle(np.arcsin(np.linspace(-1, 1, 9))),
    3: np.array(
        [(1.0, 0.0, 0.0)]
        + [
            (x, *math.sqrt(1 - x * x) * y)
            for x in (0, 0.85)
            for y in on_circle(np.arange(8) * math.pi / 4)
        ]
    ),
}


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


@dataclass(frozen=True, eq=False)
class Seen:
    """The latest views, newest first, and enough older ones to cover the way just driven.

    A view vouches only for the heights that it covers. So the views of each scanner's plane are a
    layer, and those of the clouds are one, and a place has been seen once every layer has seen it.
    """

    recent: tuple[View, ...] = ()  # none while a sensor is blind
    older: tuple[View, ...] = ()
    covered: Callable[[Array], Array] | None = None  # tells which points the body has been over

    def plus(self, view: View) -> Seen:
        """Add a view. A fast sensor's views do not push a slow one's latest out of `recent`."""
        latest, older = (
            [old for old in views if abs(view.stamp - old.stamp) < MAX_VIEW_AGE]
            for views in ((view, *self.recent), self.older)
        )
        recent = latest[:MIN_RECENT]
        for old in latest[MIN_RECENT:]:
            is_last_of_layer = all(old.plane != kept.plane for kept in recent)
            is_new = abs(view.stamp - old.stamp) < (
                LAYER_TIMEOUT if is_last_of_layer else SLOWEST_PERIOD
            )
            if is_new and not any(map(old.has_field_of, recent)):
                recent.append(old)
            elif not any(map(old.repeats, older)):
                older.insert(0, old)
        if len(older) > MAX_OLDER:  # Each layer has its own share.
            for plane in {old.plane for old in older}:
                while len(layer := [old for old in older if old.plane == plane]) > MAX_OLDER:
                    older.remove(_most_redundant(layer))
        return Seen(tuple(recent), tuple(older))

    def moved(self, by: PlanarTransform) -> Seen:
        if not by:
            return self
        recent, older = (tuple(v.moved(by) for v in views) for views in (self.recent, self.older))
        return Seen(recent, older)

    def without(self, views: Container[View]) -> Seen:
        """Return all but these views. Each layer keeps its latest, so that none looks blind."""
        latest = [layer.recent[0] for layer in self.layers if layer.recent]
        recent = tuple(view for view in self.recent if view not in views or view in latest)
        return Seen(recent, tuple(view for view in self.older if view not in views))

    @cached_property
    def layers(self) -> tuple[Seen, ...]:
        """The layers of the sensors that have a recent view, the narrowest first."""
        planes = dict.fromkeys([view.plane for view in self.recent])
        if not planes or len({view.plane for view in (*self.recent, *self.older)}) == 1:
            return (self,)
        layers = (
            Seen(
                tuple(view for view in self.recent if view.plane == plane),
                tuple(view for view in self.older if view.plane == plane),
            )
            for plane in planes
        )
        return tuple(sorted(layers, key=lambda layer: layer.widest.sector[1]))

    @property
    def latest(self) -> list[View]:
        """The newest view of each sensor, as far as their fields tell them apart."""
        recent = self.recent
        return [v for k, v in enumerate(recent) if not any(map(v.has_field_of, recent[:k]))]

    def pooled(self, other: Seen) -> Seen:
        """Return what either has seen; or nothing, if either is blind."""
        if not (self.recent and other.recent):
            return Seen()
        recent, older = (
            tuple(sorted(dict.fromkeys(views), key=lambda view: -view.stamp))
            for views in (self.recent + other.recent, self.older + other.older)
        )
        return Seen(recent, older)

    def unseen(self, points: Array) -> Array:
        """Return the indices of the points that some layer has not seen, nor the body covered."""
        missed = [layer._missed(points) for layer in self.layers]
        left = missed[0] if len(missed) == 1 else np.unique(np.concatenate(missed))
        return left[~self.covered(pick(points, left))] if self.covered and len(left) else left

    def _missed(self, points: Array) -> Array:
        left = np.arange(len(points))
        for view in (*self.recent, *self.older):
            if not len(missed := (~view.shows_free(points)).nonzero()[0]):
                return missed
            left, points = left[missed], pick(points, missed)
        return left

    def ahead(self, start: Array, axis: Array, length: float, radius: float) -> tuple[float, Array]:
        """Return how far a ball can go along a line in seen space, and the points that are not."""
        side = perpendicular(axis)
        frame = [axis, side] if len(axis) == 2 else [axis, side, np.cross(axis, side)]
        return self.along(start + (radius * FRONT[len(axis)]).dot(frame), axis, length)

    def along(self, front: Array, axis: Array, length: float) -> tuple[float, Array]:
        """Return the same for any body, from the points (k, n) of its `front`."""
        steps = math.ceil(min(length / SPACING, MAX_MARKS)) or 1
        marks = np.arange(1, steps + 1) * (length / steps)
        columns = (axis[:, None] * marks)[:, :, None] + front.T[:, None]
        points = columns.reshape(len(axis), -1).T
        if not len(unseen := self.unseen(points)):
            return math.inf, points[:0]
        return unseen[0] // len(front) * length / steps, points.take(unseen, axis=0)

    @cached_property
    def drop_edges(self) -> Array | None:
        """The places (k, 2) at which the floor falls away, in the latest view that shows any."""
        for view in (*self.recent, *self.older):
            if view.drops is not None and len(view.drops):
                return view.origin + view.reach[view.drops, None] * RAYS[2][view.drops]
        return None

    @cached_property
    def widest(self) -> View:
        """The latest view of the sensor that sees the most, in the narrowest layer."""
        if self.layers[0] is not self:
            return self.layers[0].widest
        most = max(view.sector[1] for view in self.recent)
        return next(view for view in self.recent if view.sector[1] > most - SAME_HEADING)


def _most_redundant(views: list[View]) -> View:
    """Return the view whose loss leaves the least gap. The newer half of them are spared."""
    first = len(views) // 2 - 1
    places = np.array([view.origin for view in views[first:]])
    middles, halves = np.array([view.sector for view in views[first:]]).T
    turns = np.abs((middles[2:] - middles[:-2] + math.pi) % math.tau - math.pi)
    turns = np.minimum(turns, math.tau - 2 * halves[1:-1]) + np.abs(np.diff(halves, 2))
    gaps = norms(places[2:] - places[:-2]) / SAME_PLACE + turns / SAME_HEADING
    return views[first + 1 + int(gaps.argmin())]


class Sensed(Spheres):
    """Spheres from sensors, which say nothing of the space that is not `seen`.

    Whatever is joined with them, or made from them by a method of `Spheres`, is `Sensed` too.
    """

    spheres: Spheres  # the same, without what has been seen
    remembered: Spheres  # holds those that a second look could prove wrong; the rest are a map's
    correction: Correction  # from the spheres' frame to the one that scan matching holds still
    views: Seen  # what has been seen, in that corrected frame

    @classmethod
    def of(
        cls,
        spheres: Spheres,
        seen: Seen,
        remembered: Spheres | None = None,
        correction: Correction | None = None,
    ) -> Sensed:
        """With a `correction`, `seen` is in its frame. Without, that of `remembered` holds."""
        if correction is None and isinstance(remembered, Sensed):
            correction = remembered.correction
            seen = remembered.views if seen is remembered.seen else seen.moved(correction.transform)
        sensed, plain = cls.__new__(cls), without_views(spheres)
        sensed._freeze(plain.columns, plain.radii, plain.velocities)
        sensed.spheres, sensed.views, sensed.correction = plain, seen, correction or NO_CORRECTION
        sensed.remembered = plain if remembered is None else without_views(remembered)
        return sensed

    @cached_property
    def seen(self) -> Seen:
        """What has been seen, in the spheres' frame."""
        return self.views.moved(self.correction.transform.inverse)

    def grown(self, by: float) -> Spheres:
        remembered = self.remembered.grown(by)
        return Sensed.of(self.spheres.grown(by), self.views, remembered, self.correction)

    def _passed_on(self, derived: Spheres) -> Spheres:
        if derived is self:
            return self
        if not isinstance(derived, Sensed):
            return Sensed.of(derived, self.views, self.remembered, self.correction)
        correction = derived.correction if derived.correction.transform else self.correction
        remembered = Spheres.join([derived.remembered, self.remembered])
        views = derived._views_under(correction).pooled(self._views_under(correction))
        return Sensed.of(derived, views, remembered, correction)

    def _views_under(self, correction: Correction) -> Seen:
        is_own = correction.transform == self.correction.transform
        return self.views if is_own else self.seen.moved(correction.transform)


def without_views(spheres: Spheres) -> Spheres:
    return spheres.spheres if isinstance(spheres, Sensed) else spheres
