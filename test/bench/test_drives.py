import json

import numpy as np
import pytest
from builders import data_path, wall

from sphere_nav import ScanMap, Spheres
from sphere_nav.cli import main
from sphere_nav.sim.glass import Glass
from sphere_nav.sim.lidar import Lidar
from sphere_nav_bench.drives import read_drive, replay

ROOM = wall((-2, -3), (6, -3), (6, 3), (-2, 3), (-2, -3))
SCANS = 30


def record(folder, lidar_at, **changes):
    """Save a drive of 1.45 m along x. `lidar_at(k)` returns the lidar that takes each scan."""
    poses = np.outer(np.arange(SCANS), (0.05, 0, 0))
    angles = lidar_at(0).angles
    arrays = {
        't': np.arange(SCANS) / 10,
        'scanner': poses,
        'base': poses,
        'ranges': [lidar_at(k).scan(pose[:2], 0.0) for k, pose in enumerate(poses)],
        'angle_min': angles[0],
        'angle_increment': angles[1] - angles[0],
        'range_max': 30.0,
    }
    (folder / 'drives').mkdir(exist_ok=True)
    np.savez(path := folder / 'drives' / 'hall.npz', **{**arrays, **changes})
    return path


def bench(data, out):
    code = main(['bench', 'drives', '--quick', '--jobs', '1', f'--data={data}', f'--out={out}'])
    _, rows = json.loads((out / 'drives.json').read_text())['tables'].values()
    return code, rows


def test_glass_beside_the_way_is_a_pane_and_no_phantom(tmp_path):
    record(tmp_path, lambda k: Lidar(ROOM, seed=k, glass=[Glass(((-1, 1), (3, 1)))]))
    code, (hall, total) = bench(tmp_path, tmp_path)
    assert code == 0 and total == {**hall, 'drive': 'all'}
    assert (hall['driven (m)'], hall['phantoms'], hall['panes made']) == (1, 0, 1)


def test_a_thing_that_is_remembered_on_the_way_is_one_phantom_and_fails(tmp_path):
    # The beams that pass its place end on nothing, so the box is slow to fade.
    box = Spheres([(1.3, 0)], [0.1])
    record(tmp_path, lambda k: Lidar(box if k < 3 else Spheres([(0, 2)], [1.0]), seed=k))
    code, (hall, _) = bench(tmp_path, tmp_path)
    assert code == 1 and hall['phantoms'] == 1


def test_a_walker_is_counted_and_a_late_scan_is_left_out(tmp_path):
    def lidar_at(k):
        return Lidar(Spheres.join([ROOM, Spheres([(3, k / 10 - 1.5)], [0.2])]), seed=k)

    stamps = np.arange(SCANS) / 10
    stamps[20] -= 0.5
    tally = replay(read_drive(record(tmp_path, lidar_at, t=stamps)), ScanMap())
    assert tally.scans == SCANS - 1 and tally.scans / 2 < tally.scans_with_mover < tally.scans


@pytest.mark.parametrize('change', [{'t': [0.0]}, {'ranges': np.ones(SCANS)}, {'range_max': 'far'}])
def test_a_malformed_drive_is_refused_by_name(tmp_path, change):
    lidar = Lidar(ROOM, beams=10)
    with pytest.raises(ValueError, match='hall.npz: expected the arrays'):
        read_drive(record(tmp_path, lambda k: lidar, **change))


@pytest.mark.long
def test_the_real_drives_begin_with_no_phantom_and_no_pane(tmp_path):
    code, rows = bench(data_path('drives'), tmp_path)
    assert code == 0 and rows[-1]['driven (m)'] > 0 and rows[-1]['panes made'] == 0
