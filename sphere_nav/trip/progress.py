"""The progress checker: the one place that notices that the robot is getting nowhere.

Progress is coming nearer the goal than ever, reaching a new place, or facing a new way in a turn
that the trip needs. Once the robot has turned more than right round in one place, a way that seems
shorter is none. recoveries.py says what the robot does without it.
"""

import math
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from sphere_nav.geometry import norm, wrapped
from sphere_nav.guidance.replanner import Search
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick
from sphere_nav.trip.goal_circling import GoalCirclingDetector
from sphere_nav.trip.oscillation import OscillationDetector
from sphere_nav.trip.sideways import SidewaysCheck

MIN_GAIN = 0.1  # m nearer the goal
NEW_PLACE = 1.0  # m from everywhere that the robot has been; also the least jump to a new route
NEW_HEADING = 0.2  # rad from every way that the robot has faced
MAX_SPIN = 1.25 * math.tau  # rad in one place, to and fro included, by which it has seen all round
MIN_SWING_SPEED = 0.3  # m/s; a drone that creeps to and fro counts as if it flew this fast
MAX_PLACES = 100  # that are remembered
STALL_TIME = 1.5  # s without progress after which the robot has settled where it is
RETRY_PAUSE = 2.0  # s for which a robot that has given up stands before each new try
RETRY_TIME = 2.0  # s that each try lasts, beyond what a gain takes


class Hindrance(Enum):
    NONE = auto()
    CIRCLING = auto()  # The latest plan is one more round of the goal.
    WRONG_DRIVE = auto()  # The base does not move sideways.
    SEARCHING = auto()  # There is no route yet.
    NO_ROUTE = auto()
    OSCILLATING = auto()  # A drone on sensors has swung along something, and come no nearer.
    STALLED = auto()  # There is a route, and no progress along it.


class _Setback(NamedTuple):
    """A route that was given up for a longer one."""

    where: list[float]  # the robot's place, and the distance that was left
    time: float


class ProgressChecker:
    def __init__(self) -> None:
        self.circling, self.sideways = GoalCirclingDetector(), SidewaysCheck()
        self._time, self._changed_at = 0.0, -math.inf  # s under way
        self.restart()

    def restart(self) -> None:
        """Start again, as for a new goal or after waiting for someone."""
        self.stalled_for = 0.0  # s with a route since the last progress
        self.routeless_for = 0.0  # s for which the search has been running, or has had no result
        self._asked = 0.0  # m that the commands have asked for while the robot was stalled
        self.oscillation = OscillationDetector()
        self._search = Search.NOT_NEEDED
        self._least = self._remaining = math.inf
        self._headings: set[int] = set()  # that the robot has faced since it last got anywhere
        self._spun, self._spun_at = 0.0, [math.inf]  # rad, and at which place
        self._places: deque[list[float]] = deque(maxlen=MAX_PLACES)
        self._setbacks: deque[_Setback] = deque(maxlen=MAX_PLACES)

    @property
    def stalled(self) -> bool:
        return self.stalled_for > STALL_TIME

    def pause(self, dt: float) -> None:
        """Wind the count back during a fault: a long one clears it, and a passing one does not."""
        self.circling.pause(dt)
        self.sideways.pause()
        self.stalled_for = max(self.stalled_for - dt, 0.0)
        if not self.stalled_for:
            self._least = self._remaining = math.inf

    def excuse(self) -> None:
        """Do not count a tick in which someone else drove. A search keeps its time."""
        self.sideways.pause()
        self.stalled_for, self.oscillation = 0.0, OscillationDetector()

    def note_new_obstacles(self) -> None:
        self._changed_at = self._time

    def may_retry(self, tick: Tick) -> bool:
        """Tell whether a robot that has given up is in one of its new tries.

        One that found no way on tries when the obstacles change. One whose commands got it nowhere
        tries now and then, since nothing tells when a multiplexer lets go of the base.
        """
        gain, accel = _least_steps(tick)[0], tick.settings.max_accel
        needed = 2 * (gain / tick.top_speed + math.sqrt(gain / accel))
        if self._asked < gain:
            return self._time - self._changed_at < RETRY_TIME + needed
        overdue = self.stalled_for - tick.settings.progress_timeout
        return overdue % (RETRY_PAUSE + RETRY_TIME + needed) > RETRY_PAUSE

    def update(
        self,
        end: Array,
        remaining: float,
        search: Search,
        turning: bool,
        giving_way: bool,
        tick: Tick,
    ) -> Hindrance:
        """Count one tick, with `remaining` metres to go. `turning` is a turn that is needed."""
        self.circling.update(tick.position)
        if self.circling.refuses_plan:
            return Hindrance.CIRCLING
        self.sideways.update(tick)
        if self.sideways.has_failed:
            return Hindrance.WRONG_DRIVE
        self.routeless_for = tick.dt + self.routeless_for * (search is self._search)
        self._search = search
        if search in (Search.RUNNING, Search.FAILED):
            return Hindrance.SEARCHING if search is Search.RUNNING else Hindrance.NO_ROUTE
        if not tick.top_speed:  # The robot has been told to stand.
            self.restart()
            return Hindrance.NONE
        if turning:
            self._count_heading(tick)
        if not self._is_spinning(tick):
            self._count_place(remaining, tick)
        self.stalled_for += tick.dt
        self._time += tick.dt
        if giving_way:  # Giving way can stall the robot, but never adds up to a lack of progress.
            self.stalled_for = min(self.stalled_for, 1.1 * STALL_TIME)
            return Hindrance.NONE
        flies_by_sight = len(end) == 3 and tick.seen is not None
        travel = max(tick.speed, MIN_SWING_SPEED) * tick.dt
        if flies_by_sight and self.oscillation.update(
            tick.position, norm(end - tick.position), travel
        ):
            return Hindrance.OSCILLATING
        overdue = self.stalled_for > min(STALL_TIME, tick.settings.progress_timeout)
        self._asked = self._asked + tick.speed * tick.dt if overdue else 0.0
        return Hindrance.STALLED if overdue else Hindrance.NONE

    def _is_spinning(self, tick: Tick) -> bool:
        """Tell whether the robot turns on and on. The way may then seem shorter after each look."""
        place = tick.position.tolist()
        if (
            len(place) != len(self._spun_at)
            or math.dist(place, self._spun_at) > _least_steps(tick)[0]
        ):
            self._spun, self._spun_at = 0.0, place
        self._spun += abs(tick.model.turn.rate) * tick.dt
        return self._spun > MAX_SPIN

    def _count_heading(self, tick: Tick) -> None:
        settings = tick.settings
        apart = min(NEW_HEADING, settings.max_yaw_rate * settings.progress_timeout / 4)
        if (heading := round(wrapped(tick.measured.yaw or 0.0) / apart)) not in self._headings:
            self._headings.add(heading)
            self.stalled_for = 0.0

    def _count_place(self, remaining: float, tick: Tick) -> None:
        (gain, apart), place = _least_steps(tick), tick.position.tolist()
        if is_new := all(math.dist(place, old) > apart for old in self._places):
            self._places.appendleft(place)
            self._setbacks.clear()  # A robot that finds new places is not going to and fro.
        if remaining > self._remaining + NEW_PLACE:
            self._set_back([*place, self._remaining], remaining, tick.settings.progress_timeout)
        elif remaining < self._remaining - NEW_PLACE:  # A shorter route is no progress in itself.
            self._least = min(self._least, remaining)
        if is_new or remaining < self._least - gain:
            self._least, self.stalled_for, self._headings = remaining, 0.0, set()
        self._remaining = remaining

    def _set_back(self, where: list[float], remaining: float, timeout: float) -> None:
        """Take a longer route, which may lead back, unless the robot is going to and fro."""
        same = [old.time for old in self._setbacks if math.dist(old.where, where) < NEW_PLACE]
        if not same:
            self._setbacks.append(_Setback(where, self._time))
        if (age := self._time - min(same, default=self._time)) > timeout / 2:
            self.stalled_for = max(self.stalled_for, age)
        else:
            self._least = remaining


def _least_steps(tick: Tick) -> tuple[float, float]:
    """Return the gain and the move (m) that count as progress; less for a slow robot."""
    timeout = tick.settings.progress_timeout
    reach = min(tick.top_speed * timeout, tick.settings.max_accel * timeout**2) / 2
    return min(MIN_GAIN, reach / 5), min(NEW_PLACE, reach)
