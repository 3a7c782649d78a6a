"""Recordings of real scanners, replayed into a `ScanMap`."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav import drawing
from sphere_nav.console import progress
from sphere_nav.geometry import on_circle, path_gaps, path_length
from sphere_nav.plots import Canvas
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.spheres import Array, Spheres
from sphere_nav_bench.report import Bench, rounded_mean

QUICK_SCANS = 40  # about RECENT seconds
RECENT = 5.0  # s at the end of a log, whose returns say what is really there
GHOST = 0.15  # m from every one of those, at which a sphere stands for nothing
MAX_GHOSTS = 15
STEADY, STEADY_SHARE = (
    0.05,
    0.9,
)  # A steady beam is this near its median (m) in this share of scans.
COVERED = 0.99  # of the returns; a lone one waits for a second sighting
PICTURED = 10.0  # m around the last pose


class Log(NamedTuple):
    stamps: Array
    poses: Array  # all 0 for a scanner that stands
    angles: Array
    ranges: Array  # (scans, beams)
    range_min: float
    range_max: float

    @property
    def echoes(self) -> Array:
        return (self.ranges > 0) & (self.ranges >= self.range_min) & (self.ranges < self.range_max)

    def ends(self) -> Array:
        """Return where each beam ended, (scans, beams, 2)."""
        rays = on_circle(self.poses[:, 2:] + self.angles)
        return self.poses[:, None, :2] + np.where(self.echoes, self.ranges, 0)[..., None] * rays


def replay(bench: Bench, path: Path) -> dict[str, Any]:
    log = _read(path, QUICK_SCANS if bench.quick else None)
    return (_driven if log.poses.any() else _standing)(bench, path, log)


def _read(path: Path, most: int | None) -> Log:
    try:
        with np.load(path) as data:
            stamps, ranges = data['t'][:most], data['ranges'][:most].astype(float)
            return Log(
                stamps,
                data['pose'][:most] if 'pose' in data else np.zeros((len(stamps), 3)),
                data['angle_min'] + data['angle_increment'] * np.arange(ranges.shape[1]),
                ranges,
                float(data.get('range_min', 0.0)),
                float(data['range_max']),
            )
    except (KeyError, IndexError, ValueError, EOFError, BadZipFile):
        raise ValueError(
            f'{path}: expected the arrays t, ranges, angle_min, angle_increment and range_max'
        ) from None


def _memories(log: Log, label: str) -> Iterator[Spheres]:
    """Yield the spheres after each scan."""
    memory = ScanMap()
    for k in progress(label, range(len(log.stamps))):
        memory.add_scan(
            log.poses[k], log.angles, log.ranges[k], log.range_max, log.stamps[k], log.range_min
        )
        yield memory.spheres()


def _driven(bench: Bench, path: Path, log: Log) -> dict[str, Any]:
    """Each return must be covered by the end of its own scan."""
    ends, echoes, covered, counts, room = log.ends(), log.echoes, [], [], []
    for k, spheres in enumerate(_memories(log, path.stem)):
        covered.append(_covered(ends[k, echoes[k]], spheres))
        counts.append(len(spheres))
        room.append(path_gaps(log.poses[k : k + 2, :2], spheres).min())
    _plot(bench, path, log, spheres)
    return {
        'scans': len(log.stamps),
        'driven (m)': round(path_length(log.poses[:, :2])),
        'returns covered %': _required_share(bench, np.concatenate(covered), f'returns of {path}'),
        'most spheres': max(counts),
        'least room to the next pose (m)': round(float(min(room)), 3),
    }


def _standing(bench: Bench, path: Path, log: Log) -> dict[str, Any]:
    """In the end, what has walked by must be gone, and what stands must be covered."""
    (spheres,) = deque(_memories(log, path.stem), maxlen=1)
    recent = log.stamps > log.stamps[-1] - RECENT
    ends, echoes = log.ends()[recent], log.echoes[recent]
    ghosts = int((cKDTree(ends[echoes]).query(spheres.centers)[0] > GHOST).sum())
    bench.require(ghosts <= MAX_GHOSTS, f'at most {MAX_GHOSTS} spheres left behind in {path}')
    ranges = np.where(echoes, log.ranges[recent], 0.0)
    usual = echoes & (np.abs(ranges - np.median(ranges, axis=0)) < STEADY)
    covered = _covered(ends[usual & (usual.mean(axis=0) >= STEADY_SHARE)], spheres)
    _plot(bench, path, log, spheres)
    return {
        'scans': len(log.stamps),
        'spheres': len(spheres),
        'left behind': ghosts,
        'steady returns covered %': _required_share(bench, covered, f'steady returns of {path}'),
    }


def _covered(points: Array, spheres: Spheres) -> Array:
    """Tell which points lie in one of the spheres, which are all of one size."""
    return cKDTree(spheres.centers).query(points)[0] <= spheres.radii.max(initial=0.0)


def _required_share(bench: Bench, covered: Array, what: str) -> float:

    bench.require(covered.sum() >= COVERED * len(covered), f'{COVERED:.0%} of the {what} covered')
    return rounded_mean(100 * covered, 2)


def _plot(bench: Bench, path: Path, log: Log, spheres: Spheres) -> None:
    positions = log.poses[:, :2]
    near = spheres.near(positions[-1], PICTURED)
    canvas = Canvas(near, positions, f'{path.name}: the last memory')
    canvas.spheres(spheres, drawing.OBSTACLE, 2)
    canvas.path(positions, 'recorded poses')
    canvas.save(bench.picture(path.stem))
