"""The BARN benchmark's protocol (Perille and others, arXiv:2008.13315), on lidar alone."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from sphere_nav.bench.report import Bench, rounded_mean
from sphere_nav.geometry import norms
from sphere_nav.navigator import Navigator
from sphere_nav.plots import plot_run
from sphere_nav.settings import Settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.text import read_text
from sphere_nav.worlds.world import World, WorldError

ROBOT = Settings(robot_radius=0.27, margin=0.05, max_speed=2.0, max_accel=2.0, latency=0.1)
LIDAR_ROBOT = replace(ROBOT, margin=0.04)
CIRCLE, TIME_LIMIT = 1.0, 100.0  # m and s
SCORED_TIMES = 2, 8  # The protocol clips a time to these multiples of the optimal one.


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
                raise WorldError(
                    index,
                    line,
                    'expected numbers under world, start_x, start_y, '
                    'goal_x, goal_y and reference_length',
                ) from None
            worlds.append((load_world(index.with_name(name)).with_trip(start, goal), length))
    return worlds[:2] if bench.quick else worlds


def on_lidar(job: tuple[World, int]) -> Run:
    """Drive with no map, starting with the lidar facing the goal."""
    world, seed = job
    navigator, way = Navigator(LIDAR_ROBOT), world.goal - world.start
    base = Base(world.start, math.atan2(way[1], way[0]), ROBOT.max_accel, ROBOT.latency)
    feed = LidarFeed(Lidar(world.spheres, seed=seed), navigator)
    return simulate(world, navigator, base, timeout=TIME_LIMIT, each_tick=feed)


def plot_on_lidar(world: World, result: Run, path: Path) -> None:
    plot_run(world, result, LIDAR_ROBOT.robot_radius, LIDAR_ROBOT.growth, path)


def run(bench: Bench) -> None:
    worlds = barn_worlds(bench)
    if not worlds:
        raise ValueError('this suite needs --data with the BARN worlds and their index.csv')
    runs = bench.map(
        on_lidar, [(world, bench.seed + k) for k, (world, _) in enumerate(worlds)], 'BARN'
    )
    times = np.array(
        [
            math.inf
            if result.contact
            else result.times[norms(result.positions - world.goal) <= CIRCLE].min(initial=math.inf)
            for (world, _), result in zip(worlds, runs, strict=True)
        ]
    )
    optimal = np.array([length for _, length in worlds]) / ROBOT.max_speed
    success = np.isfinite(times)
    scores = success * optimal / np.clip(times, *np.outer(SCORED_TIMES, optimal))
    row = {
        'worlds': len(worlds),
        'succeeded': int(success.sum()),
        'contacts': sum(result.contact for result in runs),
        'score': rounded_mean(scores, 4),
        'mean time (s)': rounded_mean(times[success], 2),
        'worst time (s)': round(float(times.max()), 2),
        'least clearance (m)': round(min(result.clearance for result in runs), 3),
    }
    bench.table('BARN on lidar alone', [row])
    failed = [world.source for (world, _), good in zip(worlds, success, strict=True) if not good]
    bench.require(not failed, f'success in {", ".join(failed)}')
    slowest = int(times.argmax())
    plot_on_lidar(worlds[slowest][0], runs[slowest], bench.picture('slowest'))
