"""Whether a scan corrects odometry.

A wrong correction is worse than none. So odometry stands until a scan plainly contradicts it, by no
more than wheels can slip. docs/odometry.md gives the reasons.
"""

from collections import defaultdict

import numpy as np

from sphere_nav.geometry import as_complex, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.matching.registration import register
from sphere_nav.sensing.matching.slip import SlipBudget
from sphere_nav.sensing.matching.surfaces import Keyframes, Surface, surface_of
from sphere_nav.sensing.matching.voting import MIN_MISS, MIN_POINTS, Verdict, verdict
from sphere_nav.sensing.scans import Ranging

KEYFRAME_DISTANCE, KEYFRAME_TURN = 0.4, 0.4  # m and rad
MAX_POINTS = 150  # of a scan, that are matched
DISTRUST = 12  # keyframes after a plain error, for which small ones are mended too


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
        if scanner.budget.note(pose, stamp) or not scanner.keyframes.reference:
            surface = surface_of(as_complex(scan.ends)[scan.hit], pose.shift, scan.step)
            origin = transform.of_complex(pose.shift)
            if move := scanner.error(surface.thinned(MAX_POINTS).moved(transform), origin):
                transform = move.about(origin).after(transform)
            if scanner.needs_keyframe(pose):
                scanner.add_keyframe(surface.moved(transform), pose)
        self.correction = Correction(transform, stamp)


class _Scanner:
    def __init__(self) -> None:
        self.keyframes, self.budget = Keyframes(), SlipBudget()
        self._keyframe_at, self._distrust = UNMOVED, 0

    def needs_keyframe(self, pose: PlanarTransform) -> bool:
        return (
            not self.keyframes.reference
            or abs(pose.shift - self._keyframe_at.shift) >= KEYFRAME_DISTANCE
            or abs(wrapped(pose.turn - self._keyframe_at.turn)) >= KEYFRAME_TURN
        )

    def add_keyframe(self, surface: Surface, pose: PlanarTransform) -> None:
        self.keyframes.add(surface)
        self._keyframe_at, self._distrust = pose, max(self._distrust - 1, 0)

    def error(self, surface: Surface, origin: complex) -> PlanarTransform:
        """Return the move of the scanner that the surface plainly asks for, if any."""
        if not (reference := self.keyframes.reference) or len(surface.points) < MIN_POINTS:
            return UNMOVED
        before, needed = reference.misses(surface), 0 if self._distrust else MIN_POINTS
        if np.count_nonzero(np.abs(before.across) > MIN_MISS) < needed:
            return UNMOVED
        move, after = register(surface, reference, before, origin, self.budget.slack)
        found = verdict(surface, origin, move, before, after) if move else None
        return self._allowed(move, found, needed) if found else UNMOVED

    def _allowed(self, move: PlanarTransform, found: Verdict, needed: int) -> PlanarTransform:
        """Return the parts of a move that have the votes `needed`, and that wheels can slip."""
        budget, may_leap = self.budget, bool(self._distrust)
        shifts = [s for s in found.shifts if s.votes >= needed and budget.spend_shift(s, may_leap)]
        takes_turn = found.turn_votes >= needed and budget.spend_turn(move.turn)
        # A crowd in step can feign a shift, but not a turn, nor a shift of walls.
        proofs = [found.turn_votes * takes_turn, *(s.votes for s in shifts if s.is_on_walls)]
        if max(proofs) >= MIN_POINTS:
            self._distrust = DISTRUST
        taken = sum((shift.vector for shift in shifts), 0j)
        budget.put_off(move.shift - taken)
        return PlanarTransform(taken, move.turn if takes_turn else 0.0)
