"""One trip to one goal. It turns what happens into events, which move it from state to state."""

from __future__ import annotations

import math

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.destination import Guidance
from sphere_nav.guidance.replanner import Search
from sphere_nav.motion.looking import Look, keeping_watch
from sphere_nav.motion.tick import Tick
from sphere_nav.sensing.views import Seen
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array
from sphere_nav.status import Status
from sphere_nav.trip.end import End
from sphere_nav.trip.progress import NEW_PLACE, STALL, Progress
from sphere_nav.trip.recall import Recall
from sphere_nav.trip.recheck import Recheck
from sphere_nav.trip.standoff import SLOW, Standoff
from sphere_nav.trip.states import REPORTS, Event, Intent, State, transition

FADING = 2.0  # s within which the spheres of a thing that was taken away have gone
LONGEST_SEARCH = 30.0  # s that a search may take, before that counts as no progress
STREAM = 3.0  # s; a goal that comes this soon after the last is not a person trying again
LEVEL = 0.3  # of the speed; a drone whose level speed is less climbs without turning


class Trip:
    def __init__(self, goal: Array, yaw: float | None, guidance: Guidance) -> None:
        self.state = State.DRIVING
        self._end, self._progress, self._guidance = End(goal), Progress(), guidance
        self._goal_yaw = yaw
        self._first_yaw: float | None = None
        self._recheck, self._standoff, self._closed_for = Recheck(), Standoff(), 0.0
        self._recall, self._searched_for, self._age = Recall(), 0.0, 0.0
        self._watchful = False  # whether it has had to turn to look, and so keeps the way in view

    @property
    def end(self) -> Array:
        return self._end.point

    @property
    def going(self) -> bool:
        """Whether a new goal goes on from this trip. Stuck, it does if goals keep coming."""
        stuck = self.state in (State.STUCK, State.RETRYING)
        return not self.state.over and (not stuck or self._age < STREAM)

    def followed_by(self, goal: Array, yaw: float | None, tolerance: float) -> Trip:
        """Return the next trip, which goes on from this one: a goal sent again changes nothing."""
        trip = Trip(goal, yaw, self._guidance)
        trip._first_yaw, trip._watchful = self._first_yaw, self._watchful
        moved = norm(self._end.goal - goal)
        if self._guidance.has_plan and self._age < STREAM and moved < NEW_PLACE:
            trip._progress = self._progress  # A planner's end can move a little with each plan.
        if moved <= tolerance / 2:
            trip._progress, trip._recheck = self._progress, self._recheck
            trip._standoff, trip._recall = self._standoff, self._recall
            trip._searched_for = self._searched_for
            trip._closed_for, trip._end = self._closed_for, self._end.moved_to(goal)
        return trip

    def shift(self, goal: Array, yaw: float | None) -> None:
        self._end.shift(goal)
        self._goal_yaw = yaw

    def pause(self, dt: float) -> None:
        self._progress.wait(dt)
        self._on(Event.UNDER_WAY)

    def place_end(
        self, position: Array, free: FreeSpace, real: FreeSpace, settings: Settings
    ) -> None:
        """Find where the trip ends among the present obstacles, grown and `real`."""
        if free is self._end.placed_in:
            return
        self._progress.retry()
        cleared = self._end.place(position, free, real, settings.goal_tolerance)
        if cleared and self._on(Event.GOAL_CLEARED):
            self._progress = Progress()

    def routing(
        self, free: FreeSpace, seen: Seen | None, position: Array, growth: float, reach: float
    ) -> FreeSpace:
        """Return the space for routes: with what the sensors forgot, and without what it doubts."""
        self._recall.update(free.spheres, seen, position, reach)
        return self._recall.added_to(self._recheck.routing(free, seen, position, growth))

    def update(self, remaining: float, gave_way: bool, tick: Tick) -> Intent:
        guidance, progress = self._guidance, self._progress
        self._age += tick.dt
        if not self.state.latched and guidance.on_last_leg:
            standing = not progress.idle and not tick.speed
            self._on(self._end.reached(tick, progress.stalled, standing))
        held_up = (
            guidance.search is Search.FAILED
            or progress.stalled
            and tick.speed < SLOW * tick.settings.max_speed
        )
        room_for = self._standoff.update(held_up and not self.state.latched, tick)
        if room_for is not None or guidance.search is Search.FAILED and len(tick.paused):
            progress.restart()
            self._on(Event.HELD_UP)
        else:
            event = self._closed(tick) or self._searching(tick)
            self._on(event or self._advanced(remaining, gave_way, tick))
        return Intent(self.state, self.end, progress.stalled, room_for or NOTHING)

    def facing(self, velocity: Array, look: Look, remaining: float, tick: Tick) -> float | None:
        """Return the yaw to turn to, or None to stop turning."""
        settings, state, yaw = tick.settings, self.state, tick.measured.yaw
        if self._first_yaw is None:
            self._first_yaw = yaw
        if look.toward is not None:
            self._watchful = True
            self._progress.turning(tick)
            return look.toward
        if yaw is None or state.stops and not state.latched:
            return None
        under_way = not state.stops and remaining > 2 * settings.goal_tolerance
        level = norm(velocity[:2]) > LEVEL * norm(velocity)
        if settings.heading == 'travel':
            preferred = math.atan2(velocity[1], velocity[0]) if level and under_way else None
        else:
            to_goal = settings.heading == 'goal' and self._goal_yaw is not None
            preferred = self._goal_yaw if to_goal else self._first_yaw
        watch = self._watchful and under_way and (level or not velocity.any())
        return keeping_watch(preferred, look, yaw) if watch else preferred

    def report(self, resting: bool, tick: Tick) -> tuple[Status, str]:
        """Return the status and its reason. A stop is reported only once the robot is at rest."""
        if resting:
            if norm(tick.position - self._end.goal) > tick.settings.goal_tolerance:
                self._on(Event.MISSED_GOAL)
            self._on(Event.AT_REST)
        status, reason = REPORTS.get(self.state, (Status.MOVING, ''))
        too_soon = status is not Status.MOVING and self.state.stops and not resting
        return (Status.MOVING, '') if too_soon else (status, reason)

    def _closed(self, tick: Tick) -> Event | None:
        """Return the event if there is no route, and nothing else is left to search for."""
        failed = self._guidance.search is Search.FAILED
        self._closed_for = self._closed_for + tick.dt if failed else 0.0
        if not failed:
            return None
        if self._try_again(tick):
            self._guidance.restart()
            return None
        may_fade = tick.sensed is not None and self._closed_for < FADING
        return Event.NO_ROUTE_FOR_NOW if may_fade else Event.NO_ROUTE

    def _searching(self, tick: Tick) -> Event | None:
        """Return the event if there is no route yet. A search that takes too long is reported."""
        search = self._guidance.search
        if search not in (Search.RUNNING, Search.OVERDUE):
            self._searched_for = 0.0
            return None
        self._searched_for += tick.dt
        if self._searched_for > max(tick.settings.progress_timeout, LONGEST_SEARCH):
            return Event.NO_PROGRESS
        return Event.SEARCH_BEGINS if search is Search.RUNNING else Event.NO_ROUTE_YET

    def _advanced(self, remaining: float, gave_way: bool, tick: Tick) -> Event:
        guidance, progress = self._guidance, self._progress
        if self.state.latched:
            progress.turning(tick)
            return progress.update(remaining, tick) if not tick.speed else Event.UNDER_WAY
        self._recheck.opened()
        stalls, event = progress.idle // STALL, progress.update(remaining, tick)
        if gave_way:
            progress.excuse()
            return Event.UNDER_WAY
        stalls_anew = progress.idle // STALL > stalls and event is Event.UNDER_WAY
        for_long = progress.idle + 2 * STALL > tick.settings.progress_timeout
        if stalls_anew and guidance.stalled(for_long):
            progress.restart()  # The detour has its own time.
        return event

    def _try_again(self, tick: Tick) -> bool:
        """With no route, change what is searched for if that can help, and tell whether it did."""
        if self._end.try_another(tick.position):
            return True
        if tick.sensed is None or self.state.latched:
            return False
        if self._recheck.begin(tick.sensed, norm(self.end - tick.position), self._closed_for):
            self._recall = Recall()
            return True
        due = FADING <= self._closed_for < FADING + tick.dt
        return due and self._end.try_outside(tick.sensed, tick.settings.growth)

    def _on(self, event: Event | None) -> bool:
        """Apply an event, and tell whether the state changed."""
        before, self.state = self.state, transition(self.state, event) if event else self.state
        return self.state is not before
