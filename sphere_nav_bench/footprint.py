"""Polygon footprints: doors and aisles, random ones among discs, and what a tick costs."""

import gc
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry import directions, norm, norms, wrapped
from sphere_nav.plots import plot_trip
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Robot, Run, clearance
from sphere_nav.spheres import Array, Ball, Spheres
from sphere_nav.status import Status
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.world import World
from sphere_nav_bench.costs import TimedNavigator, TimedScanMap
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.tight_places import (
    FOOTPRINTS,
    RIDGEBACK,
    Place,
    least_gap,
    places,
    random_footprint,
)

DT, TIMEOUT = 0.05, 60.0  # s
LIMITS = Settings(max_speed=0.8, max_accel=0.8, margin=0.04)
DOOR, DOOR_MARGIN = 0.91, 0.02  # m
SPARE = 0.09  # m to each side of the body, in the places that are driven on a lidar
LIDAR_NOISE, POSE_NOISE, NOISY_MARGIN = 0.005, 0.01, 0.06  # m
FAULT_PERIOD = 4.0  # s between two sudden stops of a random run, in the mean
STANDING = 0.02  # m/s at the farthest corner


class Trial(NamedTuple):
    place: Place
    settings: Settings
    seed: int
    on_lidar: bool = False
    delay: float = LIMITS.latency
    is_rough: bool = False  # whether the pose is noisy, and faults stop the robot
    has_ramps: bool = True  # A disc turns too fast for wheels that ramp, so timed runs have none.


class Outcome(NamedTuple):
    trial: Trial
    run: Run
    is_right: bool  # whether it arrived at the pose, or called an impossible place unreachable
    stops: int  # on the way
    costs: Array  # s of processor time in each tick


def attempt(trial: Trial) -> Outcome:
    """Drive a base whose wheels ramp speed and turn apart, and judge contact independently."""
    (world, start_yaw, goal_yaw, is_possible), rng = trial.place, np.random.default_rng(trial.seed)
    settings = replace(trial.settings, **world.workspace_settings())
    navigator, memory, costs = TimedNavigator(settings), TimedScanMap(), []
    base = Base.of(settings, world.start, start_yaw, trial.seed)
    base.delay, base.noise = trial.delay, POSE_NOISE * trial.is_rough
    base.max_yaw_accel = settings.max_yaw_accel if trial.has_ramps else math.inf
    robot, feed = Robot(navigator, base, turning=True), None
    if trial.on_lidar:
        lidar = Lidar(world.spheres, field_of_view=math.tau, noise=LIDAR_NOISE, seed=trial.seed)
        feed = LidarFeed(lidar, navigator)
        feed.memory = memory
    else:
        navigator.set_obstacles(world.spheres)
    navigator.set_goal(world.goal, goal_yaw)
    while not robot.stopped and base.time < TIMEOUT:
        if feed:
            feed(base)
        if trial.is_rough and rng.random() < DT / FAULT_PERIOD:
            robot.command = replace(navigator.halt(DT, Status.NO_ODOMETRY), status=Status.MOVING)
        else:
            robot.step(DT)
        robot.move(DT)
        parts = navigator.costs, navigator.input_costs, memory.costs
        costs.append(sum(map(sum, parts)))
        for part in parts:
            part.clear()

    path, yaws, polygon = np.array(robot.path), np.array(robot.yaws), settings.polygon
    run = robot.result(
        least_gap(polygon.at(np.zeros(2), 0.0).ring[:-1], path, yaws, world)
        if polygon
        else clearance(path, world, settings.robot_radius)
    )
    is_there = norm(base.position - world.goal) <= settings.goal_tolerance + 4 * base.noise
    is_there &= goal_yaw is None or abs(wrapped(base.yaw - goal_yaw)) <= settings.yaw_tolerance
    is_right = run.status is Status.ARRIVED and is_there
    turned = np.abs(np.diff(np.unwrap(yaws))) * settings.outer_radius
    moves = norms(np.diff(path, axis=0)) + turned > STANDING * np.diff(robot.passed_at)
    stops = max(int(np.count_nonzero(moves[1:] & ~moves[:-1])) - 1, 0)
    is_right = is_right if is_possible else run.status is Status.UNREACHABLE
    return Outcome(trial, run, is_right, stops, np.array(costs))


def door_trial(seed: int) -> Trial:
    spare = (DOOR - np.ptp(RIDGEBACK[:, 1])) / 2
    place = places(RIDGEBACK, spare, np.random.default_rng(seed))['door']
    return Trial(place, _robot(RIDGEBACK, margin=DOOR_MARGIN), seed)


def place_trials(
    seed: int, on_lidar: bool = True, drive: str = 'holonomic'
) -> list[tuple[str, Trial]]:
    rng = np.random.default_rng(seed)
    return [
        (name, Trial(place, _robot(vertices, drive=drive), seed, on_lidar))
        for vertices in FOOTPRINTS.values()
        for name, place in places(vertices, SPARE, rng).items()
    ]


def random_trial(seed: int, drive: str = 'holonomic') -> Trial:
    """Return a random robot before a fence of discs, whose gaps are about as wide as the body."""
    rng = np.random.default_rng(seed)
    vertices = random_footprint(rng)
    limits = rng.uniform((0.5, 0.5, 0.5, 1, 0), (2, 3, 3, 6, 0.2)).tolist()
    names = 'max_speed', 'max_accel', 'max_yaw_rate', 'max_yaw_accel', 'latency'
    settings = _robot(vertices, margin=NOISY_MARGIN, **dict(zip(names, limits, strict=True)))
    settings = replace(settings, heading=str(rng.choice(['goal', 'goal', 'travel'])), drive=drive)
    across = directions(2, 360) if drive == 'holonomic' else np.array([[0.0, 1.0]])
    narrowest = min(np.ptp(vertices @ axis) for axis in across)
    least, most = np.array([narrowest + 0.06, 2 * settings.outer_radius]) + 2 * NOISY_MARGIN
    centers, radii, y = [], [], -3.0
    while y < 3:
        radii.append(math.exp(rng.uniform(math.log(0.02), math.log(0.6))))
        centers.append((rng.uniform(-0.3, 0.3), y + radii[-1]))
        y += 2 * radii[-1] + rng.uniform(least, max(most, least))
    start, goal = rng.uniform(-0.3, 0.3, (2, 2)) + [(-2.3, 0), (2.3, 0)]
    world = World(Spheres(centers, radii), start, goal, Ball((0, 0), 3.8))
    start_yaw, goal_yaw = rng.uniform(-math.pi, math.pi, 2)
    place = Place(world, start_yaw, goal_yaw if settings.heading == 'goal' else None)
    return Trial(place, settings, seed, delay=rng.uniform(0, settings.latency), is_rough=True)


def run(bench: Bench) -> None:
    first = 10_000 * bench.seed
    doors = bench.map(attempt, [door_trial(first + k) for k in range(bench.size(50, 1))], 'door')
    rows = [judged(bench, f'{DOOR} m door, known map', doors), *in_places(bench, first)]
    trials = [random_trial(first + k) for k in range(bench.size(2000, 1))]
    rows.append(judged(bench, 'random footprints', bench.map(attempt, trials, 'random')))
    bench.table('polygons', rows)
    slowest = max(doors, key=lambda outcome: outcome.run.time)
    plot_trip(slowest.trial.place.world, slowest.run, slowest.trial.settings, bench.picture('door'))
    _costs(bench, first)


def in_places(bench: Bench, seed: int, drive: str = 'holonomic') -> list[dict[str, Any]]:
    """Drive each footprint through each place on a lidar, and return a row for each place."""
    named = [pair for k in range(bench.size(3, 1)) for pair in place_trials(seed + k, True, drive)]
    named = named[: bench.size(len(named), 1)]
    groups: dict[str, list[Outcome]] = {}
    driven = bench.map(attempt, [trial for _, trial in named], 'places')
    for (name, _), outcome in zip(named, driven, strict=True):
        groups.setdefault(f'{name}, lidar', []).append(outcome)
    return [judged(bench, *group) for group in groups.items()]


def _costs(bench: Bench, seed: int) -> None:
    """Drive each trip as a polygon and as a disc, in turn: the outer disc, or one that fits."""
    gc.freeze()  # The nodes do so too, since a full collection of every library outlasts a tick.
    rows = []
    for on_lidar in False, True:
        tight = [trial for _, trial in place_trials(seed, on_lidar) if trial.place.is_possible]
        wide = [_open_trial(seed + k, on_lidar) for k in range(10)]
        for where, trials in ('in the open', wide), ('tight places', tight):
            polygons, discs = [], []
            for trial in trials[: bench.size(len(trials), 1)]:
                trial = trial._replace(has_ramps=False)
                polygons.append(attempt(trial).costs)
                discs.append(attempt(_as_disc(trial, trials is wide)).costs)
            ours, theirs = np.concatenate(polygons), np.concatenate(discs)
            rows.append(
                {
                    'where': where,
                    'obstacles': 'lidar' if on_lidar else 'known',
                    "mean tick, over a disc's": round(float(ours.mean() / theirs.mean()), 2),
                    'mean (ms)': round(1e3 * float(ours.mean()), 2),
                    'longest (ms)': round(1e3 * float(ours.max()), 1),
                }
            )
    bench.table('processor time', rows)


def _open_trial(seed: int, on_lidar: bool) -> Trial:
    """Return a trip among discs that leave room for the Ridgeback's outer disc."""
    settings = _robot(RIDGEBACK)
    grown = generate(2, 10, 0.35, seed, radius=7.0, gap=0.3, room=0.3)
    spheres = grown.spheres.select(grown.spheres.radii > settings.growth).grown(-settings.growth)
    world = World(spheres, grown.start, grown.goal)
    return Trial(Place(world, 0.0, math.pi / 2), settings, seed, on_lidar)


def _as_disc(trial: Trial, is_outer: bool) -> Trial:
    footprint = footprint_of(trial.settings)
    radius = footprint.outer_radius if is_outer else footprint.inner_radius
    return trial._replace(settings=replace(trial.settings, footprint='', robot_radius=radius))


def _robot(vertices: Array, **changes: Any) -> Settings:
    return replace(LIMITS, footprint=str(vertices.tolist()), **changes)


def judged(bench: Bench, name: str, outcomes: list[Outcome]) -> dict[str, Any]:
    """Require that each run ends right and untouched, and return their row."""
    failures = [o.trial.seed for o in outcomes if o.run.contact or not o.is_right]
    bench.require(not failures, f'the right end, with no contact, in {name}: seeds {failures}')
    right = [outcome for outcome in outcomes if outcome.is_right]
    calm = [outcome.stops for outcome in right if not outcome.trial.is_rough]
    return {
        'place': name,
        'runs': len(outcomes),
        'ended right': len(right),
        'contacts': sum(outcome.run.contact for outcome in outcomes),
        'least clearance (m)': round(min(outcome.run.clearance for outcome in outcomes), 3),
        'time (s)': rounded_mean([outcome.run.time for outcome in right], 1),
        'stops on the way': rounded_mean(calm, 2),
    }
