"""Two that wait for each other, as in a door or an aisle that fits one: one of them makes room.

They cannot talk. Each waits for a random time, and for longer the farther it would have to go.
The first whose time is up retreats to a passing place, and waits there until the other has passed.
"""

import math

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.guidance.passing_place import PassingPlace, passing_place
from sphere_nav.guidance.replanner import BUDGET
from sphere_nav.guidance.work import Work, advance
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Tick
from sphere_nav.trip.oncoming import Oncoming

BACKOFF_RANGE = 0.2, 3.0  # s; each robot draws a time to wait, so that one of two goes first
TIME_TO_FOLLOW = 1.5  # s that a robot waits longer, each time that the other draws back
RETREAT_SHARE = 0.5  # of the time that its retreat would take, for which a robot waits longer
PATIENCE_RANGE = 3.0, 9.0  # s, drawn too, after which a robot gives up on one who does not come
SHUFFLE = 0.9  # m; one who stays this near a place has got nowhere
GAIN = 0.1  # m; a smaller change of a distance may be noise
CLEAR_LEAD = 0.2  # m by which a robot must have retreated farther than the other, to keep on
AT_PLACE = 0.1  # m from the passing place, within which the robot stands


class Standoff:
    """One meeting with `other`, which is one sphere, grown by the robot."""

    def __init__(self, other: Spheres, tick: Tick) -> None:
        self.is_over = False
        self.place: Array | None = None  # the passing place, once the robot makes for it
        self.stands_aside = False  # whether the robot is there
        self._other, self._start = Oncoming(other, tick), tick.position
        self._conceded = 0.0  # m that the other had retreated, when the wait last began
        # The position is the seed, so the same calls draw the same.
        self._random = np.random.default_rng(tick.position.view(np.uint64))
        # A base that steers may have to turn round before the other can see that it gives way.
        self._turn_time = math.pi / tick.settings.max_yaw_rate if tick.model.steers else 0.0
        self._patience = self._random.uniform(*PATIENCE_RANGE) + self._turn_time  # s
        self._found: PassingPlace | None = None
        self._search = self._find(other, tick) if _can_retreat(tick) else None
        self._begin_to_wait(0.0)

    @property
    def may_retreat(self) -> bool:
        return bool(self._search or self._found)

    @property
    def holds_back(self) -> bool:
        """Whether the robot stands though it has a route. Two that both push on can collide."""
        return self.may_retreat and self._other.is_mover and self._other.retreat < SHUFFLE / 2

    def stay(self) -> None:
        """Leave it to the other to make room, since no route leads to the passing place."""
        self.place = self._found = None

    def update(self, held_up: bool, tick: Tick) -> None:
        """Count a tick, in which the robot may be `held_up` on the way to its goal."""
        other = self._other
        other.update(tick)
        # If both retreat, each can see which has gone farther. If neither has, both wait anew.
        own = 0.0 if self.place is None else other.robots_retreat(tick.position)
        if other.retreat > max(self._conceded + GAIN, own - CLEAR_LEAD):
            self._conceded = other.retreat
            self._begin_to_wait(TIME_TO_FOLLOW)
        if self._search:
            self._search, _ = advance(self._search, BUDGET[0])
        elif self._found and self.place is not None:
            self._retreat(self._found, tick)
        else:
            self._wait(held_up, tick)

    def _find(self, other: Spheres, tick: Tick) -> Work[None]:
        self._found = yield from passing_place(tick.position, other, tick.routing, tick.footprint)

    def _begin_to_wait(self, extra: float) -> None:
        least, most = BACKOFF_RANGE
        self._backoff = extra + self._random.uniform(least, most + self._turn_time)  # s still left
        self._idle_for = 0.0  # s in which nothing has come of the standoff
        self._least = np.full(2, math.inf)  # m that the robot and the other have had left to go
        self.place, self.stands_aside = None, False

    def _wait(self, held_up: bool, tick: Tick) -> None:
        """Count down, until either of the two gets anywhere."""
        if self._found and (held_up or self.holds_back):
            self._backoff -= tick.dt
            if self._backoff + RETREAT_SHARE * self._found.retreat / tick.settings.max_speed <= 0:
                self.place, self._conceded = self._found.place, 0.0
                self._other.measure_from_here(tick.position)
        else:
            self._idle_for += tick.dt
        moved = max(norm(tick.position - self._start), self._other.moved)
        self.is_over = moved > SHUFFLE or self._idle_for > self._patience

    def _retreat(self, found: PassingPlace, tick: Tick) -> None:
        """Go on until the other has passed, or does not come."""
        past = self._other.position - found.beside
        left = norms(np.array([tick.position - found.place, past]))
        has_gained = left < self._least - GAIN
        self._least = np.where(has_gained, left, self._least)
        self._idle_for = 0.0 if has_gained.any() else self._idle_for + tick.dt
        self.stands_aside = left[0] < AT_PLACE * (1 + self.stands_aside)
        width, nearest = self._other.width, self._least[1]
        has_passed = nearest < 2 * width and (past @ found.heading > 0 or left[1] > nearest + width)
        # The other may be on its way unseen, for as long as that way takes.
        is_overdue = self._idle_for > self._patience + left[1] / tick.settings.max_speed
        self.is_over = has_passed or is_overdue


def _can_retreat(tick: Tick) -> bool:
    """A base that can neither back nor turn round would have to drive at the other to get away."""
    return tick.model.may_back or tick.footprint.has_room_to_spin(tick.position, tick.near)
