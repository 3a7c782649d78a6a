"""Whether the robot is getting anywhere: nearer the goal than ever, or to a new place."""

from __future__ import annotations

import math
from collections import deque

from sphere_nav.motion.tick import Tick

STEP = 0.1  # m nearer the goal
NEW_PLACE = 1.0  # m from everywhere that it has been
RETRY = 2.0  # s of trying again once the obstacles have changed, beyond what a step takes


class Progress:
    def __init__(self) -> None:
        self._retried, self._retrying = math.inf, False
        self.restart()

    def restart(self) -> None:
        """Start the count again, as when the robot has been waiting."""
        self.idle = 0.0  # s since the last progress
        self.lost = False
        self._least = self._remaining = math.inf
        self._places: deque[list[float]] = deque(maxlen=100)

    @property
    def given_up(self) -> bool:
        return self.lost and not self._retrying

    def retry(self) -> None:
        self._retried = 0.0

    def update(self, remaining: float, tick: Tick) -> None:
        speed, accel, timeout = (
            tick.top_speed,
            tick.settings.max_accel,
            tick.settings.progress_timeout,
        )
        if not speed:  # it has been told to stand
            self.restart()
            return
        reach = min(speed * timeout, accel * timeout**2) / 2  # what a slow robot can do in time
        step, apart, place = min(STEP, reach / 5), min(NEW_PLACE, reach), tick.position.tolist()
        if is_new := all(math.dist(place, old) > apart for old in self._places):
            self._places.appendleft(place)
        if remaining > self._remaining + NEW_PLACE:  # a new route, which may lead back
            self._least = remaining
        if is_new or remaining < self._least - step:
            self._least, self.idle = remaining, 0.0
        self._remaining = remaining
        self.idle += tick.dt
        self._retried += tick.dt
        self._retrying = self._retried < RETRY + 2 * (step / speed + math.sqrt(step / accel))
        self.lost = self.idle > timeout
