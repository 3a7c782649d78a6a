"""Several robots at once, which know each other only as detections without ids."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norms, path_gaps
from sphere_nav.navigator import Navigator
from sphere_nav.sensing.tracker import Tracker
from sphere_nav.settings import Settings
from sphere_nav.sim import detector
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import Robot, Run
from sphere_nav.spheres import Spheres, as_array
from sphere_nav.worlds.movers import Mover, gap_to_movers, movers_at

TIMEOUT = 60.0  # This much simulated time (s) is ample for a trip across a room.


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

    Each robot detects the others and the `movers` with `noise` (m). `dt` and `timeout` are in
    seconds. A run ends where its robot last came to rest, but the run's clearance covers the whole
    time, and the other robots too.
    """
    settings, rng = settings or Settings(), np.random.default_rng(seed)
    starts, goals = as_array(starts, 'starts'), as_array(goals, 'goals')
    if starts.ndim != 2 or not len(starts) or goals.shape != starts.shape:
        raise ValueError(
            f'starts and goals must have one shape (k, n), got {starts.shape} and {goals.shape}'
        )
    spheres = spheres.in_dimension(starts.shape[1])
    robots = [Robot(Navigator(settings), Base.of(settings, start)) for start in starts]
    for robot, goal in zip(robots, goals, strict=True):
        robot.navigator.set_goal(goal)
    trackers, radius, due = [Tracker() for _ in robots], settings.outer_radius, 0.0
    ticks = [1] * len(robots)  # Each run ends at the tick where its robot last came to rest.
    while (now := robots[0].base.time) < timeout and not all(robot.stopped for robot in robots):
        if now >= due - 1e-9:
            due += detector.PERIOD
            bodies = Spheres([robot.base.position for robot in robots], [radius] * len(robots))
            everyone = Spheres.join([bodies, movers_at(movers, now)])
            for k, robot in enumerate(robots):
                others = everyone.select(np.arange(len(everyone)) != k)
                tracked = trackers[k].update(detector.detected(others, noise, rng), now)
                robot.navigator.set_obstacles(Spheres.join([spheres, tracked]))
        for k, robot in enumerate(robots):
            robot.step(dt)
            if not robot.stopped:
                ticks[k] = len(robot.states) + 1
            robot.move(dt)
    paths = np.array([robot.path for robot in robots])
    gaps = [
        min(
            path_gaps(path, spheres).min(),
            gap_to_movers(path, robots[k].passed_at, movers),
            norms(np.delete(paths, k, axis=0) - path).min(initial=math.inf) - radius,
        )
        for k, path in enumerate(paths)
    ]
    return [robot.result(float(gaps[k] - radius), ticks[k]) for k, robot in enumerate(robots)]
