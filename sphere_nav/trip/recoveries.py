"""What the robot tries when it is hindered: for each hindrance, a list of recoveries in order.

A recovery returns None where it does not apply, and the next one is asked.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from sphere_nav.geometry import norm
from sphere_nav.guidance.destination import Guidance
from sphere_nav.guidance.replanner import Search
from sphere_nav.obstacles.store import ObstacleStore
from sphere_nav.sensing.views import SLOWEST_PERIOD
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.status import Reason
from sphere_nav.tick import Tick
from sphere_nav.trip.end import End
from sphere_nav.trip.oncoming import newcomer, waiting_mover
from sphere_nav.trip.progress import NEW_PLACE, STALL_TIME, Hindrance, ProgressChecker
from sphere_nav.trip.standoff import Standoff

COAST_TIME = 0.3  # s that a robot under way keeps its speed, while it has no route to a new goal
MAX_SEARCH_TIME = 30.0  # s, or progress_timeout if that is longer
PAST_OBSTACLE = 2.0  # m nearer the goal, from which a drone that went over goes round things again
FADE_TIME = 2.0  # s within which the spheres of a thing that was taken away have gone


class Action(NamedTuple):
    """What the robot does in this tick. By default it stands."""

    reason: Reason | None
    speed_limit: float = 0.0


DRIVE = Action(None, math.inf)


class Recoveries:
    def __init__(
        self, end: End, progress: ProgressChecker, guidance: Guidance, obstacles: ObstacleStore
    ) -> None:
        self._end, self._progress, self._guidance = end, progress, guidance
        self._obstacles = obstacles
        self._standoff: Standoff | None = None
        self._has_made_room = False  # whether it has, and has not looked again since
        self.restart()

    def restart(self) -> None:
        """Have each recovery be tried anew, as for another goal. A standoff goes on."""
        self._doubted_at = math.inf  # m from the end, where the robot last doubted its memory
        self._may_doubt_again = self._has_gone_over = False

    def action(self, hindrance: Hindrance, tick: Tick) -> Action:
        if hindrance in (Hindrance.NONE, Hindrance.STALLED):
            self._may_doubt_again = False
        if self._progress.oscillation.gained > PAST_OBSTACLE:
            self._guidance.goes_over = self._has_gone_over = False
        if making_room := self._make_room(hindrance, tick):
            return making_room
        recoveries, last_resort = ORDER[hindrance]
        for recovery in recoveries:
            if action := recovery(self, tick):
                return action
        return last_resort

    def _make_room(self, hindrance: Hindrance, tick: Tick) -> Action | None:
        """Make room for a mover that waits too. Once begun, this goes on in any hindrance."""
        has_route = hindrance is not Hindrance.NO_ROUTE
        held_up = self._progress.stalled or not has_route
        if not self._standoff and held_up and tick.settings.mode != 'paper':
            # One who has passed may have left spheres in the lane, which is now out of view.
            if self._has_made_room and not has_route and (looking := self.look_again(tick)):
                self._has_made_room = False
                return looking
            other = self._oncoming(has_route, tick)
            self._standoff = Standoff(other, tick) if other else None
        if not (standoff := self._standoff):
            return None
        if standoff.place is not None and not has_route:
            standoff.stay()
        standoff.update(held_up, tick)
        return self._act_on(standoff, hindrance)

    def _act_on(self, standoff: Standoff, hindrance: Hindrance) -> Action | None:
        """Wait, drive to the passing place, stand there, or go on with the trip."""
        is_shut_in = hindrance is Hindrance.NO_ROUTE
        self._standoff, place = (None, None) if standoff.is_over else (standoff, standoff.place)
        if place is not self._guidance.diversion or standoff.is_over and is_shut_in:
            return self._divert(place)
        if place is not None:
            self._progress.restart()
            stands = standoff.stands_aside or hindrance is Hindrance.SEARCHING
            return Action(Reason.GIVING_WAY, 0.0 if stands else math.inf)
        if not is_shut_in:
            return Action(Reason.GIVING_WAY) if self._standoff and standoff.holds_back else None
        self._obstacles.doubt_what_has_left()
        return Action(Reason.GIVING_WAY) if standoff.may_retreat else None

    def _oncoming(self, has_route: bool, tick: Tick) -> Spheres:
        """Return who may be waiting for the robot. Newcomers are looked for once in each search."""
        goes_round = self._guidance.search is Search.FOUND and not self._guidance.has_plan
        stopped, end = NOTHING if goes_round else tick.paused, self._end.point
        other = waiting_mover(stopped, end, has_route, tick)
        has_just_failed = not has_route and self._progress.routeless_for <= tick.dt
        return newcomer(end, tick) if has_just_failed and not other else other

    def _divert(self, place: Array | None) -> Action:
        """Search anew, for the passing place or the end."""
        self._has_made_room = self._guidance.diversion is not None
        self._guidance.divert(place)
        self._progress.restart()
        self.restart()
        return Action(Reason.GIVING_WAY)

    def coast(self, tick: Tick) -> Action | None:
        """Keep the speed in the first moments of a search, so that a new goal costs no time."""
        just_begun = self._progress.routeless_for < COAST_TIME
        return Action(Reason.SEARCHING, tick.speed) if just_begun else None

    def wait_for_route(self, tick: Tick) -> Action | None:
        limit = max(tick.settings.progress_timeout, MAX_SEARCH_TIME)
        return Action(Reason.SEARCHING) if self._progress.routeless_for <= limit else None

    def wait_for_mover(self, tick: Tick) -> Action | None:
        """Wait for what has only just stopped, which may go on."""
        if not len(tick.paused):
            return None
        self._progress.restart()
        return Action(Reason.GIVING_WAY)

    def wait_to_be_freed(self, tick: Tick) -> Action | None:
        """Stand while the centre is inside an obstacle: no side is known to be the safe one."""
        is_inside = tick.settings.mode != 'paper' and len(holding_the_centre(tick)) > 0
        return Action(Reason.INSIDE_OBSTACLE) if is_inside else None

    def try_other_side(self, tick: Tick) -> Action | None:
        """End on another side of the obstacle that is on the goal."""
        return self._search_anew(tick) if self._end.try_other_side(tick.position) else None

    def look_again(self, tick: Tick) -> Action | None:
        """Route as if the remembered spheres had gone, until the sensors bear each out.

        This is done once from about each distance. If it opens no route, it is done once more,
        when the views that bore the spheres out have aged.
        """
        distance = norm(self._end.point - tick.position)
        is_nearer = distance <= self._doubted_at - NEW_PLACE
        again = self._may_doubt_again and self._progress.routeless_for > SLOWEST_PERIOD
        if tick.seen is None or not (is_nearer or again):
            return None
        self._doubted_at, self._may_doubt_again = distance, is_nearer
        self._obstacles.doubt(tick.footprint)
        return self._search_anew(tick)

    def wait_for_fading(self, tick: Tick) -> Action | None:
        may_fade = tick.seen is not None and self._progress.routeless_for < FADE_TIME
        return Action(Reason.WAY_CLOSED) if may_fade else None

    def try_outside(self, tick: Tick) -> Action | None:
        """End outside a contour that encloses the goal. This is tried once, after the fading."""
        if tick.seen is None or self._progress.routeless_for >= FADE_TIME + tick.dt:
            return None
        contour = self._obstacles.remembered.grown(tick.footprint.inflation)
        return self._search_anew(tick) if self._end.try_outside(contour, tick.seen) else None

    def leave_the_laws_way(self, tick: Tick) -> Action | None:
        """Search for a detour in 3D, but late: the law often scrapes through by a shorter way."""
        time_left = tick.settings.progress_timeout - self._progress.stalled_for
        if not (0 <= time_left < STALL_TIME and self._guidance.leave_the_laws_way()):
            return None
        self._progress.restart()  # The detour has its own time.
        return DRIVE

    def go_over(self, tick: Tick) -> Action | None:
        """Try over or under in place of round, once at each obstacle. That way has its own time."""
        if self._has_gone_over:
            return None
        self._guidance.goes_over = self._has_gone_over = True
        self._progress.stalled_for = 0.0
        return self._search_anew(tick)

    def go_round_again(self, tick: Tick) -> Action | None:
        self._guidance.goes_over = False
        return None

    def repair_route(self, tick: Tick) -> Action | None:
        """Drive on until progress_timeout, and now and then check the route from here."""
        stalled_for = self._progress.stalled_for
        if stalled_for > tick.settings.progress_timeout:
            return None
        if stalled_for % STALL_TIME <= tick.dt:
            self._guidance.repair_route()
        return DRIVE

    def retry(self, tick: Tick) -> Action | None:
        """Try again for a moment, with the status still `no_progress`."""
        return Action(Reason.NO_PROGRESS, math.inf) if self._progress.may_retry(tick) else None

    def _search_anew(self, tick: Tick) -> Action:
        self._guidance.search_anew()
        return Action(Reason.SEARCHING, tick.speed)


def holding_the_centre(tick: Tick) -> Spheres:
    """Return the grown sphere whose real one holds the robot's centre deepest, if any does."""
    inside = tick.near.spheres.near(tick.position, -tick.footprint.inflation)
    return inside.select(inside.gaps(tick.position).argsort()[:1])


Recovery = Callable[[Recoveries, Tick], Action | None]
ORDER: dict[Hindrance, tuple[list[Recovery], Action]] = {
    Hindrance.NONE: ([], DRIVE),
    Hindrance.CIRCLING: ([], Action(Reason.CIRCLING_GOAL)),
    Hindrance.WRONG_DRIVE: ([], Action(Reason.WRONG_DRIVE)),
    Hindrance.SEARCHING: (
        [Recoveries.coast, Recoveries.wait_for_route],
        Action(Reason.NO_PROGRESS),
    ),
    Hindrance.NO_ROUTE: (
        [
            Recoveries.wait_for_mover,
            Recoveries.wait_to_be_freed,
            Recoveries.try_other_side,
            Recoveries.look_again,
            Recoveries.wait_for_fading,
            Recoveries.try_outside,
        ],
        Action(Reason.NO_ROUTE),
    ),
    Hindrance.OSCILLATING: ([Recoveries.go_over, Recoveries.go_round_again], DRIVE),
    Hindrance.STALLED: (
        [
            Recoveries.wait_to_be_freed,
            Recoveries.leave_the_laws_way,
            Recoveries.repair_route,
            Recoveries.retry,
        ],
        Action(Reason.NO_PROGRESS),
    ),
}
