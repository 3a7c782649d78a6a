"""Cost, as ratios within one run. A pass is numpy's distance from a point to every sphere."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.bench.barn import ROBOT, barn_worlds
from sphere_nav.bench.report import Bench
from sphere_nav.bench.trials import POINT, TimedNavigator, random_starts
from sphere_nav.console import progress
from sphere_nav.law.feedback import feedback
from sphere_nav.navigator import Navigator
from sphere_nav.sim.run import simulate
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav.worlds.yaml_world import world_to_yaml

TRIP = 25.0  # m; the same in every size of field


def seconds(function: Callable[[], object], repeats: int = 1) -> float:
    """Return the median processor time of a call."""
    costs = []
    for _ in range(repeats):
        began = time.thread_time()
        function()
        costs.append(time.thread_time() - began)
    return float(np.median(costs))


def one_pass(spheres: Spheres, repeats: int = 30) -> float:
    centers, point = np.ascontiguousarray(spheres.centers), np.zeros(spheres.dimension)
    return seconds(lambda: np.linalg.norm(centers - point, axis=1) - spheres.radii, repeats)


def field(count: int, density: float, seed: int) -> World:
    """Return discs one to every 3 m², in a workspace that grows with their number."""
    return generate(2, count, density, seed, radius=count**0.5)


def run(bench: Bench) -> None:
    counts = (1000, 2000) if bench.quick else (1000, 10_000, 100_000)
    bench.table(
        'feedback, from the edge to the centre of a field a quarter full',
        [_law(bench, count) for count in counts],
    )
    if worlds := barn_worlds(bench):
        bench.table(
            'Navigator.step on BARN, search included, in passes over 1,000 spheres',
            [_steps([world for world, _ in worlds])],
        )
    rows = [_scaling(field(count, 0.05, bench.seed)) for count in progress('sizes', counts)]
    bench.table(f'Growing fields: a trip of {TRIP:g} m, and one from the edge to the centre', rows)
    bench.chart(
        'scaling',
        lambda axes: [
            axes.loglog(counts, [row[key] / rows[0][key] for row in rows], 'o-', label=key)
            for key in rows[0]
            if key != 'far trip (m)'
        ],
        xlabel='spheres',
        ylabel='multiple of the value at 1,000',
    )


def _law(bench: Bench, count: int) -> dict[str, Any]:
    world = field(count, 0.25, bench.seed)
    starts = random_starts(world, POINT, bench.size(100, 3), np.random.default_rng(bench.seed), 0.9)
    units, ratios = [], []
    for start in starts:  # side by side, as the machine's speed drifts
        units.append(one_pass(world.spheres, 5))
        ratios.append(seconds(partial(feedback, start, world.goal, world.spheres), 5) / units[-1])
    return {
        'spheres': count,
        'one pass (µs)': round(1e6 * float(np.median(units))),
        'passes, mean': round(float(np.mean(ratios)), 1),
        'worst': round(max(ratios), 1),
    }


def _steps(worlds: list[World]) -> dict[str, Any]:
    yardstick, passes, units = field(1000, 0.25, 0).spheres, [], []
    for world in progress('BARN', worlds):
        navigator, before = TimedNavigator(ROBOT), one_pass(yardstick, 200)
        simulate(world, navigator)
        units.append((before + one_pass(yardstick, 200)) / 2)
        passes += [cost / units[-1] for cost in navigator.costs]
    median, high, worst = np.percentile(passes, [50, 99, 100]).round(1).tolist()
    return {
        'steps': len(passes),
        'one pass (µs)': round(1e6 * float(np.median(units))),
        'median': median,
        '99th percentile': high,
        'worst': worst,
    }


def _scaling(world: World) -> dict[str, Any]:
    starts = random_starts(world, ROBOT, 50, np.random.default_rng(0), 0.9)
    far = world.with_trip(starts[0])
    near = world.with_trip(
        next(
            start
            for start in starts * TRIP / np.linalg.norm(starts, axis=1, keepdims=True)
            if world.spheres.gaps(start).min() > ROBOT.growth
        )
    )
    tracemalloc.start()
    simulate(near, Navigator(ROBOT))
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    short, long = TimedNavigator(ROBOT), TimedNavigator(ROBOT)
    simulate(near, short)
    result = simulate(far, long)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, 'world.yaml')).write_text(world_to_yaml(world))
        loading = seconds(partial(load_world, path))
    return {
        'spheres': len(world.spheres),
        'load (s)': round(loading, 3),
        'trip (s)': round(sum(short.costs), 3),
        'memory (MB)': round(memory / 1e6, 2),
        'far trip (m)': round(result.length) if result.success else str(result.status),
        'far trip (s)': round(sum(long.costs), 2),
        'longest step (ms)': round(1e3 * max(short.costs + long.costs), 1),
    }
