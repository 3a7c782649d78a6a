"""`sphere-nav replay` on recorded drives that are written as bags, and on a long patrol."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from sphere_nav.geometry import on_circle, rotated, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.sim.lidar import Lidar
from sphere_nav.spheres import Spheres
from sphere_nav_bench.bag_writer import writing
from sphere_nav_bench.drives import HALF_WIDTH, QUICK_SCANS, read_drive
from sphere_nav_bench.report import Bench

ROBOT = f'/**:\n  ros__parameters: {{drive: differential, robot_radius: {HALF_WIDTH}}}\n'
LEAST_SPEED = 5.0  # times real time
MAX_GROWTH = 1.1  # of the memory, from a sixth of the patrol to all of it
LAP, RADIUS = 400, 3.0  # scans in one lap of the patrol, and its radius (m)
POSES_PER_SCAN = 3


def run(bench: Bench) -> None:
    with TemporaryDirectory() as name:
        (robot := Path(name, 'robot.yaml')).write_text(ROBOT)
        rows = []
        for source in bench.data('drives', '*.npz'):
            write_drive(
                source, bag := Path(name, source.stem), QUICK_SCANS if bench.quick else None
            )
            rows.append(_replayed(bag, robot, '--plot', str(bench.picture(source.stem))))
        seconds = bench.size(3600, 12)
        for duration in seconds // 6, seconds:
            write_patrol(bag := Path(name, f'patrol_{duration}'), duration)
            rows.append(_replayed(bag, robot))
    bench.table('Replays', rows)
    bench.require(not rows[-1]['stops'] + rows[-1]['warnings'], 'no stop or warning on the patrol')
    if not bench.quick:
        bench.require(all(row['times real time'] >= LEAST_SPEED for row in rows), 'the speed')
        bench.require(
            rows[-1]['memory (MB)'] < MAX_GROWTH * rows[-2]['memory (MB)'], 'level memory'
        )


def write_drive(source: Path, path: Path, most: int | None = None) -> None:
    """Write a drive with a pose for each scan that is in order, and the twist from the last."""
    drive = read_drive(source, most)
    with np.load(source) as data:
        poses = data['base'][:most].astype(float)
    kept = np.diff(np.maximum.accumulate(drive.stamps), prepend=-math.inf).nonzero()[0]
    times = drive.stamps - drive.stamps[0]
    base, scanner = (PlanarTransform.of_pose(p[0], p[0, 2]) for p in (poses, drive.scanner_poses))
    shift, turn = base.inverse.after(scanner)
    with writing(path) as bag:
        bag.transform(0.0, 'base_link', 'laser', (shift.real, shift.imag, turn), '/tf_static')
        for before, k in zip(kept, kept[1:], strict=False):
            step, passed = poses[k] - poses[before], max(times[k] - times[before], Lidar.period / 2)
            twist = np.append(rotated(step[:2], -poses[k, 2]), wrapped(step[2])) / passed
            bag.odometry(times[k], poses[k], twist)
            bag.scan(times[k], drive.angles, drive.ranges[k], range_max=drive.range_max)


def write_patrol(path: Path, duration: float) -> None:
    """Write laps of a round hall with pillars, on a lidar of 720 beams at 10 Hz."""
    wall, pillars = (on_circle(np.linspace(0, math.tau, k, endpoint=False)) for k in (300, 7))
    hall = Spheres(np.vstack([5.5 * wall, 4.2 * pillars, 1.7 * pillars]), np.full(314, 0.15))
    lidar, rate = Lidar(hall), math.tau / (LAP * Lidar.period)

    def pose(time: float) -> Any:
        return np.append(RADIUS * on_circle(np.array(rate * time)), rate * time + math.pi / 2)

    places = np.array(
        [pose(k * lidar.period) for k in range(min(LAP, round(duration / lidar.period)))]
    )
    scans = [lidar.scan(place[:2], place[2]) for place in places]
    with writing(path) as bag:
        bag.transform(0.0, 'base_link', 'laser', (0, 0, 0), '/tf_static')
        for k in range(round(duration / lidar.period) * POSES_PER_SCAN):
            bag.odometry(
                time := k * lidar.period / POSES_PER_SCAN, pose(time), (rate * RADIUS, rate)
            )
            if not k % POSES_PER_SCAN:
                bag.scan(time, lidar.angles, scans[k // POSES_PER_SCAN % LAP])


def _replayed(bag: Path, robot: Path, *more: str) -> dict[str, Any]:
    command = [sys.executable, '-m', 'sphere_nav.cli', 'replay', str(bag), '--json']
    with subprocess.Popen(
        [*command, '--params-file', str(robot), *more], stdout=subprocess.PIPE
    ) as child:
        assert child.stdout
        text, (_, status, usage) = child.stdout.read(), os.wait4(child.pid, 0)
    if status:
        raise ValueError(f'the replay of {bag.name} failed')
    result = json.loads(text)
    return {
        'bag': bag.name,
        'duration (s)': round(result['duration']),
        'stops': len(result['stops']),
        'stopped (s)': round(sum(each['duration'] for each in result['stops']), 1),
        'warnings': len(result['warnings']),
        'times real time': round(result['duration'] / (usage.ru_utime + usage.ru_stime), 1),
        'memory (MB)': round(usage.ru_maxrss / 1024),
    }
