"""Whether a scan corrects odometry.

A wrong correction is worse than none. So odometry stands until a scan plainly contradicts it, by no
more than wheels can slip. docs/odometry.md gives the reasons.
"""

import math
from collections import defaultdict

import numpy as np

from sphere_nav.geometry import as_complex, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.matching.registration import register
from sphere_nav.sensing.matching.slip import SlipBudget
from sphere_nav.sensing.matching.surfaces import Reference, Surface, surface_of
from sphere_nav.sensing.scans import Ranging
from sphere_nav.spheres import Array

KEYFRAME_DISTANCE, KEYFRAME_TURN = 0.4, 0.4  # m and rad
MAX_POINTS = 150  # of a scan, that are matched
MIN_MISS, NOISE_FACTOR = 0.01, 3.0  # A miss is noise under these m, or this many median misses.
MAX_MISS = 0.03  # m; however noisy the scan, a point that misses by more does not fit
MIN_VOTES, VETO = 8, 3  # A move must mend so many more points than VETO times those that it spoils.
MIN_FITTING_SHARE = 1 / 3  # of the points
DISTRUST = 12  # keyframes after such a move, for which any that spoils nothing is taken
ONE_THING = 0.05, 0.4  # Points that spread less (m) across a line, or along it, may be one mover.
# The share of the way by which wheels may slip if one thing shows it, or several, or several walls.
SLIP_SHARES = 0.0, 0.3, 2.5


class ScanMatcher:
    """Each scanner is matched against its own keyframes, and all amend one `correction`."""

    def __init__(self) -> None:
        self.correction = NO_CORRECTION
        self._scanners: dict[str, _Scanner] = defaultdict(_Scanner)

    def forget(self) -> None:
        """Drop the keyframes, and keep the correction."""
        self._scanners.clear()

    def match(self, sensor: str, scan: Ranging, stamp: float) -> None:
        """Take a scan that is placed by odometry, with the time of its first beam."""
        scanner, transform = self._scanners[sensor], self.correction.transform
        pose = PlanarTransform.of_pose(scan.poses[0], scan.poses[0, 2])
        if scanner.budget.note(pose, stamp) or not scanner.reference:
            surface = surface_of(as_complex(scan.ends)[scan.hit], pose.shift, scan.step)
            origin = transform.of_complex(pose.shift)
            if move := scanner.error(surface.thinned(MAX_POINTS).moved(transform), origin):
                transform = move.about(origin).after(transform)
            if scanner.needs_keyframe(pose):
                scanner.add_keyframe(surface.moved(transform), pose)
        self.correction = Correction(transform, stamp)


class _Scanner:
    def __init__(self) -> None:
        self.reference, self.budget = Reference(), SlipBudget()
        self._keyframe_at, self._distrust = UNMOVED, 0

    def needs_keyframe(self, pose: PlanarTransform) -> bool:
        return (
            not self.reference
            or abs(pose.shift - self._keyframe_at.shift) >= KEYFRAME_DISTANCE
            or abs(wrapped(pose.turn - self._keyframe_at.turn)) >= KEYFRAME_TURN
        )

    def add_keyframe(self, surface: Surface, pose: PlanarTransform) -> None:
        self.reference.add(surface)
        self._keyframe_at, self._distrust = pose, max(self._distrust - 1, 0)

    def error(self, surface: Surface, origin: complex) -> PlanarTransform:
        """Return the move of the scanner that the surface plainly asks for, if any."""
        if not self.reference or len(surface.points) < MIN_VOTES:
            return UNMOVED
        before, slack = self.reference.misses(surface), self.budget.slack(SLIP_SHARES[-1])
        needed = 0 if self._distrust else MIN_VOTES
        if np.count_nonzero(np.abs(before.across) > MIN_MISS) < needed:
            return UNMOVED
        # Where the shift is refused, as for a wall that moves, the turn may still be true.
        for prior in slack, slack._replace(shift=0.0):
            move, after = register(surface, self.reference, before, origin, prior)
            if not move:
                break
            mended, votes = _votes(before.across, after.across)
            if votes >= needed and self.budget.spend(move, _slip_share(surface.select(mended))):
                self._distrust = DISTRUST if votes >= MIN_VOTES else self._distrust
                return move
        return UNMOVED


def _votes(before: Array, after: Array) -> tuple[Array, float]:
    """Tell which points a move mends, from their misses, and by how many votes it wins."""
    before, after = np.abs(before), np.abs(after)
    if len(fitting := np.sort(after[after < MAX_MISS])) < MIN_FITTING_SHARE * len(after):
        return np.zeros(len(after), dtype=bool), -math.inf
    noise = min(max(MIN_MISS, NOISE_FACTOR * fitting[len(fitting) // 2]), MAX_MISS)
    mended = (after < noise) & (before > after + noise)
    spoilt = (before < noise) & (after > before + noise)
    return mended, int(np.count_nonzero(mended) - VETO * np.count_nonzero(spoilt))


def _slip_share(mended: Surface) -> float:
    return SLIP_SHARES[_are_several(mended.points) + _are_several(mended.points[mended.on_wall])]


def _are_several(points: Array) -> bool:
    if len(points) < MIN_VOTES:
        return False
    arms = points - points.mean()
    spread, slant = np.mean(np.abs(arms) ** 2), abs(np.mean(arms * arms))
    across, along = math.sqrt(abs(spread - slant) / 2), math.sqrt((spread + slant) / 2)
    return across > ONE_THING[0] and along > ONE_THING[1]
