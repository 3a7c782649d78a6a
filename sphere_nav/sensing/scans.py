"""A planar scan as evidence."""

import math

import numpy as np

from sphere_nav.geometry import norms, on_circle, wrapped
from sphere_nav.sensing.clearing import beams_pass
from sphere_nav.sensing.evidence import ECHO, LONE, SUPPORT, VEIL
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
PAIRS = np.array([[-1, 1], [-2, 2]])  # of the beams that a range is averaged with
HOLE = 1.5  # steps between two beams, past which nothing looked between them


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
            ranges = np.where(np.isneginf(ranges), self._near, ranges)
        mute = np.isnan(ranges) | (ranges >= 0) & (ranges <= min(self._near, ERROR_CODE))
        hit, silent = (ranges >= self._near) & (ranges < far) & ~mute, mute | (ranges >= far)
        ends = np.where(hit, ranges, far)[:, None] * on_circle(angles + poses[:, 2]) + poses[:, :2]
        if body:
            hit &= body.gap(ends) <= 0
        if len(sensor.echoed) != len(hit):
            sensor.echoed = np.zeros(len(hit), dtype=bool)
        sensor.echoed |= hit
        self._beams, self._ends = hit.nonzero()[0], ends
        self.returns = np.vstack([ends[hit].T, np.zeros(len(self._beams))])
        self.origin = np.append(poses[len(poses) // 2, :2], 0.0)
        offsets = ends - self.origin[:2]
        self._bearings = np.arctan2(offsets[:, 1], offsets[:, 0])
        self._step = abs(angles[-1] - angles[0]) / max(len(angles) - 1, 1) if len(angles) else 0.0
        self._lengths = np.where(hit, norms(offsets), np.nan)
        self._reaches = np.where(silent, far, self._lengths)
        self._drift = poses[0] - sensor.pose if len(poses) == 1 and sensor.just(stamp) else None
        self.skew = 0.0 if self._drift is None else abs(wrapped(self._drift[2]))
        sensor.pose = poses[0]
        self._lone, self._veil = _unsupported(np.where(hit, ranges, np.nan))
        self.echoes = ends[hit & ~self._lone]  # that are surely of something
        # A beam that has only ever been mute, where most have echoed, is masked and sees nothing.
        masked = mute & ~sensor.echoed & (sensor.echoed.sum() > len(hit) / 2)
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
        pairs = np.clip(beams[:, None, None] + PAIRS, 0, len(self._lengths) - 1)
        steps = self._lengths[pairs] - self._lengths[beams, None, None]
        alike = (np.abs(steps) < EDGE / 2).all(axis=2)  # Pairs keep a slope from biasing the mean.
        errors = np.where(alike, steps.sum(axis=2), 0.0).sum(axis=1) / (1 + 2 * alike.sum(axis=1))
        errors = np.maximum(errors, 0.0)  # Toward the sensor, it would only fill in a corner.
        return np.pad(errors[:, None] * on_circle(self._bearings[beams]), [(0, 0), (0, 1)])

    def normals(self, which: Array) -> Array:
        beams = self._beams[which]
        wide = np.ceil(BASELINE / np.maximum(self._lengths[beams] * self._step, 1e-3)).astype(int)
        sides = np.clip(beams + np.outer([-1, 1], wide), 0, len(self._ends) - 1)
        on_it = norms(self._ends[sides] - self._ends[beams]) < ONE_SURFACE
        along = np.subtract(*self._ends[np.where(on_it, sides, beams)])
        return np.where(
            along.any(axis=1), np.arctan2(along[:, 0], -along[:, 1]), self._bearings[beams]
        )

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        distances, surely = norms(offsets), np.zeros(len(offsets))
        passed = beams_pass(offsets, radius, self._bearings, self._reaches)
        passed &= distances > self._near + radius
        if self._drift is not None and len(which := passed.nonzero()[0]):
            passed[which] = beams_pass(offsets[which], radius, *self._if_swept(self._drift))
        if len(which := passed.nonzero()[0]):
            which = which[beams_pass(offsets[which], radius, self._bearings, self._lengths)]
            surely[which] = THINNEST / np.maximum(distances[which] * self._step, THINNEST)
        return surely, passed & (surely == 0)

    def _if_swept(self, drift: Array) -> tuple[Array, Array]:
        """Return the beams as they would lie had the robot moved on by `drift` during the sweep.

        With one pose there is no telling, so a sphere is passed only if it is passed either way.
        """
        shares = np.linspace(0, 1, len(self._reaches))
        ends = self._reaches[:, None] * on_circle(self._bearings + shares * wrapped(drift[2]))
        ends += np.outer(shares, drift[:2])
        return np.nan_to_num(np.arctan2(ends[:, 1], ends[:, 0])), norms(ends)

    def _view(self, offsets: Array, looked: Array, echo: Array) -> View:
        """Each bin reaches as far as the shortest beam in it or next to it."""
        count = len(RAYS[2])
        reach, echoes = np.zeros(count), np.zeros(count, dtype=bool)
        if looked.any():
            order = looked.nonzero()[0][(self._bearings[looked] % math.tau).argsort()]
            angles, reaches = self._bearings[order] % math.tau, self._reaches[order]
            after = angles.searchsorted((np.arange(count) + 0.5) * (math.tau / count)) % len(order)
            holes = (angles[after] - angles[after - 1]) % math.tau > HOLE * self._step
            nearest = np.where(reaches[after] < reaches[after - 1], after, after - 1)
            reach, echoes = (
                np.where(holes | (len(order) < 2), 0, reaches[nearest]),
                echo[order][nearest],
            )
            np.minimum.at(reach, bins(offsets[order]), reaches)
        return View(self.origin[:2], self._near, reach, echoes, self.stamp)


def _unsupported(ranges: Array) -> tuple[Array, Array]:
    """Tell which returns no neighbour bears out, and which of those lie between two surfaces."""
    beams = (~np.isnan(ranges)).nonzero()[0]  # A beam that has lost its echo is passed over.
    padded, places = (
        np.concatenate([[np.nan] * 2, x, [np.nan] * 2]) for x in (ranges[beams], beams)
    )
    alone, steps = np.ones(len(beams), dtype=bool), []
    for beside, further in ((slice(1, -3), slice(-4)), (slice(3, -1), slice(4, None))):
        apart = np.abs(places[beside] - beams)
        step = np.where(apart <= MAX_APART, padded[2:-2] - padded[beside], np.nan)
        before = (
            (padded[beside] - padded[further]) * apart / np.abs(places[beside] - places[further])
        )
        flat = np.abs(step - before) < IN_LINE * np.abs(before)
        curved = (step > 0) & (step < np.minimum(LIMB * before, EDGE))
        alone &= ~((np.abs(step) < SUPPORT) | flat | curved)
        steps.append(step)
    lone, veil = np.zeros((2, len(ranges)), dtype=bool)
    lone[beams] = alone
    # The far surface may be out of range or have lost its echo, so only the near one is needed.
    behind = np.array(steps) > 0
    between = (behind[0] != behind[1]) & (np.nansum(np.abs(steps), axis=0) > EDGE)
    veil[beams] = alone & between
    return lone, veil & (ranges < SPARSE)
