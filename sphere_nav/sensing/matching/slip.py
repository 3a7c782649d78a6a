"""How far the wheels can have slipped, which bounds every correction."""

import math

from sphere_nav.geometry import wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.sensing.matching.registration import Slack

WINDOW = 1.0  # s over which the corrections are held against the motion
SHIFT_PER_RADIAN = 0.3  # m
TURN_PER_METRE, TURN_PER_RADIAN = 0.2, 0.6  # rad
SHIFT_NOISE = 0.005  # m that come with any turn that is found


class SlipBudget:
    """The motion by odometry and the corrections, each summed over the last WINDOW."""

    def __init__(self) -> None:
        self._driven = self._turned = 0.0
        self._corrected = UNMOVED
        self._last: tuple[PlanarTransform, float] | None = None

    def note(self, pose: PlanarTransform, stamp: float) -> bool:
        """Take the next pose, and tell whether it is another."""
        (last, then), self._last = self._last or (pose, stamp), (pose, stamp)
        kept, (shift, turn) = math.exp(-abs(stamp - then) / WINDOW), self._corrected
        self._driven = kept * self._driven + abs(pose.shift - last.shift)
        self._turned = kept * self._turned + abs(wrapped(pose.turn - last.turn))
        self._corrected = PlanarTransform(kept * shift, kept * turn)
        return pose != last

    def slack(self, shift_per_metre: float) -> Slack:
        return Slack(
            shift_per_metre * self._driven + SHIFT_PER_RADIAN * self._turned,
            TURN_PER_METRE * self._driven + TURN_PER_RADIAN * self._turned,
        )

    def spend(self, move: PlanarTransform, shift_per_metre: float) -> bool:
        """Count a correction if the wheels can have slipped so, and tell whether they can."""
        slack, (shift, turn) = self.slack(shift_per_metre), self._corrected
        total = PlanarTransform(shift + move.shift, turn + move.turn)
        is_too_far = abs(total.shift) > max(slack.shift + SHIFT_NOISE, abs(shift))
        if is_too_far or abs(total.turn) > slack.turn:
            return False
        self._corrected = total
        return True
