"""What the nodes cost on a lidar in BARN, over a bare rclpy node that gets the same messages."""

from dataclasses import asdict
from typing import Any

import numpy as np

from sphere_nav.console import progress
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import LIDAR_ROBOT, TIME_LIMIT, simulator_parameters, spread_worlds
from sphere_nav_bench.measuring import measured, require_ros
from sphere_nav_bench.report import Bench

SET_UPS = {'combined': ['combined'], 'separate': ['controller', 'obstacles']}


def run(bench: Bench, worlds: int | None = None) -> None:
    require_ros()
    chosen = spread_worlds(bench, bench.size(8, 1) if worlds is None else worlds)
    records: dict[str, list[dict[str, Any]]] = {name: [] for name in SET_UPS}
    for world in progress('BARN', chosen):
        for name, programs in SET_UPS.items():
            records[name].append(record := _measure(world, programs, bench.size(5, 2)))
            arrived = record['status'].startswith('arrived')
            bench.require(arrived, f'arrival of {name} in {world.source}: {record["status"]}')
    bench.table(
        f'{len(chosen)} BARN worlds; shares are in % of a core',
        [{'processes': name, **_figures(own)} for name, own in records.items()],
    )


def _measure(world: World, programs: list[str], idle_time: float) -> Any:
    order = {
        'programs': programs,
        'idle_time': idle_time,
        'time_limit': TIME_LIMIT,
        'parameters': {**asdict(LIDAR_ROBOT), **simulator_parameters(world)},
    }
    return measured(f'the cost in {world.source}', 'cost', order=order)


def _figures(records: list[dict[str, Any]]) -> dict[str, Any]:
    figures = {}
    for phase, label in ('driving', 'driving'), ('idle', 'no goal'):
        duration, ours, bare = np.sum([record[phase] for record in records], axis=0)
        figures[label] = round(100 * ours / duration, 1)
        figures[f'bare, {label}'] = round(100 * bare / duration, 1)
        figures[f'over bare, {label}'] = round(ours / bare, 2)
    return {
        **figures,
        'goal to status, worst (s)': round(max(record['answer'] for record in records), 3),
        'memory, worst (MB)': round(max(record['memory'] for record in records)),
    }
