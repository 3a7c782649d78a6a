"""One method on one trip, and the figures over many."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry import bounding_ball, norm, path_length
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import CONTACT, clearance, simulate, time_allowed
from sphere_nav.spheres import Array
from sphere_nav.status import Status
from sphere_nav.worlds.generate import random_points
from sphere_nav.worlds.world import World
from sphere_nav_bench.costs import TimedNavigator, timed
from sphere_nav_bench.peers import PEERS, Stepper
from sphere_nav_bench.report import rounded_mean
from sphere_nav_bench.tangent_graph import TangentGraph

MODES = ('paper', 'reactive', 'guided')
MATCH = 1.001  # a path within this factor of the shortest counts as the shortest
# The paper's robot: a point with no inertia. The gain keeps it at full speed off the half-lines.
POINT = Settings(
    robot_radius=0, margin=0, max_speed=1, max_accel=1e9, latency=0, gain=30, goal_tolerance=0.05
)
TIMEOUT = 60.0  # s on top of the time allowed for the distance; a stuck run should end soon
POINT_DT = 0.025  # s, so 2.5 cm a step
PEER_PATIENCE, PEER_PROGRESS = 1500, 0.01  # A peer has this many steps to get this much nearer (m).


class Trial(NamedTuple):
    method: str  # a mode or a peer
    world: World
    settings: Settings
    dt: float = 0.05
    shortest: float = math.nan
    noise: float = 0.0
    seed: int = 0
    time_constant: float = 0.0  # s of the latency that are a lag, and not a delay
    start_yaw: float = 0.0


class Outcome(NamedTuple):
    trial: Trial
    arrived: bool
    clearance: float
    length: float  # with the last bit to the goal
    time: float
    step_cost: float  # s of processor time, in the mean
    path: Array
    jerk: float = math.nan  # m/s³, root mean square

    @property
    def contact(self) -> bool:
        return self.clearance < CONTACT

    @property
    def ratio(self) -> float:
        return self.length / self.trial.shortest


def attempt(trial: Trial) -> Outcome:
    world, settings = trial.world, trial.settings
    if trial.method in PEERS:
        return _attempt_peer(trial)
    navigator = TimedNavigator(replace(settings, mode=trial.method, **world.workspace_settings()))
    lag, accel = trial.time_constant, settings.max_accel
    delay = settings.latency - lag
    base = Base(world.start, trial.start_yaw, accel, delay, trial.noise, trial.seed, lag)
    run = simulate(world, navigator, base, trial.dt, TIMEOUT + time_allowed(world, settings))
    return Outcome(
        trial,
        run.status is Status.ARRIVED,
        run.clearance,
        run.length_to(world.goal),
        run.time,
        float(np.mean(navigator.costs)),
        run.positions,
        run.jerk,
    )


def _attempt_peer(trial: Trial) -> Outcome:
    world, settings = trial.world, trial.settings
    step = PEERS[trial.method](
        world.spheres,
        world.workspace or bounding_ball(world.spheres, world.start, world.goal, padding=1.5),
        settings.growth,
        world.goal,
        settings.max_speed * trial.dt,
    )
    costs: list[float] = []
    points = timed(costs, _walk, step, world, settings.goal_tolerance)
    left = norm(world.goal - points[-1])
    length = path_length(points) + left
    return Outcome(
        trial,
        left <= settings.goal_tolerance,
        clearance(points, world, settings.robot_radius),
        length,
        length / settings.max_speed,
        costs[0] / len(points),
        points[:: len(points) // 1000 + 1],
    )


def _walk(step: Stepper, world: World, tolerance: float) -> Array:
    """Return a peer's positions, until it arrives or stops getting nearer the goal."""
    path, least, since = [world.start], math.inf, 0
    while (left := norm(world.goal - path[-1])) > tolerance and since < PEER_PATIENCE:
        least, since = (left, 0) if left < least - PEER_PROGRESS else (least, since + 1)
        path.append(step(path[-1]))
    return np.array(path)


def free_space(world: World, settings: Settings) -> FreeSpace:
    return FreeSpace(world.spheres, world.workspace).narrowed(settings.growth)


def random_starts(
    world: World, settings: Settings, count: int, rng: np.random.Generator, beyond: float = 0.1
) -> Array:
    """Return free points spread over the workspace, past the share `beyond` of its radius."""
    free, ball = free_space(world, settings), world.extent
    starts: list[Array] = []
    while len(starts) < count:
        offset = random_points(rng, 1, world.dimension, ball.radius)[0]
        if norm(offset) > beyond * ball.radius and free.gap(ball.center + offset) > 0.01:
            starts.append(ball.center + offset)
    return np.array(starts)


def shortest_paths(world: World, settings: Settings, starts: Array) -> TangentGraph:
    free = free_space(world, settings)
    return TangentGraph(free.spheres, starts, world.goal, free.fence)


def trials_from(
    world: World, settings: Settings, starts: Array, methods: tuple[str, ...], dt: float
) -> list[Trial]:
    """Return a trial for each method and start, with the shortest length in 2D."""
    lengths = (
        shortest_paths(world, settings, starts).lengths
        if world.dimension == 2
        else np.full(len(starts), math.nan)
    )
    return [
        Trial(method, world.with_trip(start), settings, dt, float(length))
        for start, length in zip(starts, lengths, strict=True)
        for method in methods
    ]


def share_shortest(outcomes: list[Outcome]) -> float:
    return 100 * float(
        np.mean([o.arrived and not o.contact and o.ratio <= MATCH for o in outcomes])
    )


def by_method(outcomes: list[Outcome]) -> dict[str, list[Outcome]]:
    methods = dict.fromkeys(outcome.trial.method for outcome in outcomes)
    return {name: [o for o in outcomes if o.trial.method == name] for name in methods}


def comparison(outcomes: list[Outcome]) -> list[dict[str, Any]]:
    """Return a row for each method. Lengths and times are of the untouched arrivals."""
    rows = []
    for method, group in by_method(outcomes).items():
        good = [outcome for outcome in group if outcome.arrived and not outcome.contact]
        ratios = [outcome.ratio for outcome in good] or [math.nan]
        rows.append(
            {
                'method': method,
                'runs': len(group),
                'arrived %': round(100 * float(np.mean([o.arrived for o in group])), 1),
                'contacts': sum(outcome.contact for outcome in group),
                'shortest %': round(share_shortest(group), 1),
                'length mean': rounded_mean(ratios, 4),
                'length worst': round(max(ratios), 4),
                'time (s)': rounded_mean([o.time for o in good], 2),
                'step (µs)': round(1e6 * float(np.mean([o.step_cost for o in group]))),
            }
        )
    return rows
