"""A planar scan as evidence."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norms, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.geometry.polygon import Body
from sphere_nav.sensing.clearing import beams_pass
from sphere_nav.sensing.evidence import HIT_WEIGHT, ISOLATED_WEIGHT, RANGE_TOLERANCE, VEIL_WEIGHT
from sphere_nav.sensing.points import bearings_of, in_one_turn, pick
from sphere_nav.sensing.sensor import RELIABLE_RANGE_SHARE, Sensor
from sphere_nav.sensing.views import RAYS, View, bearing_bins
from sphere_nav.spheres import Array

MAX_ERROR_CODE = 0.02  # So short a range (m) lies inside the scanner, and is a code for no echo.
MIN_DEPTH_JUMP = 0.25  # A beam can fall between two surfaces that are this far apart (m).
MAX_VEIL_RANGE = 6.0  # Farther off (m), beams are too sparse to tell a veil from a small surface.
MAX_NEIGHBOUR_BEAMS = 4  # Two returns are neighbours if they are at most this many beams apart.
MIN_OBSTACLE_WIDTH = 0.01  # A beam clears by its chance of hitting a leg this wide (m).
FLATNESS_TOLERANCE = 0.3  # On a flat surface, successive steps in range differ by under this share.
MAX_STEP_RATIO = 3.0  # Round a circle, a step in range is under this multiple of the last.
NORMAL_BASELINE = 0.08  # A normal is taken over this much to each side (m), to average out noise.
MAX_SURFACE_GAP = 0.6  # An end of that baseline that lies farther off (m) is on another surface.
SIDES = np.array([[-1], [1]])
SMOOTHING_PAIRS = np.array([SIDES, 2 * SIDES])  # A range is averaged with these neighbours.
MAX_BEAM_GAP = 1.5  # The space between two beams that are more steps apart has not been seen.
MAX_HIDDEN_ANGLE = math.radians(20)  # A wider gap in the echoes is taken for open space.
FLANK_STEPS = np.array([[-13], [-7], [-1], [0], [6], [12]])  # to the returns on each side of a gap
BIN_BEARINGS = (np.arange(len(RAYS[2])) + 0.5) * (math.tau / len(RAYS[2]))  # rad


class Ranging(NamedTuple):
    """A scan's `ranges` (m) at `angles` (rad), from one pose or a pose for each beam (k, 3)."""

    poses: Array
    angles: Array
    ranges: Array
    limits: tuple[float, float]  # the scanner's least and greatest range (m)
    ends: Array  # (k, 2)
    hit: Array  # whether each beam ends on something other than the robot
    invalid: Array

    @classmethod
    def of(
        cls,
        poses: Array,
        angles: Array,
        ranges: Array,
        limits: tuple[float, float],
        body: Body | None,
    ) -> 'Ranging':
        near, far = limits
        if near:
            ranges = np.where(ranges == -np.inf, near, ranges)
        invalid = np.isnan(ranges) | (ranges >= 0) & (ranges <= min(near, MAX_ERROR_CODE))
        hit = (ranges >= near) & (ranges < far) & ~invalid
        ends = (np.where(hit, ranges, far) * _rays(angles + poses[:, 2]) + poses.T[:2]).T
        if body:
            hit &= body.gap(ends) <= 0
        return cls(poses, angles, ranges, limits, ends, hit, invalid)

    @property
    def step(self) -> float:
        """The angle between two beams (rad)."""
        angles = self.angles
        return abs(angles[-1] - angles[0]) / max(len(angles) - 1, 1) if len(angles) else 0.0

    def moved(self, by: PlanarTransform) -> 'Ranging':
        return self._replace(poses=by.of_poses(self.poses), ends=by.of_points(self.ends))


class Scan:
    """A `Reading` of a scan, in the plane at `height` (m)."""

    def __init__(self, ranging: Ranging, stamp: float, height: float, sensor: Sensor) -> None:
        poses, angles, ranges, (self._near, far), ends, hit, invalid = ranging
        self.stamp, self._sensor, silent = stamp, sensor, invalid | (ranges >= far)
        self._beams, self._ends = hit.nonzero()[0], ends
        self.returns, self.origin = np.zeros((3, len(self._beams))), np.zeros(3)
        self.returns[:2], self.origin[:2] = pick(ends, self._beams).T, poses[len(poses) // 2, :2]
        offsets = ends - self.origin[:2]
        self._bearings = bearings_of(offsets)
        self._step = ranging.step
        self._lengths = np.where(hit, norms(offsets), np.nan)
        self._reaches = np.where(silent, far, self._lengths)
        self._drift = (
            poses[0] - sensor.pose if len(poses) == 1 and sensor.has_recent_view(stamp) else None
        )
        self.skew = 0.0 if self._drift is None else abs(wrapped(self._drift[2]))
        sensor.pose = poses[0]
        self._isolated, self._veil = _unsupported(ranges, self._beams)
        self.echoes = pick(ends, (hit & ~self._isolated).nonzero()[0])
        in_field = hit | silent
        in_field[self._masked(angles, silent, invalid, far)] = False
        self.view = self._view(in_field, hit & ~self._veil, height)

    def contour(self) -> Array:
        return self.echoes

    def weights(self, which: Array) -> Array:
        beams = self._beams[which]
        weights = np.where(veil := self._veil[beams], VEIL_WEIGHT, HIT_WEIGHT)
        if len(isolated := (self._isolated[beams] & ~veil).nonzero()[0]):
            was_empty = self._sensor.recently_saw_through(self._ends[beams[isolated]], self.stamp)
            weights[isolated[was_empty]] = ISOLATED_WEIGHT
        return weights

    def corrections(self, which: Array) -> Array:
        beams = self._beams[which]
        steps = self._lengths.take(beams + SMOOTHING_PAIRS, mode='clip') - self._lengths[beams]
        # Pairs keep a slope from biasing the mean.
        is_small = np.abs(steps) < MIN_DEPTH_JUMP / 2
        alike, sums = is_small[:, 0] & is_small[:, 1], steps[:, 0] + steps[:, 1]
        errors = np.add.reduce(np.where(alike, sums, 0.0)) / (1 + 2 * np.add.reduce(alike))
        errors = np.maximum(errors, 0.0)  # A shift toward the sensor would fill in a corner.
        shifts = np.zeros((3, len(beams)))
        shifts[:2] = errors * _rays(self._bearings[beams])
        return shifts.T

    def normals(self, which: Array) -> Array:
        beams = self._beams[which]
        wide = np.ceil(
            NORMAL_BASELINE / np.maximum(self._lengths[beams] * self._step, 1e-3)
        ).astype(int)
        sides = self._ends.T.take(beams + SIDES * wide, axis=1, mode='clip')  # (xy, side, k)
        middles = self._ends.T.take(beams, axis=1)[:, None]
        sides = np.where(norms((sides - middles).T).T < MAX_SURFACE_GAP, sides, middles)
        x, y = sides[:, 0] - sides[:, 1]
        return np.where((x == 0) & (y == 0), self._bearings[beams], np.arctan2(x, -y))

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        certainty, silent = np.zeros(len(offsets)), np.zeros(len(offsets), dtype=bool)
        which = beams_pass(offsets, radius, self._bearings, self._reaches).nonzero()[0]
        if len(which) and self._drift is not None:
            which = which[beams_pass(pick(offsets, which), radius, *self._if_moving(self._drift))]
        if len(which):
            distances = norms(offsets := pick(offsets, which))
            measured = distances > self._near + radius
            echoed = beams_pass(offsets, radius, self._bearings, self._lengths)
            chances = MIN_OBSTACLE_WIDTH / np.maximum(distances * self._step, MIN_OBSTACLE_WIDTH)
            certainty[which], silent[which] = chances * (measured & echoed), measured & ~echoed
        return certainty, silent

    def _masked(self, angles: Array, silent: Array, invalid: Array, far: float) -> Array:
        """Return the beams that something on the robot hides, or that the driver blanks.

        Their bearings have never echoed, while most others have. Open space can do that too, so a
        beam that reports it counts only in a narrow gap that cuts a surface.
        """
        beams = self._beams
        ever = self._sensor.ever_echoed(angles, self._step, beams)
        never = (silent & ~ever).nonzero()[0]
        if not len(never) or np.count_nonzero(ever) <= len(ever) / 2:
            return never[:0]
        return never[invalid[never] | (len(beams) > 0 and self._cut_a_surface(never, angles, far))]

    def _cut_a_surface(self, gaps: Array, angles: Array, far: float) -> Array:
        """Tell which beams lie in a narrow gap, with returns on both sides that go on straight."""
        beams = self._beams
        sides = beams.take(beams.searchsorted(gaps) + FLANK_STEPS, mode='wrap')
        widths = (angles[sides[3]] - angles[sides[2]]) * np.sign(angles[-1] - angles[0]) % math.tau
        ranges = self._lengths[sides]
        bends = np.abs(ranges[[0, 5]] - 2 * ranges[[1, 4]] + ranges[[2, 3]])
        is_straight = (bends < RANGE_TOLERANCE).all(axis=0)
        is_near = np.maximum.reduce(ranges) < RELIABLE_RANGE_SHARE * far
        return (widths < MAX_HIDDEN_ANGLE) & is_near & is_straight

    def _if_moving(self, drift: Array) -> tuple[Array, Array]:
        """Return the bearings and ranges, had the robot moved by `drift` during the sweep.

        One pose cannot tell whether the robot moved, so a beam must pass a sphere in both cases.
        """
        shares = np.linspace(0, 1, len(self._reaches))
        ends = self._reaches * _rays(self._bearings + shares * wrapped(drift[2]))
        ends += shares * drift[:2, None]
        return bearings_of(ends.T), norms(ends.T)

    def _view(self, in_field: Array, echo: Array, height: float) -> View:
        """Return the view, in which each bin reaches as far as the shortest beam near it."""
        reach, echoes = np.zeros(len(BIN_BEARINGS)), np.zeros(len(BIN_BEARINGS), dtype=bool)
        if len(order := in_field.nonzero()[0]):
            angles = in_one_turn(self._bearings)
            order = order[angles[order].argsort(kind='stable')]
            angles, reaches = angles[order], self._reaches[order]
            after = angles.searchsorted(BIN_BEARINGS)
            after[after == len(order)] = 0
            before = after - 1
            nearest = before + (reaches[after] < reaches[before])
            echoes = echo[order[nearest]]
            if len(order) > 1:
                holes = in_one_turn(angles[after] - angles[before]) > MAX_BEAM_GAP * self._step
                reach = np.where(holes, 0.0, reaches[nearest])
            np.minimum.at(reach, bearing_bins(self._bearings[order], len(reach)), reaches)
        return View(self.origin[:2], self._near, reach, echoes, self.stamp, height)


def _rays(angles: Array) -> Array:
    """Return the unit vectors (2, k) at these bearings."""
    return np.array([np.cos(angles), np.sin(angles)])


def _unsupported(ranges: Array, beams: Array) -> tuple[Array, Array]:
    """Tell which returns no neighbour supports, and which of those lie between two surfaces.

    Only the `beams` have a return, and the beams between them are skipped.
    """
    padded, places = np.full((2, len(beams) + 4), np.nan)
    padded[2:-2], places[2:-2] = ranges[beams], beams
    rises, gaps = padded[1:] - padded[:-1], places[1:] - places[:-1]
    # Each array has a row for the neighbours to one side, and a row for those to the other.
    apart, steps = np.array([gaps[1:-2], gaps[2:-1]]), np.array([rises[1:-2], -rises[2:-1]])
    before = np.array([rises[:-3] / gaps[:-3], -rises[3:] / gaps[3:]]) * apart
    steps[apart > MAX_NEIGHBOUR_BEAMS] = np.nan
    flat = np.abs(steps - before) < FLATNESS_TOLERANCE * np.abs(before)
    behind, sizes = steps > 0, np.abs(steps)
    curved = behind & (steps < np.minimum(MAX_STEP_RATIO * before, MIN_DEPTH_JUMP))
    supported = (sizes < RANGE_TOLERANCE) | flat | curved
    isolated, veil = np.zeros((2, len(ranges)), dtype=bool)
    isolated[beams] = alone = ~(supported[0] | supported[1])
    # The far surface may be out of range or have lost its echo, so only the near one is needed.
    between = (behind[0] != behind[1]) & (np.add.reduce(np.fmax(sizes, 0.0)) > MIN_DEPTH_JUMP)
    veil[beams] = alone & between
    return isolated, veil & (ranges < MAX_VEIL_RANGE)
