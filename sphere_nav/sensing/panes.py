"""Glass and mirrors, which echo a scanner's beams only where those are square on.

Such a pane shows as a glint: a short flat run of returns at the pane's nearest point. A post looks
the same, but stays behind as the scanner passes, where a glint slides along with it, and shrinks
as it comes nearer. A pane is
taken to go on a little past its last glint, until square-on beams go through there.

Points are complex numbers, in metres.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from sphere_nav.geometry import as_complex, as_pairs
from sphere_nav.geometry.jump import Jump
from sphere_nav.sensing.glints import Glint, glints
from sphere_nav.sensing.sensor import CLEARING_MARGIN
from sphere_nav.sensing.views import View
from sphere_nav.spheres import NOTHING, Array, Spheres

SAME_BEARING, SAME_PLANE = math.radians(1.5), 0.04  # rad and m, between two glints of one pane
MIN_SIGHTINGS, MIN_SLIDE = 3, 0.05  # A glint is a pane's once its end has moved this far (m).
MAX_MISSED = 1  # scans in a row from which a glint may be missing
MAX_PERIOD = 1.0  # s between two scans that still tell the scanner's velocity
OVERHANG = 0.6  # m by which a pane is taken to go on
LEAD_TIME = 1.0  # s of the scanner's travel that are added on the side that it moves to
MIN_MISSES = 2  # scans in a row whose square-on beams must pass
SQUARE_ON = np.exp(1j * np.radians([-1, 0, 1]))
MAX_PANES = 50


@dataclass
class _Sliding:
    """A glint that has kept its bearing and its plane."""

    first: Glint
    origin: complex  # of the scanner, at the first
    normals: complex  # summed
    sightings: int = 1
    missed: int = 0  # scans since the last


@dataclass
class Pane:
    """Places are complex numbers in the pane's frame: across it, and along it."""

    anchor: complex
    normal: complex
    echoed: list[float]  # the least and the greatest place along it that has given an echo
    extent: list[float]  # the same, with the overhangs
    reach: float = 0.0  # the longest range that has given an echo
    misses: int = 0

    def local(self, points: complex | Array) -> complex | Array:
        return (points - self.anchor) * self.normal.conjugate()

    def note_echo(self, begin: float, end: float, distance: float, velocity: complex) -> None:
        """Take a stretch that has echoed, from `distance`, to a scanner with this velocity."""
        self.misses, self.reach = 0, max(self.reach, distance)
        lead = math.copysign(LEAD_TIME * abs(velocity), (velocity * self.normal.conjugate()).imag)
        if begin < self.echoed[0] - MIN_SLIDE / 2:
            self.echoed[0], self.extent[0] = begin, begin - OVERHANG + min(lead, 0.0)
        if end > self.echoed[1] + MIN_SLIDE / 2:
            self.echoed[1], self.extent[1] = end, end + OVERHANG + max(lead, 0.0)

    def survives(self, view: View, velocity: complex) -> bool:
        """Cut off an overhang that square-on beams pass. Where they pass the rest, it has gone."""
        origin = complex(*view.origin)
        place = complex(self.local(origin))
        abreast = self.extent[0] - OVERHANG < place.imag < self.extent[1] + OVERHANG
        if not abreast or not view.near < abs(place.real) < self.reach + SAME_PLANE:
            return True
        feet = origin - place.real * self.normal * SQUARE_ON
        self.misses = self.misses + 1 if view.holds(as_pairs(feet), CLEARING_MARGIN).all() else 0
        if (
            self.extent[0] < place.imag < self.extent[1]
            and view.ends_at(as_pairs(feet), 2 * SAME_PLANE).any()
        ):
            self.note_echo(
                place.imag, place.imag, abs(place.real), velocity
            )  # Noise hid the glint.
        if self.misses < MIN_MISSES:
            return True
        if place.imag < self.echoed[0] + MIN_SLIDE:
            self.extent[0] = self.echoed[0] - MIN_SLIDE / 2
        elif place.imag > self.echoed[1] - MIN_SLIDE:
            self.extent[1] = self.echoed[1] + MIN_SLIDE / 2
        else:
            return False
        return True


class Panes:
    """The panes that one scanner has shown."""

    def __init__(self) -> None:
        self._panes: list[Pane] = []
        self._sliding: list[_Sliding] = []
        self._last: View | None = None
        self._velocity = 0j  # of the scanner

    def update(self, contour: Array, view: View, memory_radius: float) -> Array:
        """Take a scan's returns (k, 2) in the order of its beams, and return those of no pane."""
        origin, points = complex(*view.origin), as_complex(contour)
        last, self._last = self._last, view
        if last and 0 < view.stamp - last.stamp <= MAX_PERIOD:
            self._velocity = (origin - complex(*last.origin)) / (view.stamp - last.stamp)
        sliding = [each for each in self._sliding if each.missed <= MAX_MISSED]
        for each in sliding:
            each.missed += 1
        for glint in glints(points, origin):
            if not self._on_a_pane(glint, origin):
                self._follow(glint, view, sliding)
        self._sliding = sliding
        self._panes = [
            pane
            for pane in self._panes[-MAX_PANES:]
            if pane.survives(view, self._velocity) and _distance(pane, origin) < memory_radius
        ]
        for pane in self._panes:
            places = np.asarray(pane.local(points))
            beside = (places.imag < pane.extent[0]) | (places.imag > pane.extent[1])
            points = points[beside | (np.abs(places.real) > 2 * SAME_PLANE)]
        return as_pairs(points) if self._panes else contour

    def spheres(self, radius: float) -> Spheres:
        """Return a row of overlapping spheres along each pane."""
        if not self._panes:
            return NOTHING
        step, rows = math.sqrt(2) * radius, []
        for pane in self._panes:
            marks = np.arange(math.floor(pane.extent[0] / step), pane.extent[1] / step + 1) * step
            rows.append(pane.anchor + 1j * pane.normal * marks)
        centers = as_pairs(np.concatenate(rows))
        return Spheres(centers, np.full(len(centers), radius))

    def carry(self, jump: Jump) -> None:
        self._sliding, self._last = [], None
        for pane in self._panes:
            pane.anchor = complex(*jump.carry(np.array([pane.anchor.real, pane.anchor.imag])))
            pane.normal *= complex(math.cos(jump.turn), math.sin(jump.turn))

    def _on_a_pane(self, glint: Glint, origin: complex) -> bool:
        """Extend the pane that a glint lies on, and tell whether there is one."""
        for pane in self._panes:
            place, half = complex(pane.local(glint.point)), glint.width / 2
            is_square = abs((glint.normal * pane.normal.conjugate()).imag) < 3 * SAME_BEARING
            is_along = pane.extent[0] - half < place.imag < pane.extent[1] + half
            if is_square and is_along and abs(place.real) < SAME_PLANE:
                pane.note_echo(
                    place.imag - half, place.imag + half, abs(glint.point - origin), self._velocity
                )
                return True
        return False

    def _follow(self, glint: Glint, view: View, sliding: list[_Sliding]) -> None:
        """Match a glint with an earlier one, and make a pane once beams pass where it was."""
        origin = complex(*view.origin)
        for earlier in sliding:
            first, back = earlier.first, earlier.first.normal.conjugate()
            slid = (glint.point - first.point) * back
            if abs(glint.normal - first.normal) < SAME_BEARING and abs(slid.real) < SAME_PLANE:
                break
        else:
            sliding.append(_Sliding(glint, origin, glint.normal))
            return
        earlier.normals, earlier.missed = earlier.normals + glint.normal, 0
        earlier.sightings += 1
        # An end of the first glint must now lie outside this one, and let the beams through.
        distance, ends = abs(glint.point - origin), np.array([-0.5, 0.5]) * first.width - slid.imag
        left = ends[np.abs(ends) > glint.width / 2 + MIN_SLIDE + SAME_BEARING / 2 * distance]
        if earlier.sightings < MIN_SIGHTINGS or abs(origin - earlier.origin) < 2 * MIN_SLIDE:
            return
        normal = earlier.normals / abs(earlier.normals)
        if (
            len(left)
            and view.holds(as_pairs(glint.point + 1j * normal * left), CLEARING_MARGIN).any()
        ):
            sliding.remove(earlier)
            self._panes.append(pane := Pane(glint.point, normal, [math.inf, -math.inf], [0, 0]))
            begin, end = min(ends[0], -glint.width / 2), max(ends[1], glint.width / 2)
            pane.note_echo(begin, end, abs(first.point - earlier.origin), self._velocity)


def _distance(pane: Pane, origin: complex) -> float:
    place = complex(pane.local(origin))
    return abs(place - 1j * min(max(place.imag, pane.extent[0]), pane.extent[1]))
