"""The BARN benchmark's protocol (Perille and others, arXiv:2008.13315), on lidar alone."""

from __future__ import annotations

import csv
import math
from dataclasses import replace

import numpy as np

from sphere_nav.bench.report import Bench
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
    return simulate(
        world,
        navigator,
        base,
        timeout=TIME_LIMIT,
        each_tick=LidarFeed(Lidar(world.spheres, seed=seed), navigator),
    )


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
    optimal, success = np.array([length for _, length in worlds]) / 2, np.isfinite(times)
    bench.table(
        'BARN on lidar alone',
        [
            {
                'worlds': len(worlds),
                'succeeded': int(success.sum()),
                'contacts': sum(result.contact for result in runs),
                'score': round(
                    float(np.mean(success * optimal / np.clip(times, 2 * optimal, 8 * optimal))), 4
                ),
                'mean time (s)': round(float(times[success].mean()), 2)
                if success.any()
                else math.nan,
                'worst time (s)': round(float(times.max()), 2),
                'least clearance (m)': round(min(result.clearance for result in runs), 3),
            }
        ],
    )
    bench.require(
        bool(success.all()),
        'success in '
        + ', '.join(
            world.source for (world, _), good in zip(worlds, success, strict=True) if not good
        ),
    )
    slowest = int(times.argmax())
    plot_run(
        worlds[slowest][0],
        runs[slowest],
        ROBOT.robot_radius,
        LIDAR_ROBOT.growth,
        bench.picture('slowest'),
    )
