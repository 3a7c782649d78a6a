"""How far the wheels can have slipped, which bounds every correction."""

import math

from sphere_nav.geometry import wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sensing.matching.registration import Slack
from sphere_nav.sensing.matching.voting import Shift

WINDOW = 1.0  # s over which the corrections are held against the motion
# A skid-steered base that speeds up hard can lose all of its turn.
TURN_PER_METRE, TURN_PER_RADIAN = 0.2, 1.2  # rad
SHIFT_SHARE = 0.25  # m, for each metre and each radian
# Walls may show wheels that spin or count backward. A crowd in step would show the same.
WALLS_SHIFT_SHARE = 2.5
SHIFT_NOISE = 0.008  # m, of a registration
USUAL_SHIFT_SHARE = 0.05  # that a registration expects


class SlipBudget:
    """The motion by odometry and the corrections, each summed over the last WINDOW."""

    def __init__(self) -> None:
        self._driven = self._turned = 0.0
        self._step = 0.0  # m or rad, whichever is more, since the last scan
        self._put_off = 0.0  # m
        self._shift, self._turn = 0j, 0.0
        self._last: tuple[PlanarTransform, float] | None = None

    def note(self, pose: PlanarTransform, stamp: float) -> None:
        """Take the pose of the next scan that is matched."""
        (last, then), self._last = self._last or (pose, stamp), (pose, stamp)
        kept = math.exp(-abs(stamp - then) / WINDOW)
        driven, turned = abs(pose.shift - last.shift), abs(wrapped(pose.turn - last.turn))
        self._driven, self._turned = kept * self._driven + driven, kept * self._turned + turned
        self._step = max(driven, turned)
        self._shift, self._turn = kept * self._shift, kept * self._turn

    @property
    def slack(self) -> Slack:
        return Slack(USUAL_SHIFT_SHARE * (self._driven + self._turned), self._most_turn)

    def spend_turn(self, turn: float) -> bool:
        """Count a correction if the wheels can have slipped so, and tell whether they can."""
        if can := abs(self._turn + turn) <= self._most_turn:
            self._turn += turn
        return can

    def spend_shift(self, shift: Shift) -> bool:
        share = WALLS_SHIFT_SHARE if shift.is_on_walls else SHIFT_SHARE
        most = max(share * self._driven + SHIFT_SHARE * self._turned, abs(self._shift))
        if can := abs(self._shift + shift.vector) <= most:
            self._shift += shift.vector
        return can

    def has_grown_slowly(self, shift: complex) -> bool:
        """Tell whether the last step can have added to what was put off all that a shift needs."""
        return abs(shift) <= self._put_off + SHIFT_SHARE * self._step + SHIFT_NOISE

    def put_off(self, shift: complex) -> None:
        """Note a shift that was found and not taken."""
        self._put_off = abs(shift) if self.has_grown_slowly(shift) else 0.0

    @property
    def _most_turn(self) -> float:
        return TURN_PER_METRE * self._driven + TURN_PER_RADIAN * self._turned
