"""One tick of the planner. `Navigator._decide` has a line for each stage."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav import safety
from sphere_nav.motion.course import Course, course_to
from sphere_nav.motion.follow import follow
from sphere_nav.motion.give_way import give_way
from sphere_nav.motion.paper import as_in_paper
from sphere_nav.motion.request import Request
from sphere_nav.motion.station import IDLE, ON_A_TRIP, Station
from sphere_nav.navigator.command import REASONS as REASONS
from sphere_nav.navigator.command import Causes, Command, command_for, drop_in_the_way, spheres_of
from sphere_nav.navigator.frame import PlanningFrame
from sphere_nav.navigator.goal import Goal
from sphere_nav.navigator.inputs import tick_for
from sphere_nav.obstacles.store import ObstacleStore
from sphere_nav.robot.estimator import StateEstimator
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.robot.motion_model import Twist
from sphere_nav.robot.odometry import Measurement, measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import NOTHING, Array, Spheres, as_array, as_point
from sphere_nav.status import AT_UNSEEN_SPACE, Explanation, Reason, Status
from sphere_nav.tick import Intent, Pose, Tick
from sphere_nav.trip.progress import ProgressChecker
from sphere_nav.trip.trip import State, Trip


class Navigator:
    """Turns a goal, obstacles and the robot's state into commands. `settings` may be replaced.

    A navigator reads no clock, and remembers its commands: send every one to the base.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self.speed_limit = math.inf  # m/s; a temporary limit for every point of the body
        self.sensor_range = math.inf  # m within which the robot can always stop
        self.longest_pause = 0.0  # s by which any tick may come late, with no warning
        self.clock_step = 0.0  # s by which the caller's clock moves at a time, if it is simulated
        self.refuses_circling = False  # whether to stop if plan after plan leads round the goal
        self._obstacles, self._estimator = ObstacleStore(), StateEstimator()
        self._progress = ProgressChecker()
        self._station, self._frame = Station(), PlanningFrame()
        self._explanations: tuple[Explanation, ...] = ()  # of the last command
        self.cancel()

    def set_obstacles(self, spheres: Spheres) -> None:
        """Replace the obstacles. The robot does not move before the first call."""
        if not isinstance(spheres, Spheres):
            raise TypeError(f'obstacles must be Spheres, got {type(spheres).__name__}')
        linger = self._estimator.engaged and self.settings.obstacle_memory > 0
        reach = self.sensor_range if self._trip and self.sensor_range > 0 else math.inf
        footprint = footprint_of(self._own_settings)
        self._obstacles.replace(self._frame.obstacles(spheres), linger, reach, footprint)

    def set_goal(self, goal: ArrayLike, yaw: float | None = None, correction: bool = False) -> None:
        """Start a trip. A `correction` moves the present trip's goal and does not restart it."""
        self._begin(as_point(goal, 'goal')[None], yaw, False, correction)

    def set_plan(
        self, points: ArrayLike, yaw: float | None = None, correction: bool = False
    ) -> None:
        """Start a trip along a path (k, n), whose last point is the goal."""
        path = as_array(points, 'plan')
        if path.ndim != 2 or not len(path) or path.shape[1] < 2:
            raise ValueError(f'plan must have shape (k, n) with k >= 1, n >= 2, got {path.shape}')
        self._begin(path, yaw, True, correction)

    def cancel(self) -> None:
        self._trip: Trip | None = None
        self._goal: Goal | None = None
        self._course: Course | None = None
        self._request: Request | None = None  # of the last tick that drove

    def step(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        dt: float,
        yaw: float | None = None,
        age: float = 0.0,
        elapsed: float | None = None,
    ) -> Command:
        """Return the command for the next `dt` seconds, from a state measured `age` seconds ago.

        Position and velocity are in the world frame. Without `yaw` the robot is never turned.
        `elapsed` is the time since the last command, for a caller whose ticks can come late.
        """
        measured, dt = self._take_in(measurement(position, velocity, yaw, age), dt, elapsed)
        if why := self._reason_to_stand(measured):
            return self._stand(dt, why.reason.status, self._frame.explanation(why), measured)
        trip = self._trip
        assert trip
        if self.settings.mode == 'paper':
            return self._decide_as_in_paper(trip, self._tick(measured, dt))
        self._estimator.learn_slip(measured, self._own_settings, dt)
        tick, before = self._tick(measured, dt), self._estimator.checked_with
        if before and safety.must_stop_for_settings(before, tick):
            return self._stand(dt, Status.MOVING, Explanation(Reason.COMING_TO_REST), measured)
        return self._decide(trip, tick)

    def halt(
        self,
        dt: float,
        status: Status,
        reason: str | Explanation = '',
        elapsed: float | None = None,
    ) -> Command:
        """Return a zero command in place of a step, for a caller whose inputs have failed.

        The goal is kept, and `step` goes on once the base has had time to come to rest.
        """
        dt = self._estimator.begin_tick(dt, elapsed)
        if status is Status.CLOCK_JUMP:
            self._estimator.monitor.forget()
        return self._stand(dt, status, reason, None)

    def hold(
        self,
        status: Status,
        reason: str | Explanation,
        position: ArrayLike,
        velocity: ArrayLike,
        dt: float,
        yaw: float | None = None,
        age: float = 0.0,
        elapsed: float | None = None,
    ) -> Command:
        """Halt while odometry is still good, so that a drone keeps its place."""
        measured, dt = self._take_in(measurement(position, velocity, yaw, age), dt, elapsed)
        return self._stand(dt, status, reason, measured)

    def recheck_command_frame(self) -> None:
        """Say that commands now go out in another frame, which ends a stop for a wrong one."""
        self._estimator.monitor.command_frame.restart()

    @property
    def warnings(self) -> tuple[Explanation, ...]:
        """What is wrong with the odometry, the commands' frame, `max_accel` or `latency`."""
        drifting = self._frame.drift.warning(self.settings.axle_offset)
        overturning = self._frame.overturn.warning
        return tuple(filter(None, (*self._estimator.monitor.warnings, drifting, overturning)))

    @property
    def goal(self) -> Pose | None:
        """The goal's `place` and `yaw` by odometry. With `pin_goal` they move as that drifts."""
        return self._goal.by_odometry(self._frame.transform, self.settings) if self._goal else None

    @property
    def destination(self) -> Array | None:
        """The point that the law is steering toward."""
        return self._for_caller(self._course.aim) if self._course else None

    @property
    def route(self) -> Array | None:
        """The points of the route that guidance has found, if any."""
        route = self._trip.guidance.route if self._trip else None
        return None if route is None else self._for_caller(route)

    @property
    def remaining(self) -> float:
        """The distance left along the way, as of the last step (m)."""
        if not self._trip:
            return 0.0
        return self._course.remaining + self._trip.beyond_diversion if self._course else math.inf

    @property
    def giving_way_to(self) -> Spheres | None:
        """The mover that the last step gave way to, with its velocity, grown by the robot."""
        return self._spheres_of(Reason.GIVING_WAY) or None

    @property
    def causes(self) -> Causes:
        """The sphere that the last step braked for, and the unseen space that held it back."""
        unseen = next(filter(None, map(self._spheres_of, AT_UNSEEN_SPACE)), NOTHING)
        points = unseen.in_dimension(self._estimator.dimension).centers
        return Causes(self._spheres_of(Reason.BRAKING), points)

    def preview(self, position: ArrayLike) -> Array:
        """Return the path that the robot expects to take from `position`."""
        x = as_point(position, 'position')
        if not self._trip or self._trip.state is not State.UNDER_WAY or not self._course:
            return x[None]
        x = self._frame.transform.of_points(x)
        free = self._obstacles.spaces(self._own_settings, x).free
        return self._for_caller(self._trip.guidance.preview(x, self._course.aim, free))

    @property
    def _own_settings(self) -> Settings:
        return self._frame.settings(self.settings)

    def _for_caller(self, points: Array) -> Array:
        return self._frame.transform.inverse.of_points(points)

    def _decide(self, trip: Trip, tick: Tick) -> Command:
        """Run the stages that follow the estimate, which `tick` holds."""
        last = self._request
        destination = trip.destination(tick)
        course = self._course = course_to(destination, tick, self._course)
        intent = trip.update(course.remaining, last, tick)
        followed = follow(course, intent, last, self._station, tick)
        request = self._request = give_way(followed, course, intent, last, tick)
        checked = safety.check(request.twist, request.target, tick)
        return self._send(checked, request, trip, intent, tick)

    def _decide_as_in_paper(self, trip: Trip, tick: Tick) -> Command:
        """The law's vector goes out unchecked."""
        last, destination = self._request, trip.destination(tick)
        course = self._course = course_to(destination, tick, self._course)
        intent = trip.update(course.remaining, last, tick)
        sent = self._request = as_in_paper(destination.target, course.remaining, intent, last, tick)
        return self._send(safety.Checked(sent.twist, sent.target), sent, trip, intent, tick)

    def _send(
        self, checked: safety.Checked, request: Request, trip: Trip, intent: Intent, tick: Tick
    ) -> Command:
        """Log the twist, end the trip if the robot is at rest, and explain the command."""
        estimator = self._estimator
        self._record(checked, tick)
        self._obstacles.advance(tick.dt, tick.settings)
        hovers = self._station.place is not None or tick.settings.mode == 'paper'
        stands = hovers or estimator.stands(tick.model)
        final_turn_pending = intent.arriving and request.twist.yaw_rate != 0
        at_rest = stands and not final_turn_pending and estimator.has_stopped_turning(tick.model)
        if at_rest:
            trip.come_to_rest(tick)
        lateness = estimator.timer.explanation(self.clock_step)
        stages = lateness, *request.explanations, *checked.explanations
        notes = () if trip.outcome else (*stages, drop_in_the_way(intent, tick), *self.warnings)
        own = command_for(checked.twist, (trip.report(intent, at_rest), *notes), tick)
        command = self._frame.command(own)
        self._explanations = command.explanations
        return command

    def _record(self, checked: safety.Checked, tick: Tick) -> None:
        self._estimator.record(checked.twist, checked.expected, tick.model)

    def _begin(self, points: Array, yaw: float | None, is_plan: bool, correction: bool) -> None:
        if yaw is not None and not math.isfinite(yaw):
            raise ValueError(f'yaw must be finite, got {yaw}')
        goal = Goal(points, yaw, is_plan, self._frame.latest)
        self._head_for(goal.in_place_of(self._goal) if self._goal else goal, correction)

    def _head_for(self, placed: Goal, correction: bool) -> None:
        goal, yaw, path = placed.points[-1], placed.yaw, placed.points if placed.is_plan else None
        trip = self._trip if self._trip and len(self._trip.end) == len(goal) else None
        correction = bool(trip and correction and trip.guidance.has_plan == (path is not None))
        if trip and correction:
            trip.correct_goal(goal, yaw)
        elif trip and trip.takes_new_goal:
            trip.replace_goal(goal, yaw, self.settings.goal_tolerance)
        else:
            self.cancel()
            trip = self._trip = Trip(goal, yaw, self._progress, self._obstacles)
        self._goal = placed
        if trip.guidance.follow(path, correction) or path is None:
            self._progress.circling.follow(path if self.refuses_circling else None)

    def _take_in(
        self, measured: Measurement, dt: float, elapsed: float | None
    ) -> tuple[Measurement, float]:
        """Return the state to go by, and how long this tick counts as.

        An odometry jump discards seen space and the hover position.
        """
        self.settings.check_dimension(len(measured.position))
        if measured.yaw is None and self.settings.drive == 'differential':
            raise ValueError('a differential drive needs the yaw')
        dt = self._estimator.begin_tick(dt, elapsed)
        turn = self._frame.transform.turn
        if self._station.place is not None:
            self._estimator.monitor.command_frame.note_hover()
        measured, jump = self._estimator.observe(measured, self.settings, dt, turn)
        is_trusted = measured.is_finite and not jump and self.settings.mode != 'paper'
        yaw = measured.yaw if is_trusted else None
        self._frame.overturn.observe(yaw, elapsed or dt, self.settings.yaw_rate_gain)
        measured = self._frame.state(measured, self.settings, self._estimator.monitor.noise)
        if jump := jump and jump.moved(self._frame.transform):
            self._obstacles.note_jump(jump)
            self._station.leave()
        if measured.is_finite:
            self._obstacles.note_pose(measured.position, measured.yaw, self._own_settings)
        if self._trip:
            self._trip.note_step(jump, dt)
        return measured, dt

    def _reason_to_stand(self, measured: Measurement) -> Explanation | None:
        """Place the end of the trip, and return why the robot cannot drive to it, if it cannot."""
        trip, position, seen = self._trip, measured.position, self._obstacles.seen
        if trip and len(trip.end) != len(position):
            raise ValueError(f'the goal is {len(trip.end)}D but the position is {len(position)}D')
        if not measured.is_finite:
            return Explanation(Reason.BAD_STATE)
        if trip is None:
            return Explanation(Reason.NO_GOAL)
        if self._obstacles.given is None:
            return Explanation(Reason.NO_OBSTACLES_YET)
        if self._goal and self._goal.follow(self._frame, measured, self.settings):
            self._head_for(self._goal, correction=True)
        trip.place_end(measured, self._own_settings)
        if outcome := trip.outcome:
            return outcome
        if self._estimator.monitor.is_frozen:
            return Explanation(Reason.FROZEN_POSE)
        if why := trip.jumped(self.settings) or self._estimator.monitor.command_frame.objection:
            return why
        sees_too_little = self.sensor_range <= footprint_of(self._own_settings).inflation
        if sees_too_little or seen and not seen.recent:
            return Explanation(Reason.BLIND)
        return Explanation(Reason.COMING_TO_REST) if self._estimator.halting else None

    def _tick(self, measured: Measurement, dt: float) -> Tick:
        model = self._estimator.model(measured, self._own_settings, dt, self.longest_pause)
        limits, place = (self.speed_limit, self.sensor_range), self._station.place
        return tick_for(measured, model, self._estimator, self._obstacles, *limits, place)

    def _stand(
        self, dt: float, status: Status, why: str | Explanation, measured: Measurement | None
    ) -> Command:
        """Return a sudden zero; or, once a drone has come to rest, what holds it there."""
        velocity, yaw, back = np.zeros(self._estimator.dimension), 0.0, None
        if self._estimator.monitor.command_frame.objection:
            self._station.leave()  # A command would take it farther off.
        elif measured and measured.is_finite:
            patience = ON_A_TRIP if self._trip else IDLE
            back = self._station.velocity(
                measured, not self._estimator.engaged, patience, self.settings, dt
            )
        if measured and back is not None and back.any():
            tick = self._tick(measured, dt)
            checked = safety.check(Twist(back), back, tick)
            self._estimator.record(Twist(checked.twist.velocity), checked.expected, tick.model)
            velocity, yaw = checked.twist.velocity.copy(), tick.model.turn.yaw
        else:
            self._estimator.record_halt(self.settings.within_wheel_limits(), dt)
        self._obstacles.advance(dt, self.settings)
        if status is not Status.MOVING:
            self._progress.pause(dt)
        told = (why,) if isinstance(why, Explanation) else ()
        self._explanations = told  # They are in the caller's frame already.
        command = self._frame.command(Command(velocity, status, str(why), yaw=yaw))
        return replace(command, explanations=told)

    def _spheres_of(self, reason: Reason) -> Spheres:
        return spheres_of(reason, self._explanations)
