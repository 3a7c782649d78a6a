"""Among people and other robots: recorded crowds, walkers, encounters, and the cost of a step."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from sphere_nav.console import progress
from sphere_nav.sim.run import Run, simulate
from sphere_nav.spheres import Spheres
from sphere_nav.status import Status
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World
from sphere_nav_bench import encounters, walkers
from sphere_nav_bench.costs import TimedNavigator, with_pass
from sphere_nav_bench.crowd_drivers import DETECTION_NOISE, OnDetections, OnLidar, Orca
from sphere_nav_bench.crowd_protocol import (
    PERSON,
    ROBOT,
    Crossing,
    Driver,
    Outcome,
    cross,
    draw_crossings,
)
from sphere_nav_bench.encounters import Encounter
from sphere_nav_bench.peers import ABSENT
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.speed import field

CROSSINGS = 180  # at least, shared evenly by the scenes; one of them is about half a percent
ORCA_MARGINS, ORCA_HORIZONS = (0.1, 0.2, 0.3, 0.5), (2.0, 4.0)  # m and s; it gets its best pair
NOISES = 0.0, DETECTION_NOISE  # m; with exact detections, nothing breaks a symmetry
WALKING = 1.0, 0.5, 1.4  # m/s; usual, slow and brisk
MOVERS, SQUARE = 50, 6.0  # walkers, and half the side of their square (m): one to every 3 m²


def run(bench: Bench) -> None:
    if crossings := crossings_of(bench):
        _recorded(bench, crossings)
    walkers.run(bench)
    counts = (2,) if bench.quick else range(2, 13)
    _staged(
        bench,
        f'Robots that swap places across a circle of {encounters.CIRCLE:g} m radius',
        {f'{count} robots': {'': encounters.swap(count)} for count in counts},
    )
    _staged(bench, 'Among walls', _among_walls())
    bench.table(
        f'Navigator.step among {MOVERS} movers; a pass is over 1,000 spheres', _step_cost(bench)
    )


def crossings_of(bench: Bench) -> list[Crossing]:
    files = bench.data('crowds', '*.csv')[: 1 if bench.quick else None]
    each, rng = (
        math.ceil(bench.size(CROSSINGS, 1) / max(len(files), 1)),
        np.random.default_rng(bench.seed),
    )
    return [c for file in progress('scenes', files) for c in draw_crossings(file, each, rng)]


def crossed(
    bench: Bench, driver: Callable[[Crossing], Driver], crossings: list[Crossing]
) -> dict[str, Any]:
    return _figures(bench.map(partial(_cross, driver), crossings, 'crowds'))


def _cross(driver: Callable[[Crossing], Driver], crossing: Crossing) -> Outcome:
    return cross(crossing, driver(crossing))


def _recorded(bench: Bench, crossings: list[Crossing]) -> None:
    results = {
        name: bench.map(partial(_cross, driver), crossings, name)
        for name, driver in (('detections', OnDetections), ('lidar alone', OnLidar))
    }
    bench.leave_out(ABSENT)
    pairs = [] if ABSENT else list(product(ORCA_MARGINS, ORCA_HORIZONS))
    tried = {}
    for margin, horizon in pairs[: bench.size(len(pairs), 2)]:
        name = f'ORCA, margin {margin:g} m, horizon {horizon:g} s'
        orca = partial(Orca, margin=margin, horizon=horizon)
        tried[name] = bench.map(partial(_cross, orca), crossings, name)
    if tried:
        best = min(tried, key=lambda name: _rank(tried[name]))
        results[best] = tried[best]
    bench.table(
        'Recorded crowds, who never give way; real people would step aside',
        [{'planner': name, **_figures(outcomes)} for name, outcomes in results.items()],
    )
    scenes, rows = [crossing.recording.stem for crossing in crossings], []
    for scene, name in product(dict.fromkeys(scenes), results):
        outcomes = [o for o, where in zip(results[name], scenes, strict=True) if where == scene]
        rows.append({'scene': scene, 'planner': name, **_figures(outcomes)})
    bench.table('The same by scene', rows)
    if tried:
        bench.table(
            'ORCA as tried; the best has the fewest crossings that touch or do not arrive',
            [{'planner': name, **_figures(outcomes)} for name, outcomes in tried.items()],
        )


def _rank(outcomes: list[Outcome]) -> tuple[float, ...]:
    failed = sum(outcome.touched or math.isinf(outcome.time) for outcome in outcomes)
    return failed, sum(o.at_fault for o in outcomes), sum(o.time for o in outcomes)


def _figures(outcomes: list[Outcome]) -> dict[str, Any]:
    touched, at_fault, times = np.array(outcomes, dtype=float).T
    return {
        'crossings': len(outcomes),
        'touched (%)': rounded_mean(100 * touched, 1),
        'at fault (%)': rounded_mean(100 * at_fault, 1),
        'arrived (%)': rounded_mean(100 * np.isfinite(times), 1),
        'time over ideal': rounded_mean(times[np.isfinite(times)], 2),
    }


def _among_walls() -> dict[str, dict[str, Encounter]]:
    """Return the variants of each scenario, by the arguments of its builder."""
    scenarios: dict[str, tuple[Callable[..., Encounter], Any]] = {
        'a walker head on in a corridor': (encounters.corridor, product(WALKING, (0.0, 0.2))),
        'a walker across a doorway': (encounters.doorway, product(WALKING, (0.0, -0.4, 0.4))),
        'two robots at a door for one': (encounters.door, product((0.0, 0.3, 0.8), (0.0, 1.0))),
    }
    return {
        name: {f', {build.__name__}{values}': build(*values) for values in variants}
        for name, (build, variants) in scenarios.items()
    }


def _meet(seed: int, case: tuple[Encounter, float]) -> list[Run]:
    return case[0].run(case[1], seed)


def _staged(bench: Bench, title: str, scenarios: dict[str, dict[str, Encounter]]) -> None:
    rows = []
    for name, variants in scenarios.items():
        keys = list(product(variants, NOISES))[: 1 if bench.quick else None]
        cases = [(variants[variant], noise) for variant, noise in keys]
        fleets = bench.map(partial(_meet, bench.seed), cases, name)
        for (variant, noise), fleet in zip(keys, fleets, strict=True):
            endings = {'contact' if r.contact else str(r.status) for r in fleet if not r.success}
            what = f'{name}{variant}, noise {noise:g} m: {", ".join(sorted(endings))}'
            bench.require(not endings, f'an untouched arrival of {what}')
        runs = [result for fleet in fleets for result in fleet]
        rows.append(
            {
                'scenario': name,
                'trips': len(runs),
                'arrived': sum(result.status is Status.ARRIVED for result in runs),
                'contacts': sum(result.contact for result in runs),
                'worst time (s)': round(max(result.time for result in runs), 1),
                'least clearance (m)': round(min(result.clearance for result in runs), 3),
            }
        )
    bench.table(title, rows)


def _step_cost(bench: Bench) -> list[dict[str, Any]]:
    rng, yardstick = np.random.default_rng(bench.seed), field(1000, 0.25, 0).spheres
    start, costs, passes = np.array([-SQUARE - 1, 0.0]), [], []
    for _ in progress('steps', range(bench.size(10, 1))):
        paths = rng.uniform(-SQUARE, SQUARE, (MOVERS, 4, 2))
        movers = [
            Mover(PERSON, path, rng.uniform(min(WALKING), max(WALKING)), 'loop') for path in paths
        ]
        world = World(Spheres().in_dimension(2), start, -start, movers=movers)
        navigator = TimedNavigator(ROBOT)
        _, unit = with_pass(
            yardstick, partial(simulate, timeout=bench.size(60, 3)), world, navigator
        )
        costs += [1e3 * cost for cost in navigator.costs]
        passes += [cost / unit for cost in navigator.costs]
    return [
        {
            'unit': name,
            'steps': len(values),
            'median': round(float(np.median(values)), 2),
            '99th percentile': round(float(np.percentile(values, 99)), 2),
        }
        for name, values in (('ms', costs), ('passes', passes))
    ]
