"""Real robots' drives, replayed into a `ScanMap`. Wherever a robot drove next, nothing stood."""

import math
from collections import deque
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile

import numpy as np

from sphere_nav.geometry import norm, norms, on_circle
from sphere_nav.sensing.points import nearest
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.spheres import Array, Ball
from sphere_nav_bench.report import Bench

QUICK_SCANS = 100
RANGE_MIN = 0.02  # m
HALF_WIDTH = 0.2  # m, of the robot and so of its way
LOOKAHEAD = 1.5  # m of the way that must be free
BEAM_WINDOW = 0.03  # The beams within this angle of a sphere (rad) must all pass the sphere.
CLEARANCE = 0.25  # m by which those beams go on, and by which every recent return misses the sphere
RECENT = 1.0  # s
SAME_PHANTOM = 3.0  # Sightings with no longer a pause between them (s) count as one phantom.
METRES_PER_PHANTOM = 120  # at least


class Drive(NamedTuple):
    """Each array but `angles` has a row for each scan."""

    stamps: Array
    scanner_poses: Array  # x, y and yaw, by odometry
    positions: Array  # of the base
    angles: Array
    ranges: Array
    range_max: float


class Tally(NamedTuple):
    metres: float
    phantoms: int
    panes: int
    scans: int
    scans_with_mover: int


def run(bench: Bench) -> None:
    if not (paths := bench.data('drives', '*.npz')):
        raise ValueError('this suite needs --data with recorded drives, as drives/*.npz')
    drives = [read_drive(path, QUICK_SCANS if bench.quick else None) for path in paths]
    for matching in False, True:
        tallies = bench.map(partial(_replay_anew, matching), drives, 'drives')
        total = Tally(*map(sum, zip(*tallies, strict=True)))
        rows = [_row(path.stem, tally) for path, tally in zip(paths, tallies, strict=True)]
        title = f'Recorded drives, {"with" if matching else "without"} scan matching'
        bench.table(title, [*rows, _row('all', total)])
    bench.require(
        total.phantoms * METRES_PER_PHANTOM <= total.metres,
        f'at most one phantom in {METRES_PER_PHANTOM} m',
    )


def read_drive(path: Path, most: int | None = None) -> Drive:
    """Return the drive in a file, up to its `most` first scans."""
    try:
        with np.load(path) as data:
            stamps, scanner, base, ranges = (
                data[name][:most].astype(float) for name in ('t', 'scanner', 'base', 'ranges')
            )
            count = len(ranges)
            if count and scanner.shape == base.shape == (*stamps.shape, 3) == (count, 3):
                angles = data['angle_min'] + data['angle_increment'] * np.arange(ranges.shape[1])
                return Drive(stamps, scanner, base[:, :2], angles, ranges, float(data['range_max']))
    except (KeyError, IndexError, TypeError, ValueError, EOFError, BadZipFile):
        pass
    raise ValueError(
        f'{path}: expected the arrays t, scanner, base and ranges with a row for each scan, '
        'and angle_min, angle_increment and range_max'
    )


def replay(drive: Drive, memory: ScanMap) -> Tally:
    """Give the memory each scan that is newer than all before it, and count what it then holds."""
    odometer = np.concatenate([[0.0], norms(np.diff(drive.positions, axis=0)).cumsum()])
    in_order = np.diff(np.maximum.accumulate(drive.stamps), prepend=-math.inf).nonzero()[0]
    recent: deque[int] = deque()
    sightings, with_mover = [], 0
    for k in in_order.tolist():
        pose, stamp = drive.scanner_poses[k], drive.stamps[k]
        body = Ball(drive.positions[k], HALF_WIDTH)
        memory.add_scan(
            pose, drive.angles, drive.ranges[k], drive.range_max, stamp, RANGE_MIN, body
        )
        still, movers = memory.spheres().split()
        with_mover += len(movers) > 0
        recent.append(k)
        while drive.stamps[recent[0]] <= stamp - RECENT:
            recent.popleft()
        way = drive.positions[k : odometer.searchsorted(odometer[k] + LOOKAHEAD)]
        centers = still.near(body.center, LOOKAHEAD + HALF_WIDTH).centers
        on_way = centers[nearest(centers, way)[0] < HALF_WIDTH]
        if any(_is_phantom(center, drive, list(recent)) for center in on_way):
            sightings.append(stamp)
    phantoms = int((np.diff(sightings, prepend=-math.inf) > SAME_PHANTOM).sum())
    panes = sum(detector.made for detector in memory._panes.values())
    return Tally(float(odometer[-1]), phantoms, panes, len(in_order), with_mover)


def _replay_anew(scan_matching: bool, drive: Drive) -> Tally:
    return replay(drive, ScanMap(scan_matching=scan_matching))


def _is_phantom(center: Array, drive: Drive, scans: list[int]) -> bool:
    """Tell whether the last of these scans looks through a place, and none has echoed near it."""
    poses, ranges = drive.scanner_poses[scans], drive.ranges[scans]
    rays, offset = on_circle(poses[:, 2:] + drive.angles), center - poses[-1, :2]
    toward = ranges[-1, rays[-1] @ offset > math.cos(BEAM_WINDOW) * norm(offset)]
    if len(toward) < 2 or not (toward > norm(offset) + CLEARANCE).all():
        return False
    returns = poses[:, None, :2] + np.minimum(ranges, drive.range_max)[..., None] * rays
    return not (norms(returns - center) <= CLEARANCE).any()


def _row(name: str, tally: Tally) -> dict[str, Any]:
    return {
        'drive': name,
        'driven (m)': round(tally.metres),
        'phantoms': tally.phantoms,
        'panes made': tally.panes,
        'scans with a mover %': round(100 * tally.scans_with_mover / tally.scans, 1),
    }
