"""Tells a pose that has frozen from that of a base which stands."""

import math

from sphere_nav.geometry import norm
from sphere_nav.robot.command_log import CommandLog
from sphere_nav.robot.in_flight import VELOCITY_ERROR
from sphere_nav.robot.jumps import MAX_REPEAT_TIME
from sphere_nav.robot.odometry import Measurement
from sphere_nav.robot.stall import MAX_FREEZE, Stall


class FreezeDetector:
    """Watches one `part` of the twist. On a command above `least`, the base cannot stand still."""

    def __init__(self, log: CommandLog, part: int, least: float) -> None:
        self.lasted = 0.0  # s for which the pose has stood, though the base is driven
        self._log, self._part, self._least = log, part, least
        self._undriven_at = -math.inf

    @property
    def is_frozen(self) -> bool:
        """A pose that has stood for less may be only a message that is given again."""
        return self.lasted > MAX_REPEAT_TIME

    def observe(self, stall: Stall, measured: Measurement, span: float) -> None:
        """Take the state of a base that acts on one of the commands of the last `span` seconds."""
        now = self._log.now - measured.age
        if stall.since is None:
            self.lasted = 0.0
            return
        # After MAX_FREEZE, a twist of zero bears the pose out: the wheels were held.
        is_held = now - stall.since > MAX_FREEZE and norm(measured.velocity) < VELOCITY_ERROR
        if is_held or not (self.is_frozen or self._is_driven(span)):
            self._undriven_at = now
        self.lasted = max(now - max(stall.since, self._undriven_at), 0.0)

    def _is_driven(self, span: float) -> bool:
        acting = self._log.since(self._log.now - span)
        return min((norm(s.parts[self._part].command) for s in acting), default=0.0) > self._least
