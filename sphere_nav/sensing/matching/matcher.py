"""Whether a scan corrects odometry.

A wrong correction is worse than none. So odometry stands until a scan plainly contradicts it, by no
more than wheels can slip. docs/odometry.md gives the reasons.
"""

from collections import defaultdict

import numpy as np

from sphere_nav.geometry import TINY, as_complex, as_pairs, wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.sensing.evidence import within
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.matching.registration import SETTLED, register
from sphere_nav.sensing.matching.slip import SlipBudget
from sphere_nav.sensing.matching.surfaces import Keyframes, Surface, surface_of
from sphere_nav.sensing.matching.voting import MIN_MISS, MIN_POINTS, Verdict, verdict
from sphere_nav.sensing.scans import Ranging
from sphere_nav.spheres import Spheres

KEYFRAME_DISTANCE, KEYFRAME_TURN = 0.4, 0.4  # m and rad
NOTICEABLE = 0.015, 0.008  # m and rad; a scan is matched once so much error may have grown
MAX_TURN = 0.05  # rad between two scans that are matched
MAX_POINTS = 150  # of a scan, that are matched
SKEW_SHARE, SKEW_FADING = 0.6, 0.9  # of a sweep's twist, that looks like a turn; and per scan
PLAIN_FIT = 0.6  # So great a share of a scan must fit before odometry is first put in doubt.
MOVER_ERROR = 0.1  # m by which a mover may be off its track
CROWD_SHARE = 1 / 3  # of the points off the walls; with more on movers, the robot is in a crowd
DISTRUST = 12  # keyframes after a plain error, for which small ones are mended too
ADDED_UP = 3  # Small errors that add up to so many NOTICEABLE ones are as a plain one.


class ScanMatcher:
    """Each scanner is matched against its own keyframes, and all amend one `correction`."""

    def __init__(self) -> None:
        self.correction = NO_CORRECTION
        self._scanners: dict[str, _Scanner] = defaultdict(_Scanner)

    def forget(self) -> None:
        """Drop the keyframes, and keep the correction."""
        self._scanners.clear()

    def match(self, sensor: str, scan: Ranging, stamp: float, movers: Spheres) -> None:
        """Take a scan that is placed by odometry, with the time of its first beam.

        The `movers` are in the corrected frame, and their returns are left out.
        """
        scanner, transform = self._scanners[sensor], self.correction.transform
        pose = PlanarTransform.of_pose(scan.poses[0], scan.poses[0, 2])
        scanner.note_skew(pose.turn, is_placed_whole=len(scan.poses) == 1)
        if scanner.is_due(pose, stamp):
            surface = surface_of(as_complex(scan.ends)[scan.hit], pose.shift, scan.step)
            surface = _still(surface.moved(transform), movers)
            origin = transform.of_complex(pose.shift)
            move = scanner.error(surface.thinned(MAX_POINTS), origin).about(origin)
            transform = move.after(transform) if move else transform
            if scanner.needs_keyframe(pose):
                scanner.add_keyframe(surface.moved(move), pose)
            self.correction = Correction(transform, stamp)


def _still(surface: Surface, movers: Spheres) -> Surface:
    """Return what is not on the movers. In a crowd only walls are, since not all are tracked."""
    if not len(movers) or not len(surface.points):
        return surface
    is_still = ~within(as_pairs(surface.points), movers.grown(MOVER_ERROR))
    is_crowd = np.count_nonzero(~is_still) > CROWD_SHARE * np.count_nonzero(~surface.on_wall)
    return surface.select(is_still & surface.on_wall if is_crowd else is_still)


class _Scanner:
    def __init__(self) -> None:
        self.keyframes, self.budget = Keyframes(), SlipBudget()
        self._keyframe_at = self._matched_at = UNMOVED
        self._distrust = 0  # keyframes
        self._mended = UNMOVED  # the sum of the small corrections since that count began
        self._yaw: float | None = None  # of the last scan
        self._turned = 0.0  # rad, from the scan before that
        self._skew = 0.0  # rad; the most by which a recent scan may be twisted
        self._is_proven = False  # whether a turn or walls have borne that distrust out
        self._motion = 0.0  # m and rad, added, between the last two scans that were matched
        self._error_rate = 0.0  # that the last showed, in NOTICEABLE errors to each of those

    def note_skew(self, yaw: float, is_placed_whole: bool) -> None:
        """A scan with one pose may have been swept while the turn went on, and gathered speed."""
        turned = 0.0 if self._yaw is None else abs(wrapped(yaw - self._yaw))
        coming = (turned + min(max(turned - self._turned, 0.0), MAX_TURN)) * is_placed_whole
        self._yaw, self._turned, self._skew = yaw, turned, max(coming, SKEW_FADING * self._skew)

    def is_due(self, pose: PlanarTransform, stamp: float) -> bool:
        """Take a scan's pose. Wheels that hardly slip are tested only in turns and at keyframes."""
        turned = abs(wrapped(pose.turn - self._matched_at.turn))
        motion = turned + abs(pose.shift - self._matched_at.shift)
        if turned < MAX_TURN and self._error_rate * motion < 1 and not self.needs_keyframe(pose):
            return False
        self._matched_at, self._motion = pose, motion
        self.budget.note(pose, stamp)
        return True

    def needs_keyframe(self, pose: PlanarTransform) -> bool:
        return (
            not self.keyframes.reference
            or abs(pose.shift - self._keyframe_at.shift) >= KEYFRAME_DISTANCE
            or abs(wrapped(pose.turn - self._keyframe_at.turn)) >= KEYFRAME_TURN
        )

    def add_keyframe(self, surface: Surface, pose: PlanarTransform) -> None:
        self.keyframes.add(surface)
        self._keyframe_at, self._distrust = pose, max(self._distrust - 1, 0)
        self._is_proven &= self._distrust > 0

    def error(self, surface: Surface, origin: complex) -> PlanarTransform:
        """Return the move of the scanner that the surface plainly asks for, if any."""
        if not (reference := self.keyframes.reference) or len(surface.points) < MIN_POINTS:
            return UNMOVED
        needed, least = (0, SETTLED) if self._distrust else (MIN_POINTS, MIN_MISS * 2 / 3)
        before = reference.misses(surface)
        move, after = register(surface, reference, before, origin, self.budget.slack, least)
        self._error_rate = _size(move) / max(self._motion, TINY)
        if not move or not (found := verdict(surface, origin, move, before, after)):
            return UNMOVED
        is_plain = self._distrust or found.fitting >= PLAIN_FIT
        return self._allowed(move, found, needed) if is_plain else UNMOVED

    def _allowed(self, move: PlanarTransform, found: Verdict, needed: int) -> PlanarTransform:
        """Return the parts of a move that have the votes `needed`, and that wheels can slip."""
        budget = self.budget
        is_credible = self._is_proven or budget.has_grown_slowly(move.shift)
        shifts = [
            s
            for s in found.shifts
            if s.votes >= needed and (s.is_on_walls or is_credible) and budget.spend_shift(s)
        ]
        is_skew = not self._is_proven and abs(move.turn) < SKEW_SHARE * self._skew
        takes_turn = found.turn_votes >= needed and not is_skew and budget.spend_turn(move.turn)
        plain = [shift for shift in shifts if shift.votes >= MIN_POINTS]
        has_turned = takes_turn and found.turn_votes >= MIN_POINTS
        # A crowd in step can feign a shift, but not a turn, nor a shift of walls.
        self._is_proven |= has_turned or any(shift.is_on_walls for shift in plain)
        taken = PlanarTransform(sum((s.vector for s in shifts), 0j), move.turn * takes_turn)
        budget.put_off(move.shift - taken.shift)
        self._mended = taken.after(self._mended)
        if has_turned or plain or _size(self._mended) > ADDED_UP:
            self._distrust, self._mended = DISTRUST, UNMOVED
        return taken


def _size(move: PlanarTransform) -> float:
    """Return how many NOTICEABLE errors a move makes up for."""
    return max(abs(move.shift) / NOTICEABLE[0], abs(move.turn) / NOTICEABLE[1])
