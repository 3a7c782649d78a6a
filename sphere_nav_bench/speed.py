"""Cost, as ratios within one run. A pass is numpy's distance from a point to every sphere."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.console import progress
from sphere_nav.law.feedback import feedback
from sphere_nav.navigator import Navigator
from sphere_nav.sim.run import simulate
from sphere_nav.sim.wheels import Wheels
from sphere_nav.status import Status
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav.worlds.yaml_world import world_to_yaml
from sphere_nav_bench.barn import ROBOT, barn_worlds
from sphere_nav_bench.costs import TimedNavigator, one_pass, peak_memory, seconds, with_pass
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.ticks import NOISE, REST, SCAN, tick_costs
from sphere_nav_bench.trials import POINT, random_starts

TRIP = 25.0  # m; the same in every size of field
YARDSTICK = 1024  # spheres in the pass that steps and ticks are measured by


def field(count: int, density: float, seed: int) -> World:
    """Return discs one to every 3 m², in a workspace that grows with their number."""
    return generate(2, count, density, seed, radius=count**0.5)


def run(bench: Bench) -> None:
    counts = (1000, 2000) if bench.quick else (1000, 10_000, 100_000)
    bench.table(
        'feedback, from the edge to the centre of a field a quarter full',
        [_law(bench, count) for count in counts],
    )
    if worlds := [world for world, _ in barn_worlds(bench)]:
        bench.table(
            f'Navigator.step on BARN, search included, in passes over {YARDSTICK:,} spheres',
            [_steps(worlds)],
        )
        bench.table(
            "All the core's work a tick (add_scan, spheres, set_obstacles, step) in BARN on a "
            f'720-beam lidar at 10 Hz with {100 * NOISE:g} cm of noise, in the same passes',
            [_ticks(bench, worlds, faults) for faults in ([], ['drift'])],
        )
    rows = [_scaling(field(count, 0.05, bench.seed)) for count in progress('sizes', counts)]
    bench.table(f'Growing fields: a trip of {TRIP:g} m, and one from the edge to the centre', rows)
    bench.table(
        'The far trip in the largest field against that in the smallest, at the same density',
        [_far_trips(rows[0], rows[-1])],
    )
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
    yardstick, passes, units = field(YARDSTICK, 0.25, 0).spheres, [], []
    for world in progress('BARN', worlds):
        navigator = TimedNavigator(ROBOT)
        units.append(with_pass(yardstick, simulate, world, navigator)[1])
        passes += [cost / units[-1] for cost in navigator.costs]
    median, high, worst = np.percentile(passes, [50, 99, 100]).round(1).tolist()
    return {
        'steps': len(passes),
        'one pass (µs)': round(1e6 * float(np.median(units))),
        'median': median,
        '99th percentile': high,
        'worst': worst,
    }


def _ticks(bench: Bench, worlds: list[World], faults: list[str]) -> dict[str, Any]:
    yardstick, runs, passes, units = field(YARDSTICK, 0.25, 0).spheres, [], [], []
    wheels = Wheels.with_faults(faults)
    for k, world in enumerate(progress('BARN on lidar', worlds)):
        (result, costs), unit = with_pass(yardstick, tick_costs, world, bench.seed + k, wheels)
        units.append(unit)
        runs.append(result)
        passes.append(costs / unit)
        ending = 'contact' if result.contact else result.status
        bench.require(result.success, f'success in {world.source} on a noisy lidar: {ending}')
    parts = np.concatenate(passes)
    return {
        'odometry': 'drifts' if faults else 'exact',
        'worlds': len(runs),
        'arrived': sum(result.status is Status.ARRIVED for result in runs),
        'contacts': sum(result.contact for result in runs),
        'ticks': len(parts),
        'one pass (µs)': round(1e6 * float(np.median(units))),
        'mean': rounded_mean(parts.sum(axis=1), 1),
        '99th percentile': round(float(np.percentile(parts.sum(axis=1), 99)), 1),
        'mean of add_scan and spheres': rounded_mean(parts[:, SCAN], 1),
        'of the rest': rounded_mean(parts[:, REST], 1),
    }


def _far_trips(small: dict[str, Any], large: dict[str, Any]) -> dict[str, Any]:
    return {
        'short trip (m)': small['far trip (m)'],
        'long trip (m)': large['far trip (m)'],
        'processor time, long over short': round(large['far trip (s)'] / small['far trip (s)'], 1),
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
    memory = peak_memory(lambda: simulate(near, Navigator(ROBOT)))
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
        'far trip (s)': round(sum(long.costs), 3),
        'longest step (ms)': round(1e3 * max(short.costs + long.costs), 1),
    }
