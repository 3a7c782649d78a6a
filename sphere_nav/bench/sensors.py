"""Sensing: what a scan and a cloud cost, a real building replayed, and maps crossed on lidar."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav import drawing
from sphere_nav.bench.barn import Crossing, on_lidar, plot_on_lidar
from sphere_nav.bench.report import Bench
from sphere_nav.bench.speed import field, one_pass, seconds
from sphere_nav.geometry import norms, on_circle, path_gaps, rotated, units
from sphere_nav.plots import Canvas
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sim.lidar import Lidar
from sphere_nav.spheres import Array
from sphere_nav.worlds.load import load_world


def run(bench: Bench) -> None:
    bench.table(
        'Cost of one update, with the spheres read back, from a moving sensor', _costs(bench)
    )
    for path in bench.data('scans', '*.npz'):
        bench.table(f'Replay of {path.name}', [_replay(bench, path)])
    worlds = [load_world(path) for path in bench.data('maps', '*.yaml')]
    if worlds and not bench.quick:
        runs = bench.map(on_lidar, [Crossing(world, bench.seed, 0.0) for world in worlds], 'maps')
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
            plot_on_lidar(world, result, bench.picture(name))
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
                'median (passes)': round(float(np.median(costs)) / one_pass(discs, 200)),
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


def _replay(bench: Bench, path: Path) -> dict[str, Any]:
    with np.load(path) as data:
        poses, scans, stamps = (
            data[key][: bench.size(10**9, 10)] for key in ('pose', 'ranges', 't')
        )
        angles = data['angle_min'] + data['angle_increment'] * np.arange(scans.shape[1])
        range_max = float(data['range_max'])
    memory, uncovered, counts, room = ScanMap(), 0, [], []
    for index, (pose, ranges) in enumerate(zip(poses, scans, strict=True)):
        memory.add_scan(pose, angles, ranges, range_max, stamps[index])
        spheres, hit = memory.spheres(), ranges < range_max
        returns = pose[:2] + ranges[hit, None] * on_circle(pose[2] + angles[hit])
        uncovered += int((cKDTree(spheres.centers).query(returns)[0] > spheres.radii[0]).sum())
        counts.append(len(spheres))
        room.append(path_gaps(poses[index : index + 2, :2], spheres).min())
    canvas = Canvas(
        spheres.near(poses[-1, :2], 10.0), poses[:, :2], f'{path.name}: the last memory'
    )
    canvas.spheres(spheres, drawing.OBSTACLE, 2)
    canvas.path(poses[:, :2], 'recorded poses')
    canvas.save(bench.picture(path.stem))
    bench.require(not uncovered, f'every return of {path.name} covered')
    return {
        'scans': len(scans),
        'driven (m)': round(float(norms(np.diff(poses[:, :2], axis=0)).sum())),
        'returns not covered': uncovered,
        'most spheres': max(counts),
        'least room to the next pose (m)': round(float(min(room)), 3),
    }
