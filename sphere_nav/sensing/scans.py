"""A planar scan as evidence."""

import math

import numpy as np

from sphere_nav.geometry import norms, wrapped
from sphere_nav.sensing.clearing import beams_pass
from sphere_nav.sensing.evidence import ECHO, LONE, SUPPORT, VEIL
from sphere_nav.sensing.points import bearings_of, in_one_turn, pick
from sphere_nav.sensing.sensor import Sensor
from sphere_nav.sensing.views import RAYS, View, bins
from sphere_nav.spheres import Array, Ball

ERROR_CODE = 0.02  # m; so short a range lies inside the scanner, and is its word for no echo
EDGE = 0.25  # m between two surfaces, from which a beam can fall between them
SPARSE = 6.0  # m from which beams are too far apart to tell that from a small real surface
MAX_APART = 4  # beams between two returns that count as neighbours
THINNEST = 0.01  # m; a beam that passes is worth its chance of hitting a leg this wide
IN_LINE = 0.3  # of the step between two returns, by which a third on their surface may miss it
LIMB = 3.0  # The last step round a circle is under this many times the one before.
BASELINE = 0.08  # m to each side, over which a surface's direction stands out from the noise
ONE_SURFACE = 0.6  # m between the ends of that baseline, at most
SIDES = np.array([[-1], [1]])
PAIRS = np.array([SIDES, 2 * SIDES])  # of the beams that a range is averaged with
HOLE = 1.5  # steps between two beams, past which nothing looked between them
MIDDLES = (np.arange(len(RAYS[2])) + 0.5) * (math.tau / len(RAYS[2]))  # rad, of a view's bins


class Scan:
    def __init__(
        self,
        poses: Array,
        angles: Array,
        ranges: Array,
        limits: tuple[float, float],
        stamp: float,
        body: Ball | None,
        sensor: Sensor,
    ) -> None:
        self.stamp, self._sensor, (self._near, far) = stamp, sensor, limits
        if self._near:
            ranges = np.where(ranges == -np.inf, self._near, ranges)
        mute = np.isnan(ranges) | (ranges >= 0) & (ranges <= min(self._near, ERROR_CODE))
        hit, silent = (ranges >= self._near) & (ranges < far) & ~mute, mute | (ranges >= far)
        ends = (np.where(hit, ranges, far) * _rays(angles + poses[:, 2]) + poses.T[:2]).T
        if body:
            hit &= body.gap(ends) <= 0
        if len(sensor.echoed) != len(hit):
            sensor.echoed = np.zeros(len(hit), dtype=bool)
        sensor.echoed |= hit
        self._beams, self._ends = hit.nonzero()[0], ends
        self.returns, self.origin = np.zeros((3, len(self._beams))), np.zeros(3)
        self.returns[:2], self.origin[:2] = pick(ends, self._beams).T, poses[len(poses) // 2, :2]
        offsets = ends - self.origin[:2]
        self._bearings = bearings_of(offsets)
        self._step = abs(angles[-1] - angles[0]) / max(len(angles) - 1, 1) if len(angles) else 0.0
        self._lengths = np.where(hit, norms(offsets), np.nan)
        self._reaches = np.where(silent, far, self._lengths)
        self._drift = poses[0] - sensor.pose if len(poses) == 1 and sensor.just(stamp) else None
        self.skew = 0.0 if self._drift is None else abs(wrapped(self._drift[2]))
        sensor.pose = poses[0]
        self._lone, self._veil = _unsupported(ranges, self._beams)
        self.echoes = pick(ends, (hit & ~self._lone).nonzero()[0])  # that are surely of something
        # A beam that has only ever been mute, where most have echoed, is masked and sees nothing.
        masked = mute & ~sensor.echoed & (np.count_nonzero(sensor.echoed) > len(hit) / 2)
        self.view = self._view(offsets, ~masked & (hit | silent), hit & ~self._veil)

    def outline(self) -> Array:
        return self.echoes

    def worth(self, which: Array) -> Array:
        beams = self._beams[which]
        worth = np.where(self._veil[beams], VEIL, ECHO)
        if len(lone := (self._lone[beams] & ~self._veil[beams]).nonzero()[0]):
            worth[lone[self._sensor.just_saw_through(self._ends[beams[lone]], self.stamp)]] = LONE
        return worth

    def corrections(self, which: Array) -> Array:
        beams = self._beams[which]
        steps = self._lengths.take(beams + PAIRS, mode='clip') - self._lengths[beams]
        alike = (np.abs(steps) < EDGE / 2).all(axis=1)  # Pairs keep a slope from biasing the mean.
        errors = np.where(alike, steps.sum(axis=1), 0.0).sum(axis=0) / (1 + 2 * alike.sum(axis=0))
        errors = np.maximum(errors, 0.0)  # Toward the sensor, it would only fill in a corner.
        shifts = np.zeros((3, len(beams)))
        shifts[:2] = errors * _rays(self._bearings[beams])
        return shifts.T

    def normals(self, which: Array) -> Array:
        beams = self._beams[which]
        wide = np.ceil(BASELINE / np.maximum(self._lengths[beams] * self._step, 1e-3)).astype(int)
        sides = self._ends.T.take(beams + SIDES * wide, axis=1, mode='clip').T
        middles = pick(self._ends, beams)[:, None]
        sides = np.where(norms(sides - middles)[..., None] < ONE_SURFACE, sides, middles)
        x, y = (sides[:, 0] - sides[:, 1]).T
        return np.where((x == 0) & (y == 0), self._bearings[beams], np.arctan2(x, -y))

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        distances, surely = norms(offsets), np.zeros(len(offsets))
        passed = beams_pass(offsets, radius, self._bearings, self._reaches)
        passed &= distances > self._near + radius
        if self._drift is not None and len(which := passed.nonzero()[0]):
            passed[which] = beams_pass(pick(offsets, which), radius, *self._if_swept(self._drift))
        if len(which := passed.nonzero()[0]):
            which = which[beams_pass(pick(offsets, which), radius, self._bearings, self._lengths)]
            surely[which] = THINNEST / np.maximum(distances[which] * self._step, THINNEST)
        return surely, passed & (surely == 0)

    def _if_swept(self, drift: Array) -> tuple[Array, Array]:
        """Return the beams as they would lie had the robot moved on by `drift` during the sweep.

        With one pose there is no telling, so a sphere is passed only if it is passed either way.
        """
        shares = np.linspace(0, 1, len(self._reaches))
        ends = self._reaches * _rays(self._bearings + shares * wrapped(drift[2]))
        ends += shares * drift[:2, None]
        return bearings_of(ends.T), norms(ends.T)

    def _view(self, offsets: Array, looked: Array, echo: Array) -> View:
        """Each bin reaches as far as the shortest beam in it or next to it."""
        reach, echoes = np.zeros(len(MIDDLES)), np.zeros(len(MIDDLES), dtype=bool)
        if len(order := looked.nonzero()[0]):
            angles = in_one_turn(self._bearings)
            order = order[angles[order].argsort()]
            angles, reaches = angles[order], self._reaches[order]
            after = angles.searchsorted(MIDDLES) % len(order)
            before = after - 1
            holes = in_one_turn(angles[after] - angles[before]) > HOLE * self._step
            nearest = before + (reaches[after] < reaches[before])
            reach = np.where(holes | (len(order) < 2), 0, reaches[nearest])
            echoes = echo[order[nearest]]
            np.minimum.at(reach, bins(offsets)[order], reaches)
        return View(self.origin[:2], self._near, reach, echoes, self.stamp)


def _rays(angles: Array) -> Array:
    """Return the unit vectors (2, k) at these bearings."""
    return np.array([np.cos(angles), np.sin(angles)])


def _unsupported(ranges: Array, beams: Array) -> tuple[Array, Array]:
    """Tell which returns no neighbour bears out, and which of those lie between two surfaces.

    Only the `beams` have one, and those between them are passed over.
    """
    padded, places = np.full((2, len(beams) + 4), np.nan)
    padded[2:-2], places[2:-2] = ranges[beams], beams
    beside = np.arange(2, len(beams) + 2) + SIDES
    further = beside + SIDES
    apart = np.abs(places[beside] - beams)
    steps = np.where(apart <= MAX_APART, padded[2:-2] - padded[beside], np.nan)
    before = (padded[beside] - padded[further]) * apart / np.abs(places[beside] - places[further])
    flat = np.abs(steps - before) < IN_LINE * np.abs(before)
    behind, sizes = steps > 0, np.abs(steps)
    curved = behind & (steps < np.minimum(LIMB * before, EDGE))
    lone, veil = np.zeros((2, len(ranges)), dtype=bool)
    lone[beams] = alone = ~((sizes < SUPPORT) | flat | curved).any(axis=0)
    # The far surface may be out of range or have lost its echo, so only the near one is needed.
    between = (behind[0] != behind[1]) & (np.fmax(sizes, 0.0).sum(axis=0) > EDGE)
    veil[beams] = alone & between
    return lone, veil & (ranges < SPARSE)
