"""The BARN benchmark's protocol (Perille and others, arXiv:2008.13315), on lidar alone."""

import csv
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.files import FileError
from sphere_nav.files.text import read_text
from sphere_nav.geometry import norms
from sphere_nav.navigator import Navigator
from sphere_nav.plots import Canvas, plot_trip
from sphere_nav.settings import Settings
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.sim.base import BASE_SETTINGS, Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.sim.wheels import TRUE_WHEELS, Wheels
from sphere_nav.spheres import Array
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.report import Bench, rounded_mean

ROBOT = Settings(robot_radius=0.27, margin=0.05, max_speed=2.0, max_accel=2.0, latency=0.1)
LIDAR_ROBOT = replace(ROBOT, margin=0.04)
JACKAL = shipped_settings('jackal')
CIRCLE, TIME_LIMIT = 1.0, 100.0  # m and s
SCORED_TIMES = 2, 8  # The protocol clips a time to these multiples of the optimal one.
LIDARS = {'clean': '', 'all faults': 'all'}  # the rows of the table, and their faults


class Crossing(NamedTuple):
    world: World
    seed: int
    yaw: float  # at the start
    faults: str = ''
    settings: Settings = LIDAR_ROBOT
    wheels: Wheels = TRUE_WHEELS


def barn_worlds(bench: Bench) -> list[tuple[World, float]]:
    """Return each world with its reference length, from index.csv and world_NNN.csv."""
    worlds = []
    for index in bench.data('barn', 'index.csv'):
        for line, row in enumerate(csv.DictReader(read_text(index).splitlines()), 2):
            try:
                name = f'world_{int(row["world"]):03}.csv'
                start, goal = (
                    [float(row[f'{end}_{axis}']) for axis in 'xy'] for end in ('start', 'goal')
                )
                length = float(row['reference_length'])
            except (KeyError, TypeError, ValueError):
                raise FileError(
                    index,
                    line,
                    'expected numbers under world, start_x, start_y, '
                    'goal_x, goal_y and reference_length',
                ) from None
            worlds.append((load_world(index.with_name(name)).with_trip(start, goal), length))
    return worlds[:2] if bench.quick else worlds


def spread_worlds(bench: Bench, count: int | None) -> list[World]:
    """Return so many of the worlds, evenly spread from the first to the last."""
    return [world for world, _ in spread_listed(bench, count)]


def spread_listed(bench: Bench, count: int | None) -> list[tuple[World, float]]:
    """Return the same, each with its reference length."""
    if not (worlds := barn_worlds(bench)):
        raise ValueError('this suite needs --data with the BARN worlds and their index.csv')
    if count is not None and count < 1:
        raise ValueError(f'--worlds must be 1 or more, got {count}')
    places = np.linspace(0, len(worlds) - 1, min(count or len(worlds), len(worlds)))
    return [worlds[round(place)] for place in places]


def simulator_parameters(world: World, robot: Settings = ROBOT) -> dict[str, Any]:
    """Return what the simulator node needs to play the robot on a lidar, facing the goal."""
    return {
        'world': str(Path(world.source).resolve()),
        'start': world.start.tolist(),
        'goal': world.goal.tolist(),
        'start_yaw': world.goal_bearing,
        'sensor': 'lidar',
        **{name: getattr(robot, name) for name in BASE_SETTINGS},
        'base_delay': robot.latency,
    }


def plot_paths(world: World, paths: dict[str, Array], file: Path) -> None:
    canvas = Canvas.of_world(world, ROBOT.robot_radius, Path(world.source).name, *paths.values())
    for k, (name, points) in enumerate(paths.items()):
        canvas.path(points, name, color=f'C{k}', linewidth=1.4)
    canvas.ends(world.start[None], world.goal)
    canvas.save(file)


def on_lidar(crossing: Crossing) -> Run:
    """Drive with no map."""
    world, navigator = crossing.world, Navigator(crossing.settings)
    base = Base.of(crossing.settings, world.start, crossing.yaw)
    base.wheels = crossing.wheels
    feed = LidarFeed(Lidar(world.spheres, seed=crossing.seed, faults=crossing.faults), navigator)
    return simulate(world, navigator, base, timeout=TIME_LIMIT, each_tick=feed)


def run(bench: Bench) -> None:
    listed = barn_worlds(bench)
    if not listed:
        raise ValueError('this suite needs --data with the BARN worlds and their index.csv')
    worlds = [world for world, _ in listed]
    yaws = np.random.default_rng(bench.seed).uniform(-math.pi, math.pi, len(worlds)).tolist()
    rows = []
    for name, faults in LIDARS.items():
        crossings = [
            Crossing(world, bench.seed + k, yaws[k], faults) for k, world in enumerate(worlds)
        ]
        rows.append({'lidar': name, **crossed(bench, name, crossings, listed)})
        rows[-1]['time over clean'] = round(rows[-1]['mean time (s)'] / rows[0]['mean time (s)'], 3)
    bench.table('BARN on lidar alone, from a random start yaw', rows)


def crossed(
    bench: Bench, name: str, crossings: list[Crossing], listed: list[tuple[World, float]]
) -> dict[str, Any]:
    """Drive a crossing of each listed world, draw the slowest, and return the figures."""
    runs = bench.map(on_lidar, crossings, f'BARN, {name}')
    times = np.array([_time_taken(c.world, r) for c, r in zip(crossings, runs, strict=True)])
    for k in np.isinf(times).nonzero()[0]:
        (world, seed, yaw, *_), ending = (
            crossings[k],
            'contact' if runs[k].contact else runs[k].status,
        )
        trip = f'seed {seed}, start yaw {yaw!r}'
        bench.require(False, f'success in {world.source}, {name} ({trip}): {ending}')
    slowest = crossings[k := int(times.argmax())]
    picture = bench.picture('slowest_with_faults' if slowest.faults else 'slowest')
    plot_trip(slowest.world, runs[k], slowest.settings, picture)
    return _figures(runs, times, np.array([length for _, length in listed]))


def _time_taken(world: World, result: Run) -> float:
    """Return when the robot came into the goal's circle; inf if it never did, or touched."""
    inside = norms(result.positions - world.goal) <= CIRCLE
    return math.inf if result.contact else float(result.times[inside].min(initial=math.inf))


def score(times: Array, lengths: Array) -> float:
    """Return the mean score of these times (s; inf for a failure), given the reference lengths."""
    optimal = lengths / ROBOT.max_speed
    return rounded_mean(
        np.isfinite(times) * optimal / np.clip(times, *np.outer(SCORED_TIMES, optimal)), 4
    )


def _figures(runs: list[Run], times: Array, lengths: Array) -> dict[str, Any]:
    success = np.isfinite(times)
    return {
        'worlds': len(runs),
        'succeeded': int(success.sum()),
        'contacts': sum(result.contact for result in runs),
        'score': score(times, lengths),
        'mean time (s)': rounded_mean(times[success], 2),
        'worst time (s)': round(float(times.max()), 2),
        'jerk (m/s³)': rounded_mean([result.jerk for result in runs], 1),
        'least clearance (m)': round(min(result.clearance for result in runs), 3),
    }
