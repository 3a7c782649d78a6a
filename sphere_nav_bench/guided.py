"""Guided mode against the shortest path, with the other modes and the peers beside it."""

import math

import numpy as np

from sphere_nav.plots import Canvas
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import ROBOT, barn_worlds
from sphere_nav_bench.paper import overlay, point_trials
from sphere_nav_bench.peers import ABSENT, PEERS
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.trials import (
    MODES,
    Outcome,
    Trial,
    attempt,
    by_method,
    comparison,
    random_starts,
    trials_from,
)

METHODS = (*MODES, *PEERS)


def run(bench: Bench) -> None:
    bench.leave_out(ABSENT)
    for count, peers in ((30, ()), (150, tuple(PEERS))):  # the paper suite has the peers at 30
        trials = point_trials(bench, count, 0.25, 100, MODES)
        outcomes = bench.map(
            attempt, trials + point_trials(bench, count, 0.25, 10, peers), f'{count} discs'
        )
        bench.table(f'A point with no inertia, {count} discs', comparison(outcomes))

    forests = [
        world
        for path in bench.data('forests', '*.csv')[: bench.size(99, 1)]
        for world in _crossings(load_world(path))[: bench.size(4, 1)]
    ]
    for name, worlds in (
        ('BARN', [world for world, _ in barn_worlds(bench)]),
        ('forests', forests),
        ('overlapping discs', _random_worlds(bench, 2, 70, 0.22, 10.0)),
    ):
        if worlds:
            _real_robot(bench, name, worlds)

    worlds = _random_worlds(bench, 3, 120, 0.35, 6.0)
    trials = [Trial(mode, world, ROBOT) for world in worlds for mode in ('reactive', 'guided')]
    groups = by_method(bench.map(attempt, trials, '3D'))
    ratios = [
        guided.length / reactive.length
        for reactive, guided in zip(groups['reactive'], groups['guided'], strict=True)
        if reactive.arrived
    ]
    row = {
        'runs': len(worlds),
        **{f'{mode} arrived': sum(o.arrived for o in group) for mode, group in groups.items()},
        'contacts': sum(o.contact for group in groups.values() for o in group),
        'guided / reactive length, mean': rounded_mean(ratios, 4),
        'worst': round(max(ratios, default=math.nan), 4),
    }
    bench.table('3D, overlapping spheres', [row])


def _crossings(world: World) -> list[World]:
    """Return the trips along both diagonals, each way."""
    (left, bottom), (right, top) = world.start, world.goal
    corners = [(left, bottom), (right, bottom), (right, top), (left, top)]
    return [world.with_trip(corners[k], corners[k - 2]) for k in range(4)]


def _random_worlds(
    bench: Bench, dimension: int, count: int, density: float, radius: float
) -> list[World]:
    worlds = []
    for seed in range(bench.seed + 1, bench.seed + 1 + bench.size(100, 2)):
        world = generate(dimension, count, density, seed, radius, gap=None)
        starts = random_starts(world, ROBOT, 1, np.random.default_rng([seed, 2]), beyond=0.7)
        worlds.append(world.with_trip(starts[0]))
    return worlds


def _trials(world: World) -> list[Trial]:
    trials = trials_from(world, ROBOT, world.start[None], METHODS, 0.05)
    return [t for t in trials if math.isfinite(t.shortest) or t.method == 'guided']


def _real_robot(bench: Bench, name: str, worlds: list[World]) -> None:
    trials = [trial for found in bench.map(_trials, worlds, 'shortest paths') for trial in found]
    outcomes = bench.map(attempt, trials, name)
    closed = [o for o in outcomes if math.isinf(o.trial.shortest)]
    outcomes = [o for o in outcomes if math.isfinite(o.trial.shortest)]
    groups, rows = by_method(outcomes), comparison(outcomes)
    for row in rows:
        row['time / ideal'] = _time_ratio(groups[row['method']])
        row['jerk (m/s³)'] = rounded_mean([o.jerk for o in groups[row['method']] if o.arrived], 1)
        del row['shortest %']
    bench.table(
        f'{name}: 0.27 m robot, 5 cm margin, 2 m/s, 2 m/s², 100 ms'
        + f' ({len(closed)} more had no way)' * bool(closed),
        rows,
    )
    bench.require(
        all(o.arrived and not o.contact for o in groups['guided'])
        and not any(o.contact or o.arrived for o in closed),
        f'{name}: every reachable goal reached untouched',
    )
    world = max(groups['guided'], key=lambda outcome: outcome.ratio).trial.world
    shown = [
        o
        for o in outcomes
        if o.trial.world.source == world.source and np.array_equal(o.trial.world.start, world.start)
    ]
    canvas = Canvas.of_world(world, ROBOT.growth, f"{name}: guided mode's worst case")
    overlay(canvas, shown)
    canvas.ends(world.start[None], world.goal)
    canvas.save(bench.picture(name.split()[0].lower()))


def _time_ratio(outcomes: list[Outcome]) -> float:
    """Return the mean of time over (shortest / speed + speed / acceleration), for our modes."""
    ratios = [
        o.time / (o.trial.shortest / ROBOT.max_speed + ROBOT.max_speed / ROBOT.max_accel)
        for o in outcomes
        if o.arrived and not o.contact and o.trial.method in MODES
    ]
    return rounded_mean(ratios, 3)
