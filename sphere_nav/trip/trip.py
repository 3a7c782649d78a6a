"""One trip to a goal: its state, and what it asks of each tick."""

from enum import Enum, auto

from sphere_nav.geometry import norm, norms
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.jump import Jump
from sphere_nav.guidance.destination import Guidance
from sphere_nav.guidance.gap_search import GapSearch
from sphere_nav.guidance.passages.parking import parking_pose, with_run_up_room
from sphere_nav.guidance.replanner import Search
from sphere_nav.motion.request import Request
from sphere_nav.obstacles.store import ObstacleStore
from sphere_nav.robot.footprint import footprint_of, steered_polygon
from sphere_nav.robot.jumps import is_negligible
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.status import AT_A_GAP, Explanation, Reason, Status
from sphere_nav.tick import Destination, Intent, Pose, Tick
from sphere_nav.trip.end import End, Parking
from sphere_nav.trip.progress import NEW_PLACE, ProgressChecker
from sphere_nav.trip.recoveries import DRIVE, Action, Recoveries, holding_the_centre

GOAL_STREAM_PERIOD = 3.0  # s; a goal that comes this soon after the last is no person trying again


class State(Enum):
    UNDER_WAY = auto()
    ARRIVING = auto()  # braking, to rest at the goal
    ARRIVED = auto()
    STOPPING_SHORT = auto()  # braking, to rest at the nearest safe place to the goal
    BLOCKED = auto()


class Trip:
    def __init__(
        self, goal: Array, yaw: float | None, progress: ProgressChecker, obstacles: ObstacleStore
    ) -> None:
        self.state, self.guidance = State.UNDER_WAY, Guidance()
        self._end, self._yaw, self._progress, self._obstacles = End(goal), yaw, progress, obstacles
        self._action, self._goal_age = DRIVE, 0.0
        self._jump: Jump | None = None  # of odometry, since the goal was given
        self._has_begun = False  # whether a step has been taken since then
        progress.restart()
        progress.sideways.restart()
        self._recoveries = Recoveries(self._end, progress, self.guidance, obstacles)
        self._restart_recoveries()

    @property
    def end(self) -> Array:
        return self._end.point

    @property
    def beyond_diversion(self) -> float:
        """The straight distance from a passing place to the end, while the robot makes room (m)."""
        return 0.0 if (place := self.guidance.diversion) is None else norm(self.end - place)

    @property
    def takes_new_goal(self) -> bool:
        """Whether a new goal goes on from this trip. Stuck, it does only if goals keep coming."""
        has_given_up = self._action.reason and self._action.reason.status is Status.NO_PROGRESS
        stuck = has_given_up and self._goal_age >= GOAL_STREAM_PERIOD
        has_ended = self.state in (State.ARRIVED, State.BLOCKED)
        return bool(self._jump) or not (stuck or has_ended)

    @property
    def outcome(self) -> Explanation | None:
        """How the trip has ended, if it has."""
        if self.state is State.BLOCKED:
            return self._end.obstruction()
        return Explanation(Reason.AT_GOAL) if self.state is State.ARRIVED else None

    def jumped(self, settings: Settings) -> Explanation | None:
        """Return the jump that has put the goal in doubt, with the robot's body before it."""
        if (jump := self._jump) is None:
            return None
        size = f'by {norm(jump.after - jump.before):.2f} m and {abs(jump.turn):.2f} rad'
        body = Spheres([jump.before], [footprint_of(settings).inflation])
        return Explanation(
            Reason.ODOMETRY_JUMP, body, f'odometry has jumped {size}; send a new goal'
        )

    def note_step(self, jump: Jump | None, dt: float) -> None:
        """Count a step, in which odometry may have jumped. A goal that is newer stays good."""
        if jump and self._has_begun:
            total = self._jump.then(jump) if self._jump else jump
            self._jump = None if is_negligible(total) else total
        self._has_begun, self._goal_age = True, self._goal_age + dt

    def correct_goal(self, goal: Array, yaw: float | None) -> None:
        self._end.shift(goal)
        self._yaw = yaw

    def replace_goal(self, goal: Array, yaw: float | None, tolerance: float) -> None:
        """Go on to another goal. The same goal sent again keeps its progress and its recoveries."""
        moved = norm(self._end.goal - goal)
        is_same, is_streamed = moved <= tolerance / 2, self._goal_age < GOAL_STREAM_PERIOD
        # The end of a planner's path can move a little with each plan.
        is_replanned = is_streamed and self.guidance.has_plan and moved < NEW_PLACE
        if not (is_same or is_replanned):
            self._progress.restart()
        # A goal that keeps coming for the old place knows nothing of a jump.
        carried = self._jump.carry(self._end.goal) if self._jump else goal
        if not (is_same and is_streamed or is_replanned and moved < norm(carried - goal)):
            self._jump, self._has_begun = None, False
        if not is_same:
            self._restart_recoveries()
        self._end.reset(goal, is_same and (is_streamed or self._end.is_enclosed))
        self.state, self._yaw, self._action, self._goal_age = State.UNDER_WAY, yaw, DRIVE, 0.0

    def place_end(self, measured: Measurement, settings: Settings) -> None:
        """Find where the trip ends among the present obstacles."""
        obstacles, end, position = self._obstacles, self._end, measured.position
        spaces = obstacles.spaces(settings, position)
        if end.is_placed_in(spaces.free):
            return
        self._progress.note_new_obstacles()
        movers, _ = obstacles.movers(footprint_of(settings), len(position))
        parking, tolerance = self._parking(measured, settings, spaces.free), settings.goal_tolerance
        has_cleared = end.place(position, spaces, movers, obstacles.seen, tolerance, parking)
        if has_cleared and self.state in (State.STOPPING_SHORT, State.BLOCKED):
            self.state = State.UNDER_WAY
            self._progress.restart()

    def destination(self, tick: Tick) -> Destination:
        end = self._end.parked_at or Pose(self.end, self._final_yaw(tick.measured, tick.settings))
        return self.guidance.destination(end, tick)

    def update(self, remaining: float, last: Request | None, tick: Tick) -> Intent:
        """Return what to do, with `remaining` metres to go, after the `last` tick's request."""
        if not self.guidance.may_arrive(tick):
            self.state = State.UNDER_WAY
        elif self.state is State.UNDER_WAY:
            self.state = self._state_on_braking(tick)
        if self.state is State.UNDER_WAY:
            turning = tick.model.steers or bool(last and last.look.toward is not None)
            giving_way = bool(last and last.maneuver) or self._action.reason is Reason.GIVING_WAY
            search = self.guidance.search
            hindrance = self._progress.update(
                self.end, remaining, search, turning, giving_way, tick
            )
            self._action = self._recoveries.action(hindrance, tick)
        else:
            self._action = self._finish(remaining, tick)
        reason, speed_limit = self._action
        explanation = reason and self._explained(reason, tick)
        arriving, on_plan = self.state is not State.UNDER_WAY, self.guidance.has_plan
        return Intent(self.end, self._yaw, arriving, speed_limit, explanation, on_plan)

    def come_to_rest(self, tick: Tick) -> None:
        """End the trip, if the robot has braked for that."""
        if self.state is State.ARRIVING:
            missed = norm(tick.position - self._end.goal) > tick.settings.goal_tolerance
            self.state = State.UNDER_WAY if missed else State.ARRIVED
            self._progress.circling.follow(None)
        elif self.state is State.STOPPING_SHORT:
            self.state = State.BLOCKED

    def report(self, intent: Intent, at_rest: bool) -> Explanation | None:
        """Return the trip's part of the status. A stop is reported only at rest."""
        explanation = self.outcome or intent.explanation
        is_stop = explanation and explanation.reason.status is not Status.MOVING
        return None if is_stop and not intent.speed_limit and not at_rest else explanation

    def _parking(
        self, measured: Measurement, settings: Settings, free: FreeSpace
    ) -> Parking | None:
        """Return where a polygon fits at the goal, if its outer disc does not."""
        if not (polygon := steered_polygon(settings, measured.yaw)):
            return None
        goal = Pose(self._end.goal, self._final_yaw(measured, settings))
        may_turn = settings.heading != 'hold'
        if not (pose := parking_pose(goal, measured.position, may_turn, polygon, free)):
            return None
        if settings.drive == 'differential':
            pose = with_run_up_room(pose, polygon, free)
        askew = abs((pose.yaw or 0.0) - (goal.yaw or 0.0))
        return Parking(pose, askew > settings.yaw_tolerance / 2)

    def _final_yaw(self, measured: Measurement, settings: Settings) -> float | None:
        """Return the yaw that the robot must have at the end, if it must have one."""
        return {'goal': self._yaw, 'hold': measured.yaw, 'travel': None}[settings.heading]

    def _restart_recoveries(self) -> None:
        self._recoveries.restart()
        self._gap_search = GapSearch()
        self._obstacles.reset_routing()

    def _explained(self, reason: Reason, tick: Tick) -> Explanation:
        """Add what stops the robot. The sides of a gap take some ticks to find."""
        if reason is Reason.INSIDE_OBSTACLE:
            return Explanation(reason, holding_the_centre(tick))
        if reason is Reason.NO_ROUTE and (obstruction := self.guidance.obstruction):
            return obstruction
        sides = self._gap_search.advance(self.end, tick) if reason in AT_A_GAP else NOTHING
        if reason is Reason.NO_PROGRESS and self._progress.sideways.is_in_doubt:
            hint = 'if the base cannot move sideways, set drive to differential'
            return Explanation(reason, sides, f'{reason.text}; {hint}')
        return Explanation(reason, sides)

    def _state_on_braking(self, tick: Tick) -> State:
        """Return UNDER_WAY, unless the robot comes to rest at the end if it brakes now.

        The robot aims for the inner half of the tolerance, which leaves the outer half to noise,
        unless it has settled within the whole.
        """
        end, progress, tolerance = self._end, self._progress, tick.settings.goal_tolerance
        if norm(end.point - tick.position) > tolerance + tick.horizon:
            return State.UNDER_WAY
        has_inertia = tick.settings.mode != 'paper'
        rests = tick.model.resting_places() if has_inertia else tick.position[None]
        settled = not has_inertia or progress.stalled or not (progress.stalled_for or tick.speed)
        if norms(rests - end.point).max() > (tolerance if settled else tolerance / 2):
            return State.UNDER_WAY
        if not end.goal_in_solid and norms(rests - end.goal).max() <= tolerance:
            return State.ARRIVING
        is_short = end.goal_in_solid or progress.stalled or norm(end.point - end.goal) > tolerance
        return State.STOPPING_SHORT if is_short else State.UNDER_WAY

    def _finish(self, remaining: float, tick: Tick) -> Action:
        """Brake and make the last turn. A base that does not make that turn has no progress."""
        if not tick.speed:
            self._progress.update(self.end, remaining, Search.NOT_NEEDED, True, False, tick)
            if self._progress.stalled_for > tick.settings.progress_timeout:
                self.state = State.UNDER_WAY
                return Action(Reason.NO_PROGRESS)
        return Action(None)
