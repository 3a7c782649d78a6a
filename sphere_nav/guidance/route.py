"""A polyline in any dimension, and the robot's progress along it."""

from __future__ import annotations

from collections.abc import Generator
from typing import TypeVar

import numpy as np

from sphere_nav.geometry import norms, units
from sphere_nav.law.cone import sight
from sphere_nav.spheres import Array, Spheres

T = TypeVar('T')
# A long computation. It yields the work done since it last did, in units of about a microsecond
# of a desktop core, counted from the sizes of its arrays and never from a clock.
Work = Generator[float, None, T]

LOOK = np.linspace(0, 1, 13)[1:]  # shares of the look-ahead at which sight is always tested
MAX_VERTICES = 20  # and at this many of the route's own vertices


def finish(work: Work[T]) -> T:
    """Run a computation to its end at once."""
    while True:
        try:
            next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result


class Route:
    def __init__(self, points: Array, by_law: bool = False) -> None:
        steps = norms(np.diff(points, axis=0))
        self.points = points[np.r_[True, steps > 1e-9]]
        self.marks = np.r_[0.0, steps[steps > 1e-9].cumsum()]  # the distance to each point
        self.length = float(self.marks[-1])
        self.by_law = by_law  # this is the way that the law takes to the goal unaided
        self.progress = 0.0

    def at(self, marks: Array | float) -> Array:
        return np.array([np.interp(marks, self.marks, axis) for axis in self.points.T]).T

    def between(self, begin: float, end: float = np.inf) -> Array:
        """Return the part from one distance to another, as at least two points."""
        return self.at(self._marks_between(begin, end))

    def advance(self, position: Array, limit: float) -> float:
        """Move the progress to the point nearest `position` up to `limit`; return how far off."""
        marks = self._marks_between(self.progress, limit)
        points = self.at(marks)
        legs, offsets, lengths = points[1:] - points[:-1], position - points[:-1], np.diff(marks)
        shares = np.minimum(np.maximum(
            (offsets * legs).sum(axis=1) / np.maximum(lengths * lengths, 1e-300), 0.0), 1.0)
        misses = norms(offsets - shares[:, None] * legs)
        nearest = misses.argmin()
        self.progress = float(marks[nearest] + shares[nearest] * lengths[nearest])
        return float(misses[nearest])

    def corner(self, position: Array, spheres: Spheres, look_ahead: float) -> float:
        """Return the distance along the route to just past the last point in sight.

        Toward that point the law takes the tangent of what hides it, on the route's side.
        """
        end = min(self.progress + look_ahead, self.length)
        if not len(spheres):
            return end
        marks = np.sort(np.concatenate([self._marks_between(self.progress, end)[1:MAX_VERTICES],
                                        self.progress + (end - self.progress) * LOOK]))
        rays = self.at(marks) - position
        offsets, tangents = sight(position, spheres)
        hiders = (units(rays) @ offsets > tangents) & (tangents < norms(rays)[:, None])
        hidden = hiders.any(axis=1)
        if not hidden.any():
            return end
        first = hidden.argmax()
        seen = marks[first - 1] if first else self.progress
        return float(min(seen + spheres.radii[hiders[first]].min() / 2, end))

    def _marks_between(self, begin: float, end: float) -> Array:
        begin = min(begin, self.length)
        end = min(max(end, begin), self.length)
        inner = self.marks[self.marks.searchsorted(begin, 'right'):self.marks.searchsorted(end)]
        return np.concatenate([[begin], inner, [end]])
