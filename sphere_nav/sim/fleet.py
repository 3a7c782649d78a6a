"""Several robots at once, which know each other only as nameless spheres."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norms, path_gaps, path_length
from sphere_nav.navigator import Command, Navigator
from sphere_nav.sensing.tracker import Tracker
from sphere_nav.settings import Settings
from sphere_nav.sim import detector
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import Run
from sphere_nav.spheres import Array, Spheres, as_array
from sphere_nav.status import Status
from sphere_nav.worlds.movers import Mover, gap_to_movers, movers_at

TIMEOUT = 60.0  # s of simulated time; ample for a trip across a room


class _Robot:
    def __init__(self, start: Array, goal: Array, settings: Settings) -> None:
        self.navigator, self.tracker = Navigator(settings), Tracker()
        self.base = Base(start, max_accel=settings.max_accel, delay=settings.latency)
        self.navigator.set_goal(goal)
        self.path = [self.base.position]
        self._ticks: list[tuple[float, Array, Array]] = []
        self._last = Command(self.base.velocity, Status.MOVING)
        self._busy = 0  # ticks up to the last one at which it was under way

    @property
    def done(self) -> bool:
        return self._last.status is not Status.MOVING and not self.base.velocity.any()

    def tick(self, dt: float) -> None:
        base = self.base
        self._last = self.navigator.step(base.position, base.velocity, dt)
        self._ticks.append((base.time, base.position, base.velocity))
        if not self.done:
            self._busy = len(self._ticks)
        base.command(self._last.velocity)
        self.path += base.advance(dt)

    def result(self, clearance: float) -> Run:
        times, positions, velocities = map(
            np.array, zip(*self._ticks[: self._busy + 1], strict=True)
        )
        status, reason, length = self._last.status, self._last.reason, path_length(positions)
        return Run(status, reason, times, positions, velocities, length, clearance)


def simulate_fleet(
    spheres: Spheres,
    starts: ArrayLike,
    goals: ArrayLike,
    settings: Settings | None = None,
    movers: Sequence[Mover] = (),
    noise: float = 0.0,
    seed: int = 0,
    dt: float = 0.05,
    timeout: float = TIMEOUT,
) -> list[Run]:
    """Drive a robot from each start to its goal among still `spheres`, until all have stopped.

    Each detects the others and the `movers` with `noise` (m). A run ends where its robot last came
    to rest, but its clearance covers the whole time, and the other robots too.
    """
    settings, rng = settings or Settings(), np.random.default_rng(seed)
    starts, goals = as_array(starts, 'starts'), as_array(goals, 'goals')
    if starts.ndim != 2 or not len(starts) or goals.shape != starts.shape:
        raise ValueError(
            f'starts and goals must have one shape (k, n), got {starts.shape} and {goals.shape}'
        )
    spheres = spheres.in_dimension(starts.shape[1])
    robots = [_Robot(start, goal, settings) for start, goal in zip(starts, goals, strict=True)]
    radii, due, times = np.full(len(robots), settings.robot_radius), 0.0, [0.0]
    while (now := robots[0].base.time) < timeout and not all(robot.done for robot in robots):
        if now >= due - 1e-9:
            due += detector.PERIOD
            bodies = Spheres([robot.base.position for robot in robots], radii)
            everyone = Spheres.join([bodies, movers_at(movers, now)])
            for k, robot in enumerate(robots):
                others = everyone.select(np.arange(len(everyone)) != k)
                tracked = robot.tracker.update(detector.detected(others, noise, rng), now)
                robot.navigator.set_obstacles(Spheres.join([spheres, tracked]))
        for robot in robots:
            robot.tick(dt)
        times += robots[0].base.passed_at
    paths, radius = np.array([robot.path for robot in robots]), settings.robot_radius
    gaps = [
        min(
            path_gaps(path, spheres).min(),
            gap_to_movers(path, times, movers),
            norms(np.delete(paths, k, axis=0) - path).min(initial=math.inf) - radius,
        )
        for k, path in enumerate(paths)
    ]
    return [robot.result(float(gap - radius)) for robot, gap in zip(robots, gaps, strict=True)]
