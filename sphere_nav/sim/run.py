"""One simulated trip, and its figures."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sphere_nav.geometry import norm, path_length
from sphere_nav.navigator import Command, Navigator
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.clearance import clearance as clearance
from sphere_nav.sim.detector import MapFeed
from sphere_nav.spheres import Array
from sphere_nav.status import Status
from sphere_nav.worlds.world import World

CONTACT = -1e-6  # A smaller clearance (m) is a contact; rounding alone is not.
TIMEOUT = 600.0  # s of simulated time
MAX_DETOUR = 10  # A way through a maze can be this many times the straight line.


@dataclass(frozen=True, eq=False)
class Run:
    status: Status
    reason: str
    times: Array  # s, at each tick
    positions: Array  # m
    velocities: Array  # m/s
    length: float  # m
    clearance: float  # the least distance from the body to anything, between ticks too (m)
    yaws: Array | None = None  # rad

    @property
    def time(self) -> float:
        return float(self.times[-1])

    @property
    def jerk(self) -> float:
        """The root mean square of the base's jerk, from tick to tick (m/s³)."""
        if len(self.times) < 3:
            return 0.0
        jerks = np.diff(self.velocities, 2, axis=0) / np.diff(self.times).mean() ** 2
        return math.sqrt((jerks * jerks).sum(axis=1).mean())

    @property
    def contact(self) -> bool:
        return self.clearance < CONTACT

    @property
    def success(self) -> bool:
        return self.status is Status.ARRIVED and not self.contact

    def length_to(self, goal: Array) -> float:
        """Return the length with the last bit to the goal, for comparing with a shortest path."""
        return self.length + norm(goal - self.positions[-1])

    def summary(self) -> dict[str, Any]:
        return {
            'status': str(self.status),
            'reason': self.reason,
            'length': self.length,
            'time': self.time,
            'contact': self.contact,
            'clearance': self.clearance if math.isfinite(self.clearance) else None,
        }


def time_allowed(world: World, settings: Settings) -> float:
    """Return the part of a timeout that grows with the trip (s)."""
    return MAX_DETOUR * norm(world.goal - world.start) / settings.max_speed


class Robot:
    """A navigator that drives a simulated base, with the record of its trip.

    A robot that is not `turning` is a point mass, which takes its commands in the world frame.
    """

    def __init__(self, navigator: Navigator, base: Base, turning: bool = False) -> None:
        self.navigator, self.base = navigator, base
        self._turning = turning or navigator.settings.drive == 'differential'
        self.command = Command(base.velocity, Status.MOVING)
        self.states: list[tuple[float, Array, Array, float]] = []  # time, position, velocity, yaw
        # These are recorded between the ticks too.
        self.path, self.yaws, self.passed_at = [base.position], [base.yaw], [base.time]

    @property
    def stopped(self) -> bool:
        """Whether the navigator has ended the trip, and the base is at rest."""
        return self.command.status is not Status.MOVING and not self.base.velocity.any()

    def step(self, dt: float) -> None:
        """Ask the navigator for the command of the next `dt` seconds."""
        base, odometry = self.base, self.base.odometry
        yaw = odometry.yaw if self._turning else None
        self.command = self.navigator.step(base.measured_position(), odometry.velocity, dt, yaw)
        self.states.append((base.time, base.position, base.velocity, base.yaw))

    def move(self, dt: float) -> None:
        """Send that command, and move the base on by `dt` seconds."""
        self.base.command(self.command.body_velocity, self.command.yaw_rate, self._turning)
        self.path += self.base.advance(dt)
        self.passed_at += self.base.passed_at
        self.yaws += self.base.passed_yaws

    def result(self, clearance: float, ticks: int | None = None) -> Run:
        """Return the trip so far, or its first `ticks`, with the given `clearance` (m)."""
        times, positions, velocities, yaws = map(np.array, zip(*self.states[:ticks], strict=True))
        command, length = self.command, path_length(np.array(self.path))
        return Run(
            command.status, command.reason, times, positions, velocities, length, clearance, yaws
        )


def simulate(
    world: World,
    navigator: Navigator,
    base: Base | None = None,
    dt: float = 0.05,
    timeout: float = TIMEOUT,
    each_tick: Callable[[Base], None] | None = None,
    plan: Array | None = None,
    goal_yaw: float | None = None,
) -> Run:
    """Drive to the world's goal until the navigator's status is no longer MOVING.

    By default the base has just the acceleration and delay that the settings allow for.
    `each_tick`, if given, tells the navigator of the obstacles; otherwise the navigator knows the
    still ones, and detects the movers. `dt` and `timeout` are in seconds.
    """
    settings = navigator.settings
    base = base or Base.of(settings, world.start)
    feed = each_tick or MapFeed(world, navigator)
    if plan is None:
        navigator.set_goal(world.goal, goal_yaw)
    else:
        navigator.set_plan(plan, goal_yaw)
    yaw_matters = settings.heading == 'travel' or settings.polygon or goal_yaw is not None
    robot = Robot(navigator, base, turning=bool(yaw_matters or each_tick))
    while True:
        feed(base)
        robot.step(dt)
        if robot.stopped or base.time >= timeout or robot.command.status is Status.NO_PROGRESS:
            break
        robot.move(dt)
    run = robot.result(
        body_clearance(np.array(robot.path), robot.yaws, world, settings, robot.passed_at)
    )
    timed_out = run.status is Status.MOVING
    return replace(run, reason=f'still under way after {timeout:g} s') if timed_out else run
