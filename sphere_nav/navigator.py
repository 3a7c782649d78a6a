"""One tick of the planner: destination, the law, speed, braking check."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav import safety
from sphere_nav.geometry import capped, norm, rotated
from sphere_nav.guidance.aim import Aim
from sphere_nav.guidance.plan import PlanFollower
from sphere_nav.law.feedback import chain
from sphere_nav.motion.heading import Heading
from sphere_nav.motion.history import MAX_AGE, VELOCITY_ERROR, History, InFlight
from sphere_nav.motion.tick import Tick
from sphere_nav.sensing.persistence import Obstacles
from sphere_nav.settings import Settings
from sphere_nav.spheres import MAX_COORDINATE, Array, Spheres, as_array, as_point
from sphere_nav.status import Status
from sphere_nav.trip import Trip

REASONS = {
    Status.GOAL_BLOCKED: 'the goal is in or too near an obstacle, or outside the workspace; '
    'resting at the nearest safe place',
    Status.UNREACHABLE: 'no way to the goal is wide enough for robot_radius + margin',
    Status.NO_PROGRESS: 'no nearer the goal for progress_timeout',
}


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
        self._obstacles = Obstacles()
        self._trip: Trip | None = None
        self._history: History | None = None  # None while the base is not ours to move
        self._heading: Heading | None = None
        self._halting = False
        self._dimension = 2

    def set_obstacles(self, spheres: Spheres) -> None:
        """Replace the obstacles. The robot does not move before the first call."""
        if not isinstance(spheres, Spheres):
            raise TypeError(f'obstacles must be Spheres, got {type(spheres).__name__}')
        self._obstacles.replace(
            spheres, linger=self._history is not None and self.settings.obstacle_memory > 0
        )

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
        self._trip = None

    def step(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        dt: float,
        yaw: float | None = None,
        age: float = 0.0,
    ) -> Command:
        """Return the command for the next `dt` seconds, from a state measured `age` seconds ago.

        Position and velocity are in the world frame. Without `yaw` the robot is never turned.
        """
        x, v = self._state(position, velocity, dt, age)
        if not (norm(x) + norm(v) + abs(yaw or 0.0) <= 2 * MAX_COORDINATE):
            return self.halt(dt, Status.BAD_INPUT, 'the position, velocity or yaw is not finite')
        trip, settings = self._trip, self.settings
        if trip is None:
            return self.halt(dt, Status.IDLE, 'no goal')
        if self._obstacles.given is None:
            return self.halt(dt, Status.NO_OBSTACLE_DATA, 'no obstacles have been given yet')
        free = self._obstacles.free_space(settings, len(x))
        trip.place_end(x, free, self._obstacles.given, settings)
        if trip.over and trip.outcome:
            return self.halt(dt, trip.outcome, REASONS.get(trip.outcome, ''))
        if self._halting:
            return self.halt(dt, Status.MOVING, 'coming to rest before it goes on')

        flight = self._in_flight(x, v, dt, age)
        tick = Tick(settings, dt, flight, free, self.speed_limit, self.sensor_range)
        bearing, course = trip.aim.update(trip.end, tick)  # the destination, and the law
        ending = trip.ending(tick)
        if settings.mode == 'paper':
            law = chain(tick.position, bearing.destination, free.spheres, settings.gain)
            command = capped(law.command, 0.0 if ending else tick.top_speed)
        elif not trip.outcome and (way_out := tick.way_out(toward=trip.end)) is not None:
            wedged = trip.stalled and tick.speed < 1.5 * settings.max_accel * dt
            command = safety.admit(way_out, flight, free, settings, dt, wedged)
        else:
            wanted = 0 * x if ending else tick.along(bearing, course, trip.aim.waiting)  # speed
            command = safety.admit(wanted, flight, free, settings, dt)  # the braking check
        return self._send(command, trip, tick, ending, yaw, age)

    def halt(self, dt: float, status: Status, reason: str = '') -> Command:
        """Return a zero command in place of a step, for a caller whose inputs have failed.

        The goal is kept, and `step` goes on once the base has had time to come to rest.
        """
        settings, history = self.settings, self._history
        self._obstacles.wait(dt, settings)
        self._heading = None
        if history:
            history.record(
                safety.braked(history.last, settings.max_accel, dt), dt, settings.latency
            )
            self._halting = not history.at_rest(settings.latency + dt)
            self._history = history if self._halting else None
        if self._trip and status is not Status.MOVING:
            self._trip.progress.restart()
        return Command(np.zeros(self._dimension), status, reason)

    @property
    def destination(self) -> Array | None:
        """The point that the law is steering toward."""
        bearing = self._trip.aim.bearing if self._trip else None
        return bearing.destination if bearing else None

    @property
    def route(self) -> Array | None:
        """The points of the route that guidance has found, if any."""
        route = self._trip.aim.guide.route if self._trip else None
        return route.points if route else None

    @property
    def remaining(self) -> float:
        """The distance left along the way, as of the last step (m)."""
        return self._trip.aim.remaining if self._trip else 0.0

    def preview(self, position: ArrayLike) -> Array:
        """Return the path that the robot expects to take from `position`."""
        x = as_point(position, 'position')
        if not self._trip or self._trip.outcome:
            return x[None]
        return self._trip.aim.preview(x, self._obstacles.free_space(self.settings, len(x)))

    def _begin(self, goal: Array, yaw: float | None, path: Array | None, correction: bool) -> None:
        if yaw is not None and not math.isfinite(yaw):
            raise ValueError(f'yaw must be finite, got {yaw}')
        old = self._trip if self._trip and len(self._trip.goal) == len(goal) else None
        if old and correction and (old.aim.plan is None) == (path is None):
            old.shift(goal, yaw)
            if old.aim.plan and path is not None:
                old.aim.plan.shift(path)
            return
        trip = self._trip = Trip(goal, yaw, Aim())
        if old and not old.over and not old.progress.lost:  # so a goal sent again changes nothing
            trip.aim, trip.first_yaw = old.aim, old.first_yaw
            if norm(old.goal - goal) <= self.settings.goal_tolerance / 2:
                trip.progress = old.progress
        trip.aim.plan = None if path is None else PlanFollower(path)

    def _state(
        self, position: ArrayLike, velocity: ArrayLike, dt: float, age: float
    ) -> tuple[Array, Array]:
        x, v = np.array(position, dtype=float), np.array(velocity, dtype=float)
        if x.ndim != 1 or len(x) < 2 or v.shape != x.shape:
            raise ValueError(
                f'position and velocity must be vectors of one length, 2 or more; '
                f'got shapes {x.shape} and {v.shape}'
            )
        if self._trip and len(self._trip.goal) != len(x):
            raise ValueError(f'the goal is {len(self._trip.goal)}D but the position is {len(x)}D')
        if not (0 < dt < math.inf and 0 <= age <= MAX_AGE):
            raise ValueError(
                f'dt must be positive and age between 0 and {MAX_AGE:g}; got {dt} and {age}'
            )
        if len(x) != self._dimension:
            self._dimension, self._history, self._halting = len(x), None, False
        return x, v

    def _in_flight(self, position: Array, velocity: Array, dt: float, age: float) -> InFlight:
        settings = self.settings
        if self._history is None:  # noise must not set a resting robot off on an unchecked line
            self._history = History(velocity * (norm(velocity) > VELOCITY_ERROR))
        tolerance = max(VELOCITY_ERROR, settings.max_accel * dt + 0.1 * settings.max_speed)
        self._history.reconcile(velocity, age + settings.latency + 2 * dt, tolerance, dt)
        ramp = min(dt, 2 * settings.max_speed / settings.max_accel)
        return self._history.in_flight(
            position, age, settings.latency, ramp, settings.max_accel, settings.margin
        )

    def _send(
        self,
        velocity: Array,
        trip: Trip,
        tick: Tick,
        ending: Status | None,
        yaw: float | None,
        age: float,
    ) -> Command:
        assert self._history
        settings, dt, rate = self.settings, tick.dt, 0.0
        self._history.record(velocity, dt, settings.latency)
        self._obstacles.wait(dt, settings)
        resting = settings.mode == 'paper' or self._history.at_rest(settings.latency + 1.5 * dt)
        if yaw is not None:
            self._heading = self._heading or Heading(yaw)
            target = trip.yaw_target(yaw, velocity, ending, settings)
            rate, yaw = self._heading.turn(yaw, target, settings, dt, age)
            resting = resting and self._heading.at_rest(settings.latency + 1.5 * dt)
        status = trip.status(ending, resting, tick)
        velocity = capped(velocity, settings.max_speed).copy()  # the caller may change it
        return Command(velocity, status, REASONS.get(status, ''), rate, yaw or 0.0)
