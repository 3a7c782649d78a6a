"""A polyline in any dimension, and the robot's progress along it."""

from bisect import bisect_left, bisect_right

import numpy as np

from sphere_nav.geometry import ROUNDING, norms, path_gaps, unit, units
from sphere_nav.law.cone import Sight
from sphere_nav.spheres import Array, Spheres

SIGHT_SHARES = [k / 12 for k in range(1, 13)]  # of the look-ahead, at which sight is always tested
MAX_VERTICES = 20  # the most of the route's own vertices at which sight is tested too
MIN_LEAD = 0.1  # of the way to the first hidden point; above 2D, a point in sight must lead by this


class Route:
    """A place on the route is given by its mark, which is the distance from the first point."""

    def __init__(self, points: Array, by_law: bool = False, pulled: bool = False) -> None:
        is_new = np.concatenate([[True], norms(points[1:] - points[:-1]) > 1e-9])
        self.points = points.compress(is_new, axis=0)
        legs = np.zeros(self.points.shape)  # The last leg has no length.
        legs[:-1] = self.points[1:] - self.points[:-1]
        self._headings, self._lengths = units(legs), norms(legs)
        self.marks = np.concatenate([[0.0], self._lengths[:-1].cumsum()])  # of each point
        self._marks: list[float] = self.marks.tolist()
        self.length = self._marks[-1]
        self.by_law = by_law  # whether this is the way that the law takes to the goal unaided
        self.pulled = pulled  # whether the route was pulled taut, and so has no chords of arcs
        self.progress = 0.0

    @property
    def left(self) -> float:
        """The length that remains ahead of the robot."""
        return self.length - self.progress

    @property
    def is_straight_on(self) -> bool:
        """Whether no corner remains ahead of the robot."""
        return self._leg(self.progress) >= len(self._marks) - 2

    def at(self, marks: Array | float) -> Array:
        """Return the point, or points, at a distance along the route; past its end, the end."""
        if not isinstance(marks, np.ndarray):
            k = self._leg(marks)
            return self.points[k] + (marks - self._marks[k]) * self._headings[k]
        leg = self.marks.searchsorted(marks, 'right') - 1
        along = (marks - self.marks.take(leg))[..., None]
        return self.points.take(leg, axis=0) + along * self._headings.take(leg, axis=0)

    def heading(self, distance: float) -> Array:
        """Return the direction of the next `distance` of the route."""
        return unit(self.at(self.progress + distance) - self.at(self.progress))

    def between(self, begin: float, end: float = np.inf) -> Array:
        """Return the part from one distance to another, as at least two points."""
        end = min(end, self.length)
        vertices = self._marks[self._leg(begin) + 1 : bisect_left(self._marks, end)]
        return self.at(np.array([begin, *vertices, end]))

    def near(self, spheres: Spheres, distance: float) -> tuple[float, float] | None:
        """Return the marks ahead between which the route comes within `distance` of the spheres."""
        leg = self._leg(self.progress)
        close = leg + (path_gaps(self.between(self.progress), spheres) < distance).nonzero()[0]
        if not len(close):
            return None
        return self.marks[close[0]], self.marks[min(close[-1] + 1, len(self.marks) - 1)]

    def nearest_marks(self, position: Array) -> Array:
        """Return the mark of each leg's point that is nearest `position`."""
        along = np.add.reduce((position - self.points) * self._headings, 1)
        return self.marks + np.clip(along, 0.0, self._lengths)

    def advance(self, position: Array, limit: float) -> float:
        """Move the progress to the point nearest `position` up to `limit`; return how far off."""
        limit = max(limit, self.progress)
        legs = slice(self._leg(self.progress), self._leg(limit) + 1)
        offsets, headings = position - self.points[legs], self._headings[legs]
        marks, lengths = self._marks[legs], self._lengths[legs]
        along = np.minimum(np.maximum(np.add.reduce(offsets * headings, 1), 0.0), lengths)
        along[0] = max(along.item(0), self.progress - marks[0])
        along[-1] = min(along.item(-1), limit - marks[-1])
        misses = norms(offsets - along[:, None] * headings)
        nearest = int(misses.argmin())
        self.progress = marks[nearest] + along.item(nearest)
        return misses.item(nearest)

    def corner(self, position: Array, spheres: Spheres, seen: Sight, look_ahead: float) -> float:
        """Return the distance along the route to just past the last point in sight.

        Toward that point the law takes the tangent of the hiding sphere, on the route's side. Above
        2D that tangent can lead into the crease between two spheres, so the last point in sight
        is returned instead.
        """
        end = min(self.progress + look_ahead, self.length)
        if not len(spheres):
            return end
        vertices = self._marks[self._leg(self.progress) + 1 : self._leg(end) + 1][:MAX_VERTICES]
        span = end - self.progress
        marks = sorted(vertices + [self.progress + span * share for share in SIGHT_SHARES])
        rays = self.at(np.array(marks)) - position
        lengths = norms(rays)[:, None] + 1e-300
        beside = _beside(rays, spheres, seen)
        if not len(beside):
            return end
        offsets, tangents = seen[0].take(beside, axis=1), seen[1][beside]
        hiders = ((rays / lengths).dot(offsets) > tangents) & (lengths > tangents)
        first, hider = divmod(int(hiders.argmax()), len(beside))
        if not hiders[first, hider]:
            return end
        last = marks[first - 1] if first else self.progress
        if len(position) > 2 and last > self.progress + MIN_LEAD * lengths[first, 0]:
            return float(last)
        return float(min(last + min(spheres.radii[beside[hiders[first]]].tolist()) / 2, end))

    def _leg(self, mark: float) -> int:
        return bisect_right(self._marks, mark) - 1


def _beside(rays: Array, spheres: Spheres, seen: Sight) -> Array:
    """Return the indices of the spheres in a tube that holds all the segments `rays` (k, n)."""
    (offsets, tangents), axis = seen, unit(rays[-1])
    width = max(norms(rays - rays.dot(axis)[:, None] * axis).tolist()) + ROUNDING
    along = axis.dot(offsets)
    # The left side is the squared distance from the centre to the tube's axis, less radius².
    return (tangents * tangents - along * along < width * (2 * spheres.radii + width)).nonzero()[0]
