"""Whether the robot is getting anywhere."""

from __future__ import annotations

import math

from sphere_nav.geometry import norm
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

STEP = 0.1  # m nearer the goal than ever that count as progress
RETRY = 2.0  # s of trying again once the obstacles have changed
DETOUR = 1.0  # m from the place of the last progress, after which the count starts afresh


class Progress:
    def __init__(self) -> None:
        self.idle = 0.0  # s since the last progress
        self.lost = False
        self._least = math.inf
        self._place: Array | None = None
        self._trying = 0.0

    @property
    def given_up(self) -> bool:
        return self.lost and self._trying <= 0

    def retry(self) -> None:
        self._trying = RETRY

    def update(
        self, position: Array, remaining: float, speed: float, settings: Settings, dt: float
    ) -> None:
        """Take the distance that is left, and the speed that the robot is allowed."""
        timeout = settings.progress_timeout
        step = min(STEP, 0.1 * speed * timeout, 0.1 * settings.max_accel * timeout**2)
        if (
            self._place is None
            or remaining < self._least - step
            or norm(position - self._place) > DETOUR
        ):
            self._least, self._place, self.idle = remaining, position, 0.0
        self.idle += dt
        self._trying -= dt
        self.lost = self.idle > timeout

    def restart(self) -> None:
        """Start the count again, as when the robot has been waiting or has a new route."""
        self._place, self.idle, self.lost = None, 0.0, False
