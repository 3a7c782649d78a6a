"""One trip to one goal. It turns what happens into events, which move it from state to state."""

from __future__ import annotations

import math

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.destination import Guidance
from sphere_nav.guidance.replanner import Search
from sphere_nav.motion.tick import Tick
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Status
from sphere_nav.trip.end import End
from sphere_nav.trip.progress import STALL, Progress
from sphere_nav.trip.states import REPORTS, Event, Intent, State, transition

LEVEL = 0.3  # of the speed; a drone whose level speed is less climbs without turning


class Trip:
    def __init__(self, goal: Array, yaw: float | None, guidance: Guidance) -> None:
        self.state = State.DRIVING
        self._end, self._progress, self._guidance = End(goal), Progress(), guidance
        self._goal_yaw = yaw
        self._first_yaw: float | None = None

    @property
    def end(self) -> Array:
        return self._end.point

    @property
    def going(self) -> bool:
        return not self.state.over and self.state not in (State.STUCK, State.RETRYING)

    def followed_by(self, goal: Array, yaw: float | None, tolerance: float) -> Trip:
        """Return the next trip, which goes on from this one: a goal sent again changes nothing."""
        trip = Trip(goal, yaw, self._guidance)
        trip._first_yaw = self._first_yaw
        if norm(self._end.goal - goal) <= tolerance / 2:
            trip._progress = self._progress
        return trip

    def shift(self, goal: Array, yaw: float | None) -> None:
        self._end.shift(goal)
        self._goal_yaw = yaw

    def pause(self) -> None:
        self._progress.restart()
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

    def update(self, remaining: float, tick: Tick) -> Intent:
        guidance, progress = self._guidance, self._progress
        if not self.state.latched and guidance.on_last_leg:
            standing = not progress.idle and not tick.speed
            self._on(self._end.reached(tick, progress.stalled, standing))
        if guidance.search is Search.FAILED and self._end.try_another(tick.position):
            guidance.restart()
        if self.state.latched or guidance.search not in (Search.FOUND, Search.NOT_NEEDED):
            progress.restart()
            event = Event.NO_ROUTE if guidance.search is Search.FAILED else Event.UNDER_WAY
        else:
            stalls, event = progress.idle // STALL, progress.update(remaining, tick)
            if progress.idle // STALL > stalls and event is Event.UNDER_WAY:
                guidance.stalled(progress.idle + 2 * STALL > tick.settings.progress_timeout)
        self._on(Event.NO_ROUTE_YET if guidance.search is Search.RUNNING else event)
        return Intent(self.state, self.end, progress.stalled)

    def facing(self, velocity: Array, remaining: float, tick: Tick) -> float | None:
        """Return the yaw to turn to, or None to stop turning."""
        settings, state = tick.settings, self.state
        if self._first_yaw is None:
            self._first_yaw = tick.measured.yaw
        if state.stops and not state.latched:
            return None
        if settings.heading == 'travel':
            level = norm(velocity[:2]) > LEVEL * norm(velocity)
            under_way = not state.stops and remaining > 2 * settings.goal_tolerance
            return math.atan2(velocity[1], velocity[0]) if level and under_way else None
        to_goal = settings.heading == 'goal' and self._goal_yaw is not None
        return self._goal_yaw if to_goal else self._first_yaw

    def report(self, resting: bool, tick: Tick) -> tuple[Status, str]:
        """Return the status and its reason. A stop is reported only once the robot is at rest."""
        if resting:
            if norm(tick.position - self._end.goal) > tick.settings.goal_tolerance:
                self._on(Event.MISSED_GOAL)
            self._on(Event.AT_REST)
        if self.state not in REPORTS or self.state.stops and not resting:
            return Status.MOVING, ''
        return REPORTS[self.state]

    def _on(self, event: Event | None) -> bool:
        """Apply an event, and tell whether the state changed."""
        before, self.state = self.state, transition(self.state, event) if event else self.state
        return self.state is not before
