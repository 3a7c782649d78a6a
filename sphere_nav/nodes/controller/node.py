"""The controller node: odometry, obstacles and a goal in; `cmd_vel` out at a fixed rate."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_srvs.srv import Trigger

from sphere_nav.inputs.odometry import State
from sphere_nav.inputs.request import Request
from sphere_nav.navigator import Command, Navigator
from sphere_nav.nodes.controller import nav2
from sphere_nav.nodes.controller.obstacle_sources import ObstacleSources
from sphere_nav.nodes.controller.reports import (
    CauseReport,
    FootprintReport,
    GivingWayReport,
    PathReport,
    StatusReport,
)
from sphere_nav.nodes.controller.sight_input import SightInput
from sphere_nav.nodes.controller.transform_check import TransformCheck
from sphere_nav.nodes.controller.velocity_output import VelocityOutput
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.goal_input import PlanInput, RequestInput
from sphere_nav.nodes.inputs.handover import Partner, SharedInputs
from sphere_nav.nodes.inputs.live_robot import ChangesOutput, FootprintInput
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.runtime import BaseNode, Parameters, stamped_by_default
from sphere_nav.robot.timing import busy, longest_timely
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.status import SHORT_OF_THE_GOAL, Fault, Status

CLOCK_JUMP = 0.5  # s by which a tick may be late
FAULT_HOLD = 0.5  # s that the robot stays stopped after a passing fault
IDLE_SCAN_AGE = 0.35  # s; so old, the last scan still lets walkers be tracked
DIAGNOSIS_PERIOD = 1.0  # s
PATH_PERIOD = 0.2  # s between reports of the path
GOAL_DROPPED = 'the clock started again, so the goal was dropped'


class ControllerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('controller')
        self._settings = Parameters(self, Settings)
        self._options = Parameters(
            self, ControllerSettings, enable_stamped_cmd_vel=stamped_by_default()
        )
        options = self._options.value
        self._settings.require(lambda settings: self._options.value.check_robot(settings))
        self._options.require(lambda options: options.check_robot(self._settings.value))
        self._footprint_input = FootprintInput(self, self._settings)
        self._changes = ChangesOutput(self, self._settings)
        self._navigator = Navigator(self._settings.value)
        self._odometry = OdometryInput(self)
        self._frames = Frames(self, self._odometry)
        self._transform_check = TransformCheck(self._frames)
        self._obstacles = ObstacleSources(self, self._frames, options.dimension)
        self._sight = SightInput(self, self._obstacles, options.dimension)
        self.inputs = SharedInputs(self._frames, self._obstacles.subscription, self._sight.views)
        self.partner: Partner | None = None
        self._output = VelocityOutput(self, self._options)
        self._report, self._paths = StatusReport(self), PathReport(self)
        self._giving_way, self._causes = GivingWayReport(self), CauseReport(self)
        self._footprint = FootprintReport(self)
        self._request: Request | None = None
        self._requested_at = 0.0  # the system time at which the last goal or plan came
        self._has_lost_goal = False  # to a clock that started again, with no request since
        self._in_control = False  # whether the base is ours to command
        self._state: State | None = None
        self._held: tuple[Fault, float] | None = None  # a passing fault, and when it ends
        self._ticked: float | None = None
        self._period, self._cmd_vel_frame = 1 / options.rate, options.cmd_vel_frame
        self._longest_tick = self._path_due = 0.0

        RequestInput(self, PoseStamped, 'goal_pose', self._on_goal)
        PlanInput(self, self._on_plan, lambda: self._options.value.use_plan)
        self.create_service(Trigger, 'cancel_goal', self._on_cancel)
        self.create_service(Trigger, 'reset_sources', self._on_reset_sources)
        self._nav2 = nav2.Nav2(self, self._options, self._start) if nav2.AVAILABLE else None
        if options.serve_navigate_to_pose and not self._nav2:
            self.complain('serve_navigate_to_pose is set, but nav2_msgs is not installed')
        self._timer = self.create_timer(self._period, self._tick)
        self.every(DIAGNOSIS_PERIOD, self._diagnose)
        self.on_restart.append(self._restart)

    def on_error(self, error: Exception) -> None:
        self._output.halt()  # The error may be one that keeps every tick from sending.
        super().on_error(error)
        self._held = Fault(Status.INTERNAL_ERROR, repr(error)), self.now() + FAULT_HOLD

    def on_signal(self) -> None:
        self._output.end()

    def on_exit(self) -> None:
        try:
            self._output.stop()
        finally:
            if self._nav2:
                self._nav2.close()

    def _tick(self) -> None:
        now, elapsed, halt = self.now(), self._period, self._navigator.halt
        self._state = None
        try:
            if self._nav2:
                self._nav2.take_goals()
            self._apply_parameters()
            if self.partner and (self._needs_scans(now) or self.partner.is_heard):
                self._obstacles.take(handover := self.partner.sense())
                self._sight.take(handover)
                now = self.now()
            elapsed = self._check_clock(now)
            command = self._decide(now, elapsed)
            if (took := self.now() - now) > longest_timely(self._period):
                elapsed = 0.0  # The command is for a place that the robot has left.
                raise Fault(Status.MOVING, busy(f'too late to use, after {took:.2f} s'))
        except Fault as fault:
            command = halt(self._period, fault.status, fault.explanation or fault.reason, elapsed)
        except Exception as error:
            self.on_error(error)
            command = halt(self._period, Status.INTERNAL_ERROR, repr(error), elapsed)
        self._send(command)
        warnings = self._transform_check.warning, self._footprint_input.warning
        self._report.input_warning = '; '.join(filter(None, warnings))
        is_lost = self._has_lost_goal and command.status is Status.IDLE
        reason = GOAL_DROPPED if is_lost else command.reason
        self._report.update(command.status, reason, command.explanations)
        state = self._state
        self._giving_way.update(self._navigator.giving_way_to, state.frame if state else '', now)
        self._causes.update(command.explanations, state.frame if state else '', now)
        if self._nav2:
            path = self._request.points if self._request and self._request.is_plan else None
            if self._nav2.take_zero():
                self._output.stop_base()
            self._nav2.update(command, state, self._navigator.remaining, path)
        if not 0 < self._path_due - now <= PATH_PERIOD:
            self._path_due = now + PATH_PERIOD
            if state:
                position = state.pose.translation[: self._options.value.dimension]
                self._paths.update(self._navigator, position, state.frame)
            self._paths.serve_new_listeners()
            if self._odometry.states:
                self._footprint.update(self._settings.value, self._odometry.states[-1])

    def _decide(self, now: float, elapsed: float) -> Command:
        options, navigator = self._options.value, self._navigator
        if self._held and now < self._held[1]:
            raise Fault(self._held[0].status, self._held[0].reason)
        state = self._odometry.current(now, options.odom_timeout)
        position, velocity = (
            v[: options.dimension] for v in (state.pose.translation, state.velocity)
        )
        measured = position, velocity, self._period, state.pose.yaw, max(now - state.stamp, 0.0)
        try:
            self._transform_check.update(state, self._settings.value, options, now)
            self._place_request(state, now)
            spheres = self._obstacles.spheres(state.frame, now)
            self._obstacles.check(now, options.obstacle_timeout)
            spheres = self._sight.applied_to(spheres, state.frame, now, options.obstacle_timeout)
            self._check_frames(state.frame)
        except Fault as fault:
            return navigator.hold(
                fault.status, fault.explanation or fault.reason, *measured, elapsed
            )
        navigator.set_obstacles(spheres)
        navigator.sensor_range = self._sight.range
        self._state = state
        return navigator.step(*measured, elapsed)

    def _check_frames(self, frame: str) -> None:
        """An obstacles node goes by the odometry. Any other source may have gone by tf2."""
        check, own = self._transform_check, self._sight.views.nodes_ever
        if check.warning and (marker := self._obstacles.first_in(frame, but_for=own)):
            raise check.doubt(marker, frame)

    def _needs_scans(self, now: float) -> bool:
        """A robot with nowhere to go reads only enough scans to stay ready."""
        if self._in_control or self._report.status not in (Status.IDLE, Status.ARRIVED):
            return True
        oldest = min(IDLE_SCAN_AGE, self._options.value.obstacle_timeout / 2)
        return not 0 <= self._obstacles.snapshot_age(now) < oldest

    def _apply_parameters(self) -> None:
        options, settings = self._options.value, self._settings.value
        self._navigator.settings, self._navigator.longest_pause = settings, options.longest_pause
        self._navigator.clock_step = self.pace.step
        self._frames.timeout = options.transform_timeout
        self._changes.update()
        if self._nav2:
            self._navigator.speed_limit = self._nav2.speed_limit(settings.max_speed)
            self._navigator.refuses_circling = self._nav2.has_goal
        self._output.set_stamped(options.enable_stamped_cmd_vel)
        if self._cmd_vel_frame != options.cmd_vel_frame:
            self._cmd_vel_frame = options.cmd_vel_frame
            self._navigator.recheck_command_frame()
        if self._period != 1 / options.rate:
            self._period, self._ticked = 1 / options.rate, None
            self.destroy_timer(self._timer)
            self._timer = self.create_timer(self._period, self._tick)

    def _check_clock(self, now: float) -> float:
        """Return the time since the last tick. One that is too late holds the robot."""
        elapsed, self._ticked = now - (self._ticked or now - self._period), now
        if 0 <= elapsed <= self._period + CLOCK_JUMP:
            self._longest_tick = max(self._longest_tick, elapsed)
            return elapsed
        self._odometry.forget()
        cause = f'the clock jumped by {elapsed:.1f} s, or this process was paused'
        self._held = Fault(Status.CLOCK_JUMP, cause), now + FAULT_HOLD
        return self._period

    def _restart(self) -> None:
        """The simulation has been reset. It may be paused too, so nothing waits for a tick."""
        self._output.halt()
        if self._nav2:  # After this code, Nav2's default tree does not send its path again.
            self._nav2.interrupt(GOAL_DROPPED, nav2.TF_ERROR)
        has_lost_goal = self._has_lost_goal or self._request is not None
        self._start(None)
        self._navigator, self._has_lost_goal = Navigator(self._settings.value), has_lost_goal
        cause = GOAL_DROPPED if has_lost_goal else 'the clock started again'
        self._held, self._ticked = (Fault(Status.CLOCK_JUMP, cause), self.now() + FAULT_HOLD), None
        self._report.update(Status.CLOCK_JUMP, cause)

    def _place_request(self, state: State, now: float) -> None:
        request, options = self._request, self._options.value
        if request and request.send(self._navigator, self._frames, state, options, now):
            assert request.points is not None
            self._paths.goal(request.points[-1], request.yaw, state.frame)

    def _send(self, command: Command) -> None:
        moves = bool(command.velocity.any() or command.yaw_rate)
        if command.status is Status.MOVING or moves:
            self._in_control = True
        elif command.status in (Status.IDLE, Status.ARRIVED, *SHORT_OF_THE_GOAL):
            self._in_control = False
        in_body = self._cmd_vel_frame == 'body'
        last = self._odometry.latest
        self._output.send(
            command.body_velocity if in_body else command.velocity,
            command.yaw_rate,
            (last.base if in_body else last.frame) if last else '',
            moves
            or self._options.value.keep_sending
            or self._in_control
            and self._request is not None,
        )

    def _start(self, message: PoseStamped | Path | None) -> None:
        """Take a new goal or plan, or with None drop the present one."""
        self._request = None if message is None else Request(message, self.now())
        self._in_control, self._has_lost_goal = message is not None, False
        if message is None:
            self._navigator.cancel()

    def _take_over(self, message: PoseStamped | Path | None, why: str) -> None:
        if self._nav2:
            self._nav2.interrupt(why)
        self._start(message)

    def _is_latest_request(self) -> bool:
        """Goals and plans wait in separate queues, so the earlier one may be taken last."""
        is_overtaken = 0 < self._requested_at - (self.arrival or 0.0) < CLOCK_JUMP
        if not is_overtaken:
            self._requested_at = self.arrival or 0.0
        return not is_overtaken

    def _on_goal(self, message: PoseStamped) -> None:
        if self._options.value.use_goal_pose and self._is_latest_request():
            self._take_over(message, 'replaced by a goal on goal_pose')

    def _on_plan(self, message: Path) -> None:
        if self._is_latest_request():
            self._take_over(message if message.poses else None, 'replaced by a path on plan')

    def _on_cancel(self, _: Any, response: Any) -> Any:
        if self._nav2:
            self._nav2.take_goals()
        response.success = True
        response.message = 'goal cancelled' if self._request else 'there was no goal'
        self._take_over(None, 'cancelled through cancel_goal')
        return response

    def _on_reset_sources(self, _: Any, response: Any) -> Any:
        self._obstacles.forget_streams()
        self._sight.forget()
        response.success = True
        return response

    def _diagnose(self) -> None:
        if not self.now() and not self.has_restarted:
            self._report.update(Status.CLOCK_JUMP, 'use_sim_time is set, but /clock is silent')
        warnings = {why.reason.name: str(why) for why in self._navigator.warnings}
        if mismatch := self._output.mismatch():
            warnings[mismatch] = mismatch
        for key, warning in warnings.items():
            self.complain(warning, key)
        if self._transform_check.warning:
            self.complain(self._transform_check.warning, 'tf')
        self._report.warning = '; '.join(warnings.values())
        self._report.values = {
            'mode': self._settings.value.mode,
            'distance left (m)': f'{self._navigator.remaining:.2f}',
            'longest tick (s)': f'{self._longest_tick:.3f}',
        }
        self._longest_tick = 0.0
        self._report.diagnose()
