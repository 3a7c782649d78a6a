"""Whether the robot is getting anywhere: nearer the goal than ever, or to a new place."""

import math
from collections import deque
from typing import NamedTuple

from sphere_nav.geometry import wrapped
from sphere_nav.motion.tick import Tick
from sphere_nav.trip.states import Event

STEP = 0.1  # m nearer the goal
NEW_PLACE = 1.0  # m from everywhere that it has been; also the least jump that is a new route
NEW_WAY = 0.2  # rad from every way that it has faced
PLACES = 100  # that are remembered
STALL = 1.5  # s without progress after which the robot has settled where it is
RETRY = 2.0  # s of trying again once the obstacles have changed, beyond what a step takes


class _Setback(NamedTuple):
    """A route that was given up for a longer one."""

    where: list[float]  # the robot's place, and the distance that was left
    time: float


class Progress:
    def __init__(self) -> None:
        self._time, self._changed = 0.0, -math.inf  # s under way; when the obstacles last changed
        self.restart()

    def restart(self) -> None:
        """Start the count again, as when the robot has been waiting."""
        self.idle = 0.0  # s since the last progress
        self._least = self._remaining = math.inf
        self._ways: set[int] = set()  # that it has faced since it last got anywhere
        self._places: deque[list[float]] = deque(maxlen=PLACES)
        self._setbacks: deque[_Setback] = deque(maxlen=PLACES)

    def wait(self, dt: float) -> None:
        """Wind the count back during a fault: a long one clears it, and a passing one does not."""
        self.idle = max(self.idle - dt, 0.0)
        if not self.idle:
            self._least = self._remaining = math.inf

    def turning(self, tick: Tick) -> None:
        """Count a turn as progress, as long as it faces ways that are new."""
        settings = tick.settings
        apart = min(NEW_WAY, settings.max_yaw_rate * settings.progress_timeout / 4)
        if (way := round(wrapped(tick.measured.yaw or 0.0) / apart)) not in self._ways:
            self._ways.add(way)
            self.idle = 0.0

    def excuse(self) -> None:
        """Giving way may count as a stall, but never adds up to a lack of progress."""
        self.idle = min(self.idle, 1.1 * STALL)

    def retry(self) -> None:
        self._changed = self._time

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
        if remaining > self._remaining + NEW_PLACE:
            self._set_back([*place, self._remaining], remaining, timeout)
        elif remaining < self._remaining - NEW_PLACE:  # A shorter route is no progress in itself.
            self._least = min(self._least, remaining)
        if is_new or remaining < self._least - step:
            self._least, self.idle, self._ways = remaining, 0.0, set()
        self._remaining = remaining
        self.idle += tick.dt
        self._time += tick.dt
        if self.idle <= timeout:
            return Event.UNDER_WAY
        retrying = self._time - self._changed < RETRY + 2 * (step / speed + math.sqrt(step / accel))
        return Event.SECOND_CHANCE if retrying else Event.NO_PROGRESS

    def _set_back(self, where: list[float], remaining: float, timeout: float) -> None:
        """Take a longer route, which may lead back, unless the robot is going to and fro."""
        same = [old.time for old in self._setbacks if math.dist(old.where, where) < NEW_PLACE]
        if not same:
            self._setbacks.append(_Setback(where, self._time))
        if (age := self._time - min(same, default=self._time)) > timeout / 2:
            self.idle = max(self.idle, age)
        else:
            self._least = remaining
