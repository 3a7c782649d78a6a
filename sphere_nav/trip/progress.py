"""Whether the robot is getting anywhere: nearer the goal than ever, or to a new place."""

import math
from collections import deque

from sphere_nav.geometry import wrapped
from sphere_nav.motion.tick import Tick
from sphere_nav.trip.states import Event

STEP = 0.1  # m nearer the goal
NEW_PLACE = 1.0  # m from everywhere that it has been
NEW_WAY = 0.2  # rad from every way that it has faced
PLACES = 100  # that are remembered
STALL = 1.5  # s without progress after which the robot has settled where it is
RETRY = 2.0  # s of trying again once the obstacles have changed, beyond what a step takes


class Progress:
    def __init__(self) -> None:
        self._since_change = math.inf  # s since the obstacles changed
        self.restart()

    def restart(self) -> None:
        """Start the count again, as when the robot has been waiting."""
        self.idle = 0.0  # s since the last progress
        self._least = self._remaining = math.inf
        self._ways: set[int] = set()  # that it has faced since it last got anywhere
        self._places: deque[list[float]] = deque(maxlen=PLACES)

    def turning(self, yaw: float) -> None:
        """Count a turn to look as progress, as long as it faces ways that are new."""
        if (way := round(wrapped(yaw) / NEW_WAY)) not in self._ways:
            self._ways.add(way)
            self.idle = 0.0

    def excuse(self) -> None:
        """Giving way may count as a stall, but never adds up to a lack of progress."""
        self.idle = min(self.idle, 1.1 * STALL)

    def retry(self) -> None:
        self._since_change = 0.0

    @property
    def stalled(self) -> bool:
        return self.idle > STALL

    def update(self, remaining: float, tick: Tick) -> Event:
        speed, accel = tick.top_speed, tick.settings.max_accel
        if not speed:  # It has been told to stand.
            self.restart()
            return Event.UNDER_WAY
        timeout = tick.settings.progress_timeout
        reach = min(speed * timeout, accel * timeout**2) / 2  # what a slow robot can do in time
        step, apart, place = min(STEP, reach / 5), min(NEW_PLACE, reach), tick.position.tolist()
        if is_new := all(math.dist(place, old) > apart for old in self._places):
            self._places.appendleft(place)
        if remaining > self._remaining + NEW_PLACE:  # This is a new route, which may lead back.
            self._least = remaining
        if is_new or remaining < self._least - step:
            self._least, self.idle, self._ways = remaining, 0.0, set()
        self._remaining = remaining
        self.idle += tick.dt
        self._since_change += tick.dt
        if self.idle <= timeout:
            return Event.UNDER_WAY
        retrying = self._since_change < RETRY + 2 * (step / speed + math.sqrt(step / accel))
        return Event.SECOND_CHANCE if retrying else Event.NO_PROGRESS
