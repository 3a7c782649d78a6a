"""The paper's evaluation: its Table I and its two figures, with its peers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sphere_nav.geometry import directions
from sphere_nav.law.regions import in_blind_set, is_free
from sphere_nav.plots import PATH, Canvas
from sphere_nav.spheres import Array
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.peers import ABSENT, PEERS
from sphere_nav_bench.report import Bench
from sphere_nav_bench.trials import (
    MODES,
    POINT,
    POINT_DT,
    Outcome,
    Trial,
    attempt,
    by_method,
    comparison,
    random_starts,
    share_shortest,
    shortest_paths,
    trials_from,
)

PUBLISHED = (96, 98, 93, 97, 97)  # % in the paper's Table I
DENSITIES = (0.05, 0.15, 0.35, 0.45)  # beside Table I's 0.25
EDGE = 0.96  # of the workspace's radius, where the figures' starts lie
DEPTH = 0.3  # m that an obstacle reaches over a start's line to the goal, so that the path bends
COLORS = {
    'paper': PATH,
    'reactive': '#7b3fb0',
    'guided': '#00a040',
    'navigation function': '#e07b00',
    'separating hyperplanes': '#c8283c',
    'ORCA': '#00a0a8',
}


def point_trials(
    bench: Bench, count: int, density: float, starts: int, methods: tuple[str, ...]
) -> list[Trial]:
    """Return trials in five worlds, from the seeds 1 to 5, with the goal at the centre."""
    trials = []
    for seed in range(bench.seed + 1, bench.seed + 1 + bench.size(5, 1)):
        world = generate(2, count, density, seed)
        points = random_starts(
            world, POINT, bench.size(starts, 2), np.random.default_rng([seed, 1])
        )
        trials += trials_from(world, POINT, points, methods, POINT_DT)
    return trials


def run(bench: Bench) -> None:
    bench.leave_out(ABSENT)
    table = bench.map(attempt, point_trials(bench, 30, 0.25, 100, ('paper', *PEERS)), 'Table I')
    worlds = list(dict.fromkeys(outcome.trial.world.source for outcome in table))
    rows: list[dict[str, Any]] = [
        {'method': 'as published, on other worlds', **dict(zip(worlds, PUBLISHED, strict=False))}
    ]
    for method, group in by_method(table).items():
        shares = {
            w: share_shortest([o for o in group if o.trial.world.source == w]) for w in worlds
        }
        rows.append({'method': method, **{name: round(share) for name, share in shares.items()}})
    bench.table(
        'Table I: % of starts from which the path is the shortest (30 discs, density 0.25)', rows
    )
    bench.table('The same runs, all five worlds', comparison(table))

    groups = {0.25: by_method(table)['paper']}
    for density in DENSITIES[: bench.size(4, 1)]:
        groups[density] = bench.map(
            attempt, point_trials(bench, 30, density, 60, ('paper',)), f'density {density}'
        )
    rows = [{'density': density, **comparison(groups[density])[0]} for density in sorted(groups)]
    bench.table('The law against density (30 discs)', rows)
    shortest = [row['shortest %'] for row in rows]
    bench.chart(
        'density',
        lambda axes: axes.plot(sorted(groups), shortest, 'o-', color=PATH, label='paper mode'),
        xlabel='share of the workspace covered',
        ylabel='starts with the shortest path (%)',
    )
    for name, methods in (('paper_2d', ('paper', *PEERS)), ('paper_3d', ('paper',))):
        _figure(bench, name, methods)


def _figure(bench: Bench, name: str, methods: tuple[str, ...]) -> None:
    world = load_world(name)
    starts = _starts_at_the_edge(world, bench.size(15, 3))
    outcomes = bench.map(attempt, trials_from(world, POINT, starts, methods, POINT_DT), name)
    rows = comparison(outcomes)
    if world.dimension > 2:  # The shortest path is known only in 2D.
        rows = [
            {k: v for k, v in r.items() if not k.startswith(('shortest', 'length'))} for r in rows
        ]
    bench.table(f'{name}: 13 obstacles, {len(starts)} starts', rows)
    canvas = Canvas.of_world(world, 0.0, f'13 obstacles and {len(starts)} starts')
    if world.dimension == 2:
        graph = shortest_paths(world, POINT, starts)
        canvas.path(
            joined(map(graph.path, range(len(starts)))),
            'shortest (Dijkstra)',
            color='#b9e6a0',
            linewidth=6,
            zorder=1,
        )
    overlay(canvas, outcomes)
    canvas.ends(starts, world.goal)
    canvas.save(bench.picture(name.partition('_')[2]))


def overlay(canvas: Canvas, outcomes: list[Outcome]) -> None:
    for method, group in reversed(by_method(outcomes).items()):
        canvas.path(
            joined(outcome.path for outcome in group),
            f'{method} mode' if method in MODES else method,
            color=COLORS[method],
            linewidth=1.7 if method in MODES else 0.9,
        )


def joined(paths: Iterable[Array]) -> Array:
    """Return paths as one line with breaks."""
    return np.vstack([part for path in paths for part in (path, np.nan * path[:1])])


def _starts_at_the_edge(world: World, count: int) -> Array:
    """Return starts all around the edge from which the goal is hidden."""
    points = EDGE * world.extent.radius * directions(world.dimension, 300)
    points = points[
        in_blind_set(points, world.goal, world.spheres.grown(-DEPTH))
        & is_free(points, world.spheres)
    ]
    return points[np.linspace(0, len(points), count, endpoint=False).astype(int)]
