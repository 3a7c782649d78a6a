"""One tick of the planner: destination, the law, speed, give way, look, smooth, check."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav import safety
from sphere_nav.geometry import norm, rotated
from sphere_nav.guidance.destination import Guidance
from sphere_nav.motion.causes import Causes, Decision
from sphere_nav.motion.course import Course, course_to
from sphere_nav.motion.drive import Drive
from sphere_nav.motion.give_way import Yield, give_way
from sphere_nav.motion.looking import Look, look
from sphere_nav.motion.smoothing import smoothed
from sphere_nav.motion.speed import horizon, top_speed, wanted_velocity
from sphere_nav.motion.tick import Measurement, Tick, measurement
from sphere_nav.sensing.persistence import Persistence
from sphere_nav.sensing.views import Sensed
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres, as_array, as_point
from sphere_nav.status import Fault, Status
from sphere_nav.trip.states import GIVING_WAY, REPORTS
from sphere_nav.trip.trip import Trip

REASONS = {
    status: reason for status, reason in REPORTS.values() if reason and status is not Status.MOVING
}
BLIND = 'a sensor is blind or dead, or sees no farther than the margin'


@dataclass(frozen=True, eq=False)
class Command:
    velocity: Array  # in the world frame
    status: Status
    reason: str = ''
    yaw_rate: float = 0.0
    yaw: float = 0.0  # that the base will have while it acts on this command

    @property
    def body_velocity(self) -> Array:
        return rotated(self.velocity, -self.yaw)


class Navigator:
    """Turns a goal, obstacles and the robot's state into commands. `settings` may be replaced.

    It reads no clock, and it remembers its commands: send every one to the base.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self.speed_limit = math.inf  # m/s; a temporary limit below max_speed
        self.sensor_range = math.inf  # m; the robot can always stop within it
        self.longest_pause = 0.0  # s by which any tick may come late, with no warning
        self._obstacles, self._guidance, self._drive = Persistence(), Guidance(), Drive(2)
        self._trip: Trip | None = None
        self._course: Course | None = None
        self._given_way: Yield | None = None
        self._decision: Decision | None = None

    def set_obstacles(self, spheres: Spheres) -> None:
        """Replace the obstacles. The robot does not move before the first call."""
        if not isinstance(spheres, Spheres):
            raise TypeError(f'obstacles must be Spheres, got {type(spheres).__name__}')
        self._obstacles.replace(spheres, self._drive.engaged and self.settings.obstacle_memory > 0)

    def set_goal(self, goal: ArrayLike, yaw: float | None = None, correction: bool = False) -> None:
        """Start a trip. A `correction` moves the present trip's goal and does not restart it."""
        self._begin(as_point(goal, 'goal'), yaw, None, correction)

    def set_plan(
        self, points: ArrayLike, yaw: float | None = None, correction: bool = False
    ) -> None:
        """Start a trip along a path (k, n), whose last point is the goal."""
        path = as_array(points, 'plan')
        if path.ndim != 2 or not len(path) or path.shape[1] < 2:
            raise ValueError(f'plan must have shape (k, n) with k >= 1, n >= 2, got {path.shape}')
        self._begin(path[-1], yaw, path, correction)

    def cancel(self) -> None:
        self._trip, self._guidance, self._course = None, Guidance(), None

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
        measured = measurement(position, velocity, dt, yaw, age)
        try:
            dt = self._keep_time(dt, elapsed)
            trip, tick = self._take_stock(measured, dt)
        except Fault as fault:
            return self._stand(dt, fault.status, fault.reason)
        destination = self._guidance.destination(trip.end, tick)
        course = self._course = course_to(destination, tick, self._course)
        intent = trip.update(course.remaining, self.giving_way_to is not None, tick)
        wanted = wanted_velocity(course, intent, tick)
        given_way = self._given_way = give_way(
            wanted, intent, course.remaining, self._given_way, tick
        )
        looked = look(given_way.wanted, course.remaining, tick)
        smooth = smoothed(looked.wanted.velocity, bool(given_way.mover or looked.reason), tick)
        checked = _braking_check(smooth, looked, tick)
        self._decision = Decision(tick, smooth, checked, looked.unseen)
        return self._send(checked, looked, trip, tick)

    def halt(
        self, dt: float, status: Status, reason: str = '', elapsed: float | None = None
    ) -> Command:
        """Return a zero command in place of a step, for a caller whose inputs have failed.

        The goal is kept, and `step` goes on once the base has had time to come to rest.
        """
        return self._stand(self._keep_time(dt, elapsed), status, reason)

    @property
    def destination(self) -> Array | None:
        """The point that the law is steering toward."""
        return self._course.aim if self._course else None

    @property
    def route(self) -> Array | None:
        """The points of the route that guidance has found, if any."""
        return self._guidance.route

    @property
    def remaining(self) -> float:
        """The distance left along the way, as of the last step (m)."""
        return self._course.remaining if self._course else math.inf if self._trip else 0.0

    @property
    def giving_way_to(self) -> Spheres | None:
        """The mover that the last step gave way to, with its velocity, grown by the robot."""
        return self._given_way.mover if self._given_way else None

    @property
    def causes(self) -> Causes:
        """The sphere that the last step braked for, and the unseen space that held it back."""
        return self._decision.causes if self._decision else Causes()

    def preview(self, position: ArrayLike) -> Array:
        """Return the path that the robot expects to take from `position`."""
        x, destination = as_point(position, 'position'), self.destination
        if not self._trip or self._trip.state.latched or destination is None:
            return x[None]
        return self._guidance.preview(x, destination, self._obstacles.spaces(self.settings, x)[0])

    def _begin(self, goal: Array, yaw: float | None, path: Array | None, correction: bool) -> None:
        if yaw is not None and not math.isfinite(yaw):
            raise ValueError(f'yaw must be finite, got {yaw}')
        old = self._trip if self._trip and len(self._trip.end) == len(goal) else None
        correction = bool(old and correction and self._guidance.has_plan == (path is not None))
        if old and correction:
            old.shift(goal, yaw)
        elif old and old.going:
            self._trip = old.followed_by(goal, yaw, self.settings.goal_tolerance)
        else:
            self.cancel()
            self._trip = Trip(goal, yaw, self._guidance)
        self._guidance.follow(path, correction)

    def _keep_time(self, dt: float, elapsed: float | None) -> float:
        """Return how long this tick counts as."""
        if elapsed is None:
            return dt
        if not 0 <= elapsed < math.inf:
            raise ValueError(f'elapsed must be finite and not negative, got {elapsed}')
        return self._drive.begin_tick(dt, elapsed)

    def _take_stock(self, measured: Measurement, dt: float) -> tuple[Trip, Tick]:
        """Return the trip and the facts of this tick, or raise a Fault with the reason to stand."""
        settings, obstacles, drive = self.settings, self._obstacles, self._drive
        trip = self._open_trip(measured)
        free, real = obstacles.spaces(settings, measured.position)
        trip.place_end(measured.position, free, real, settings)
        sensed = obstacles.given if isinstance(obstacles.given, Sensed) else None
        seen = None if sensed is None else sensed.seen
        if trip.state.over:
            raise Fault(*REPORTS[trip.state])
        if self.sensor_range <= settings.growth or seen and not seen.recent:
            raise Fault(Status.NO_OBSTACLE_DATA, BLIND)
        if drive.halting:
            raise Fault(Status.MOVING, 'coming to rest before it goes on')
        flight = drive.in_flight(measured, settings, dt, self.longest_pause)
        position, speed = flight.points[0], norm(flight.velocity)
        limit = min(self.speed_limit, drive.top_speed(flight.velocity, measured.yaw, settings))
        reach = horizon(speed, settings, dt) + speed * flight.overrun
        return trip, Tick(
            settings,
            dt,
            measured,
            flight,
            position,
            speed,
            top_speed(settings, dt, limit, self.sensor_range),
            reach,
            free,
            free.around(position, reach),
            trip.routing(free, seen, position, settings.growth, self.sensor_range),
            *obstacles.movers(settings.growth, len(position)),
            sensed,
        )

    def _open_trip(self, measured: Measurement) -> Trip:
        """Return the trip, or raise a Fault if it lacks what any step needs."""
        trip, dimension = self._trip, len(measured.position)
        if trip and len(trip.end) != dimension:
            raise ValueError(f'the goal is {len(trip.end)}D but the position is {dimension}D')
        self._drive.fit(dimension)
        if not measured.is_finite:
            raise Fault(Status.BAD_INPUT, 'the position, velocity or yaw is not finite')
        if trip is None:
            raise Fault(Status.IDLE, 'no goal')
        if self._obstacles.given is None:
            raise Fault(Status.NO_OBSTACLE_DATA, 'no obstacles have been given yet')
        return trip

    def _stand(self, dt: float, status: Status, reason: str) -> Command:
        self._obstacles.wait(dt, self.settings)
        self._drive.halt(self.settings, dt)
        self._given_way = self._decision = None
        if self._trip and status is not Status.MOVING:
            self._trip.pause(dt)
        return Command(np.zeros(self._drive.dimension), status, reason)

    def _send(self, velocity: Array, looked: Look, trip: Trip, tick: Tick) -> Command:
        face = trip.facing(velocity, looked, self.remaining, tick)
        command, rate, yaw = self._drive.send(velocity, face, tick)
        self._obstacles.wait(tick.dt, tick.settings)
        status, reason = trip.report(self._drive.at_rest(tick), tick)
        if not reason and status is Status.MOVING:
            giving_way = '' if self.giving_way_to is None else GIVING_WAY
            reason = self._drive.pace.complaint or giving_way or looked.reason
        return Command(command, status, reason, rate, yaw)


def _braking_check(smooth: Array, looked: Look, tick: Tick) -> Array:
    (wanted, wedged), settings, may_creep = looked.wanted, tick.settings, looked.toward is None
    if settings.mode == 'paper':
        return wanted
    command = safety.admit(wanted, tick.flight, tick.free, settings, tick.dt, wedged, smooth)
    if len(tick.movers):
        command = safety.without_blame(command, tick.flight, tick.movers, settings, tick.dt)
    if tick.seen is not None:
        command = safety.within_sight(command, tick.flight, tick.seen, settings, tick.dt, may_creep)
    return safety.may_set_off(command, tick.flight, tick.free, settings, tick.dt, wedged)
