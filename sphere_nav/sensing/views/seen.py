"""The views that are kept, and the space that they cover together."""

from __future__ import annotations

import math
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sphere_nav.geometry import norms, on_circle, perpendicular
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.points import pick
from sphere_nav.sensing.views.view import RAYS, SAME_HEADING, SAME_PLACE, View
from sphere_nav.spheres import Array

MIN_RECENT = 4  # views that are all kept
SLOWEST_PERIOD = 1.0  # s for which a view stays recent, until a newer one has the same field
LAYER_TIMEOUT = 5.0  # s without a view, after which a layer no longer has to see a place
MAX_OLDER = 40  # views kept beyond those, each from another place, heading or time
MAX_MARKS = 200  # along one line, which bounds the cost
SPACING = 0.05  # m between the places along a line at which the body's front is tested
MAX_VIEW_AGE = 30.0  # s after which space must be seen again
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
class Seen:
    """The latest views, newest first, and enough older ones to cover the way just driven.

    A view vouches only for the heights that it covers. So the views of each scanner's plane are a
    layer, and those of the clouds are one, and a place has been seen once every layer has seen it.
    """

    recent: tuple[View, ...] = ()  # none while a sensor is blind
    older: tuple[View, ...] = ()
    covered: Callable[[Array], Array] | None = None  # tells which points are free without a view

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
        """Return the indices of the points that some layer has not seen, and are not `covered`."""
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
