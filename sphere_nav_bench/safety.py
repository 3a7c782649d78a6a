"""The promise of no contact, over seeded runs with inertia, delay and pose noise."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from sphere_nav.settings import Settings
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.generate import generate
from sphere_nav.worlds.world import World
from sphere_nav_bench import barn
from sphere_nav_bench.paper import COLORS
from sphere_nav_bench.report import Bench
from sphere_nav_bench.trials import MODES, Outcome, Trial, attempt, by_method, random_starts

NOISE, MARGIN, ROBOT = 0.01, 0.08, 0.25  # m
TIME_CONSTANT = 0.3  # s, of the lagging base
KINDS = list(product((2, 3), ('disjoint', 'overlapping')))
# The count and the density of the grown spheres.
SHAPES = {
    (2, 'disjoint'): (18, 0.4),
    (2, 'overlapping'): (22, 0.5),
    (3, 'disjoint'): (40, 0.25),
    (3, 'overlapping'): (50, 0.5),
}


def scenario(seed: int, index: int) -> Trial:
    """Return a run's world and robot. Grown spheres are disjoint by any gap at all, or overlap."""
    rng = np.random.default_rng([seed, index])
    dimension, kind = KINDS[index % len(KINDS)]
    settings = Settings(
        robot_radius=ROBOT,
        margin=MARGIN,
        max_speed=rng.uniform(0.5, 3),
        max_accel=rng.uniform(0.5, 3),
        latency=rng.uniform(0, 0.2),
    )
    grown = generate(
        dimension,
        *SHAPES[dimension, kind],
        int(rng.integers(2**32)),
        radius=5.0,
        gap=0.001 if kind == 'disjoint' else None,
        room=0.2,
    )
    assert grown.workspace
    radii = grown.spheres.radii - settings.growth
    world = World(
        Spheres(grown.spheres.centers[radii > 0], radii[radii > 0]),
        grown.start,
        grown.goal,
        grown.workspace.shrunk(-settings.growth),
        source=kind,
    )
    start, goal = random_starts(world, settings, 2, rng, beyond=0.6)
    return Trial(
        'guided',
        world.with_trip(start, goal if goal @ start < 0 else None),
        settings,
        noise=NOISE,
        seed=index,
    )


def lagging(trial: Trial) -> Trial:
    """Return the trial on a base with a first-order lag, which turns to face its way."""
    latency = trial.settings.latency + TIME_CONSTANT  # as the bring-up page says
    return trial._replace(
        settings=replace(trial.settings, latency=latency, heading='travel'),
        time_constant=TIME_CONSTANT,
        start_yaw=np.random.default_rng(trial.seed).uniform(-math.pi, math.pi),
    )


def run(bench: Bench) -> None:
    scenarios = [scenario(bench.seed, index) for index in range(bench.size(2000, 4))]
    _on_a_lagging_base(bench, scenarios[: bench.size(500, 2)])
    outcomes = bench.map(
        attempt, [trial._replace(method=mode) for trial in scenarios for mode in MODES], 'runs'
    )
    rows, groups = [], by_method(outcomes)
    for (mode, group), (dimension, kind) in product(groups.items(), KINDS):
        runs = [
            o for o in group if (o.trial.world.dimension, o.trial.world.source) == (dimension, kind)
        ]
        rows.append({'mode': mode, 'world': f'{dimension}D {kind}', **_figures(runs)})
        if mode != 'paper':
            _require(bench, [o for o in runs if o.contact], f'no contact in {mode} mode')
            _require(
                bench,
                [o for o in runs if kind == 'disjoint' and not o.arrived],
                f'arrival among disjoint spheres in {mode} mode',
            )
    bench.table('0.5 to 3 m/s, 0.5 to 3 m/s², 0 to 200 ms, 1 cm of noise, 8 cm margin', rows)
    bench.chart(
        'clearance',
        lambda axes: [
            axes.hist(
                np.clip([o.clearance for o in group], -0.2, 0.2),
                np.linspace(-0.2, 0.2, 41),
                histtype='step',
                color=COLORS[mode],
                label=mode,
            )
            for mode, group in groups.items()
        ],
        xlabel='least clearance of a run (m); below 0 is contact',
        ylabel='runs',
    )


def _on_a_lagging_base(bench: Bench, scenarios: list[Trial]) -> None:
    in_barn = [
        Trial('guided', world, barn.ROBOT, seed=bench.seed + k)
        for k, (world, _) in enumerate(barn.barn_worlds(bench))
    ]
    rows = []
    for name, trials in ('random', scenarios), ('BARN', in_barn):
        if not trials:
            continue
        runs, margin = bench.map(attempt, [*map(lagging, trials)], name), trials[0].settings.margin
        rows.append({'worlds': name, 'margin (m)': margin, **_figures(runs)})
        _require(bench, [o for o in runs if not o.arrived], f'arrival with a lag in {name} worlds')
        grazed = [o for o in runs if o.clearance < margin / 2]
        _require(bench, grazed, f'half of the margin with a lag in {name} worlds')
    bench.table(f'guided, turning, on a base with a time constant of {TIME_CONSTANT} s', rows)


def _figures(runs: list[Outcome]) -> dict[str, float]:
    return {
        'runs': len(runs),
        'contacts': sum(o.contact for o in runs),
        'arrived': sum(o.arrived for o in runs),
        'least clearance (m)': round(min(o.clearance for o in runs), 3),
    }


def _require(bench: Bench, failures: list[Outcome], what: str) -> None:
    bench.require(not failures, f'{what}: runs {[outcome.trial.seed for outcome in failures]}')
