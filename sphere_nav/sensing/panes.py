"""Glass and mirrors, which echo a scanner's beams only where those are square on.

Such a pane shows as a glint: a short flat run of returns at the pane's nearest point. A post, a
door's edge and a chair's leg look the same, but they stay behind as the scanner passes, where a
glint slides along with the scanner. A pane is taken to go on past its last glint, until square-on
beams or the scanner itself go through there.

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
MIN_SIGHTINGS = 3  # Two glints of different things may line up by chance.
MIN_SLIDE = 0.1  # A glint must slide this far (m), which is more than a leg or an edge is wide.
MIN_PARALLAX = 4 * SAME_BEARING  # A thing that stood still would have changed its bearing by this.
FLANK = np.linspace(1 / 3, 1, 12)  # shares of a slide at which beams must pass, clear of the glint
END_ERROR = 0.05  # m by which a glint's end may be misplaced
MAX_MISSED = 1  # scans in a row from which a glint may be missing
MAX_PERIOD = 1.0  # s between two scans that still tell the scanner's velocity
OVERHANG = 0.6  # m by which a pane is taken to go on, at most
OVERHANG_TIME = 5.0  # s after its last echo, for which it is
LEAD_TIME = 1.0  # s of the scanner's travel that are added on the side that it moves to
MIN_MISSES = 2  # scans in a row whose square-on beams must pass
SQUARE_ON = np.exp(1j * np.radians([-1, 0, 1]))
SLANTED = 1 + 1j * np.tan(np.radians([-30, 30]))  # to places on a pane where no glint can be
MAX_PANES = 50


@dataclass
class _Track:
    """A glint that has kept its bearing and its plane."""

    first: Glint
    view: View  # that showed the first
    normals: complex  # summed
    sightings: int = 1
    missed: int = 0  # scans since the last

    def slide(self, glint: Glint) -> complex:
        """Return how far a glint lies from the first: across their plane, and along it."""
        return (glint.point - self.first.point) * self.first.normal.conjugate()

    def is_long_enough(self, glint: Glint, origin: complex) -> bool:
        """Tell whether the track, up to this glint, is longer than noise makes one."""
        needed = max(MIN_SLIDE, MIN_PARALLAX * abs(glint.point - origin))
        return self.sightings >= MIN_SIGHTINGS and abs(self.slide(glint).imag) >= needed

    def is_glass(self, glint: Glint, points: Array, view: View) -> bool:
        """Tell whether the first scan and this one each see through where the other has its glint.

        If the robot turns by more than odometry says, a post seems to slide too, but then so do
        all other `points`. So the scan must not fit the first better when the slide is turned away.
        """
        slide, origin = self.slide(glint).imag, complex(*view.origin)
        if not (
            _passes_beside(view, glint, -slide) and _passes_beside(self.view, self.first, slide)
        ):
            return False
        others = points[np.abs(points - glint.point) > glint.width]
        turn = (self.first.point - origin) / (glint.point - origin)
        as_placed, turned = (
            np.count_nonzero(self.view.ends_at(as_pairs(each), SAME_PLANE))
            for each in (others, origin + (others - origin) * turn / abs(turn))
        )
        return bool(as_placed >= turned)

    def pane(self, glint: Glint, velocity: complex) -> Pane:
        """Return the pane from the first glint to this one."""
        pane = Pane(glint.point, self.normals / abs(self.normals), [math.inf, -math.inf], [0, 0])
        back, half = -self.slide(glint).imag, self.first.width / 2
        begin, end = min(back - half, -glint.width / 2), max(back + half, glint.width / 2)
        pane.note_echo(begin, end, abs(self.first.point - complex(*self.view.origin)), velocity)
        return pane


@dataclass
class Pane:
    """Places are complex numbers in the pane's frame: across it, and along it."""

    anchor: complex
    normal: complex
    echoed: list[float]  # the least and the greatest place along it that has given an echo
    extent: list[float]  # the same, with the overhangs
    reach: float = 0.0  # the longest range that has given an echo
    misses: int = 0
    silence: float = 0.0  # s since its last echo

    def local(self, points: complex | Array) -> complex | Array:
        return (points - self.anchor) * self.normal.conjugate()

    def note_echo(self, begin: float, end: float, distance: float, velocity: complex) -> None:
        """Take a stretch that has echoed, from `distance`, to a scanner with this velocity."""
        self.misses, self.silence, self.reach = 0, 0.0, max(self.reach, distance)
        # A shiny rail glints too, so neither guess is longer than all that has echoed.
        length = max(end, self.echoed[1]) - min(begin, self.echoed[0])
        overhang, lead = min(OVERHANG, length), min(LEAD_TIME * abs(velocity), length)
        lead = math.copysign(lead, (velocity * self.normal.conjugate()).imag)
        if begin < self.echoed[0] - END_ERROR / 2:
            self.echoed[0], self.extent[0] = begin, begin - overhang + min(lead, 0.0)
        if end > self.echoed[1] + END_ERROR / 2:
            self.echoed[1], self.extent[1] = end, end + overhang + max(lead, 0.0)

    def age(self, time: float) -> None:
        """Let time pass. Only square-on beams can test an overhang, so an old one is given up."""
        self.silence += time
        if self.silence > OVERHANG_TIME:
            self.extent = [self.echoed[0] - END_ERROR / 2, self.echoed[1] + END_ERROR / 2]

    def survives(self, view: View, velocity: complex) -> bool:
        """Cut off an overhang that square-on beams pass. Where they pass the rest, it has gone."""
        origin = complex(*view.origin)
        place = complex(self.local(origin))
        abreast = self.extent[0] - OVERHANG < place.imag < self.extent[1] + OVERHANG
        if not abreast or not view.near < abs(place.real) < self.reach + SAME_PLANE:
            return True
        feet = origin - place.real * self.normal * SQUARE_ON
        self.misses = self.misses + 1 if view.holds(as_pairs(feet), CLEARING_MARGIN).all() else 0
        is_on = self.extent[0] < place.imag < self.extent[1]
        if is_on and view.ends_at(as_pairs(feet), 2 * SAME_PLANE).any():
            # Noise has hidden the glint, unless this is a matt wall, which echoes at a slant too.
            flanks = origin - place.real * self.normal * SLANTED
            if not view.ends_at(as_pairs(flanks), 2 * SAME_PLANE).any():
                self.note_echo(place.imag, place.imag, abs(place.real), velocity)
        return self.misses < MIN_MISSES or self._survives_gap(place.imag)

    def survives_step(self, start: complex, end: complex) -> bool:
        """Cut off an overhang that the scanner moves through. Through the rest, it has gone."""
        start, end = complex(self.local(start)), complex(self.local(end))
        if (start.real < 0) == (end.real < 0):
            return True
        along = start.imag + (end - start).imag * start.real / (start - end).real
        return not self.extent[0] < along < self.extent[1] or self._survives_gap(along)

    def _survives_gap(self, along: float) -> bool:
        """Take a place along the pane that is open, and tell whether that lies beyond its ends."""
        if along < self.echoed[0] + END_ERROR:
            self.extent[0] = self.echoed[0] - END_ERROR / 2
        elif along > self.echoed[1] - END_ERROR:
            self.extent[1] = self.echoed[1] + END_ERROR / 2
        else:
            return False
        return True


class Panes:
    """The panes that one scanner has shown."""

    def __init__(self) -> None:
        self.made = 0  # panes so far, with those that have gone
        self._panes: list[Pane] = []
        self._tracks: list[_Track] = []
        self._last: View | None = None
        self._velocity = 0j  # of the scanner

    def update(self, contour: Array, view: View, memory_radius: float) -> Array:
        """Take a scan's returns (k, 2) in the order of its beams, and return those of no pane."""
        origin, points = complex(*view.origin), as_complex(contour)
        last, self._last = self._last, view
        if last and 0 < view.stamp - last.stamp <= MAX_PERIOD:
            start = complex(*last.origin)
            self._velocity = (origin - start) / (view.stamp - last.stamp)
            self._panes = [pane for pane in self._panes if pane.survives_step(start, origin)]
            for pane in self._panes:
                pane.age(view.stamp - last.stamp)
        self._tracks = [track for track in self._tracks if track.missed <= MAX_MISSED]
        for track in self._tracks:
            track.missed += 1
        for glint in glints(points, origin):
            if not self._on_a_pane(glint, origin):
                self._follow(glint, points, view)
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
        self._tracks, self._last = [], None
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

    def _follow(self, glint: Glint, points: Array, view: View) -> None:
        """Add a glint to its track. A track that is long enough makes a pane, or starts anew."""
        for track in self._tracks:
            is_parallel = abs(glint.normal - track.first.normal) < SAME_BEARING
            if is_parallel and track.missed and abs(track.slide(glint).real) < SAME_PLANE:
                track.normals, track.missed = track.normals + glint.normal, 0
                track.sightings += 1
                if not track.is_long_enough(glint, complex(*view.origin)):
                    return
                self._tracks.remove(track)
                if track.is_glass(glint, points, view):
                    self._panes.append(track.pane(glint, self._velocity))
                    self.made += 1
                    return
                break
        self._tracks.append(_Track(glint, view, glint.normal))


def _passes_beside(view: View, glint: Glint, length: float) -> bool:
    """Tell whether beams pass a glint's plane for this `length` past its end, left if positive.

    A speck in the air may stop a few of the beams, but none may end on the plane.
    """
    places = math.copysign(glint.width / 2, length) + length * FLANK
    points = as_pairs(glint.point + 1j * glint.normal * places)
    most_pass = np.count_nonzero(view.holds(points, CLEARING_MARGIN)) > len(points) / 2
    return bool(most_pass and not view.ends_at(points, CLEARING_MARGIN).any())


def _distance(pane: Pane, origin: complex) -> float:
    place = complex(pane.local(origin))
    return abs(place - 1j * min(max(place.imag, pane.extent[0]), pane.extent[1]))
