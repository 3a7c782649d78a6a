"""A base that turns faster than it is told, as odometry with a gyro shows.

A delay, a lag or a held wheel makes a turn fall short, so too little turn is no evidence.
"""

import math

from sphere_nav.geometry import wrapped
from sphere_nav.robot.estimator.drift import GAINS, MEMORY, PLAINLY_WRONG, latched
from sphere_nav.status import Explanation, Reason

MIN_RATE = 0.3  # rad/s; a slower command may be a correction for noise
ENOUGH = 1.0  # rad of commanded turn, before the gain is believed


class Overturn:
    def __init__(self) -> None:
        self.gain = 1.0  # odometry's turn over the commanded one, if that is plainly more
        self._usual = 1.0  # the gain that the settings give
        self.rate = 0.0  # rad/s of the last command, as the base was given it
        self._yaw: float | None = None
        self._commanded = self._turned = 0.0  # rad, over about the last MEMORY

    @property
    def warning(self) -> Explanation | None:
        detail = f'{Reason.OVERTURNING.text}, {self.gain:.2f} times, which is made up for'
        return Explanation(Reason.OVERTURNING, detail=detail) if self.gain > self._usual else None

    def observe(self, yaw: float | None, dt: float, usual: float) -> None:
        """Take odometry's yaw `dt` after the last command, or None if it cannot be trusted."""
        if usual != self._usual:
            self.gain = self._usual = usual
        before, self._yaw = self._yaw, yaw
        if yaw is None or before is None or abs(self.rate) < MIN_RATE:
            return
        kept = math.exp(-(step := abs(self.rate) * dt) / MEMORY)
        self._commanded = kept * self._commanded + step
        self._turned = kept * self._turned + wrapped(yaw - before) * math.copysign(1, self.rate)
        if self._commanded >= ENOUGH:
            measured = min(max(self._turned / self._commanded, usual), GAINS[1])
            self.gain = latched(self.gain, measured, usual, PLAINLY_WRONG)
