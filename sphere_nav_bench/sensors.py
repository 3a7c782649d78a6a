"""Sensing: what a scan and a cloud cost, real scans replayed, and maps crossed on lidar."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.geometry import on_circle, rotated, units
from sphere_nav.plots import plot_trip
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sim.lidar import Lidar
from sphere_nav.spheres import Array
from sphere_nav.worlds.load import load_world
from sphere_nav_bench.barn import LIDAR_ROBOT, Crossing, on_lidar
from sphere_nav_bench.costs import one_pass, seconds
from sphere_nav_bench.replays import replay
from sphere_nav_bench.report import Bench
from sphere_nav_bench.speed import field

MAPS = 'depot', 'tb3_sandbox'  # The buildings suite has the long trips.


def run(bench: Bench) -> None:
    bench.table(
        'Cost of one update, with the spheres read back, from a moving sensor', _costs(bench)
    )
    for path in bench.data('scans', '*.npz'):
        bench.table(f'Replay of {path.name}', [replay(bench, path)])
    paths = [path for name in MAPS for path in bench.data('maps', f'{name}.yaml')]
    if paths and not bench.quick:
        worlds = [load_world(path) for path in paths]
        runs = bench.map(
            on_lidar, [Crossing(w, bench.seed, w.goal_bearing) for w in worlds], 'maps'
        )
        rows = []
        for world, result in zip(worlds, runs, strict=True):
            name = Path(world.source).stem
            rows.append(
                {
                    'map': name,
                    'status': str(result.status),
                    'length (m)': round(result.length, 2),
                    'time (s)': round(result.time, 1),
                    'clearance (m)': round(result.clearance, 3),
                }
            )
            bench.require(result.success, f'crossing {world.source}')
            plot_trip(world, result, LIDAR_ROBOT, bench.picture(name))
        bench.table('Maps crossed from corner to corner on lidar alone', rows)


def _costs(bench: Bench) -> list[dict[str, Any]]:
    discs, rng = field(1000, 0.05, bench.seed).spheres, np.random.default_rng(bench.seed)
    lidar = Lidar(discs)

    def scan(memory: ScanMap, k: int) -> Any:
        position = 0.2 * on_circle(np.array(k / 3))
        pose, ranges = (*position, k / 10), lidar.scan(position, k / 10)
        return partial(memory.add_scan, pose, lidar.angles, ranges, lidar.range_max, k / 10)

    def cloud(memory: ScanMap, k: int, **band: Any) -> Any:
        origin = np.array([k / 30, 0, 0.5])
        return partial(memory.add_cloud, origin, _room(origin, k / 30, rng), k / 10, **band)

    cases: list[tuple[str, ScanMap, Any]] = [
        ('720 beams', ScanMap(), scan),
        ('307,200 points, 2D band', ScanMap(), partial(cloud, band=(0.1, 1.5))),
        ('307,200 points, 3D, 15 cm', ScanMap(0.15, dimension=3), cloud),
        ('307,200 points, 3D, 3 cm', ScanMap(dimension=3), cloud),
    ]
    rows = []
    for name, memory, update in cases:
        costs = [
            seconds(update(memory, k)) + seconds(memory.spheres) for k in range(bench.size(30, 2))
        ]
        rows.append(
            {
                'input': name,
                'spheres': len(memory.spheres()),
                'median (ms)': round(1e3 * float(np.median(costs)), 1),
                'worst (ms)': round(1e3 * max(costs), 1),
                'median (passes)': round(float(np.median(costs)) / one_pass(discs)),
            }
        )
    return rows


def _room(origin: Array, yaw: float, rng: np.random.Generator) -> Array:
    """Return a 640 × 480 depth image of an 8 × 6 × 2.6 m room, with 5 mm of noise."""
    across, up = np.meshgrid(np.linspace(-0.9, 0.9, 640), np.linspace(-0.6, 0.6, 480))
    rays = units(rotated(np.array([np.ones(across.size), across.ravel(), up.ravel()]), yaw).T)
    walls = np.where(rays > 0, (4, 3, 2.6), (-4, -3, 0))
    lengths = ((walls - origin) / rays).min(axis=1) + rng.normal(0, 0.005, len(rays))
    return origin + lengths[:, None] * rays
