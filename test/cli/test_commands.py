import json
import re
import subprocess
import sys
import threading
from unittest import mock

import numpy as np
import pytest
from builders import ROOT, data_path
from PIL import Image

from sphere_nav import console
from sphere_nav.cli import main
from sphere_nav.files import shipped


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def cli(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, json.loads(out) if '--json' in arguments and out else out + err

    return cli


@pytest.mark.parametrize('world', ['paper_2d', 'paper_3d', 'congested'])
@pytest.mark.parametrize('mode', ['reactive', 'guided'])
def test_run_arrives_in_the_shipped_worlds(cli, world, mode):
    code, result = cli('run', world, '--mode', mode, '--json')
    assert (code, result['status']) == (0, 'arrived') and result['time'] < 20
    assert result['clearance'] > 0.049


@pytest.mark.long
def test_run_takes_a_rectangle_through_the_doors_and_draws_its_outline(cli, tmp_path):
    options = '--params', 'ridgeback', '--goal-yaw', 0, '--csv', 'a.csv', '--plot', 'a.png'
    code, result = cli('run', 'doors', *options, '--json')
    assert code == 0 and 0.039 < result['clearance'] < 0.11  # The doors leave it no more.
    assert (tmp_path / 'a.csv').read_text().startswith('t,x,y,vx,vy,yaw\n')


@pytest.mark.parametrize(
    'options, cause',
    [
        (('paper_3d', '--params', 'ridgeback'), 'footprint is for 2D'),
        (('doors', '--footprint', '[[1, 0], [0, 1]]'), 'at least 3'),
        (('doors', '--params', 'ridgeback', '--start', '4,1.5', '--start-yaw', 1), 'overlaps'),
    ],
)
def test_run_refuses_a_footprint_that_cannot_be_used(cli, options, cause):
    code, text = cli('run', *options)
    assert code == 2 and cause in text


def test_run_fails_on_contact_even_if_it_arrives(cli):
    code, result = cli('run', 'congested', '--mode', 'paper', '--max-speed', 3, '--json')
    assert (
        (code, result['status']) == (1, 'arrived') and result['contact'] and result['clearance'] < 0
    )


def test_flags_outrank_the_parameter_file(cli, tmp_path):
    (tmp_path / 'free.csv').write_text('x,y,radius\n')
    (tmp_path / 'p.yaml').write_text(
        '/**:\n  ros__parameters: {max_speed: 2, max_accel: 1e3}\n'
        'other:\n  ros__parameters: {max_speed: 9}\n'
    )
    trip = 'run', 'free.csv', '--goal', 10, 0, '--params-file', 'p.yaml', '--json'
    assert cli(*trip)[1]['time'] == pytest.approx(5, abs=0.5)
    assert cli(*trip, '--max-speed', 1)[1]['time'] == pytest.approx(10, abs=0.5)


@pytest.mark.parametrize('path', sorted(shipped('config').glob('*.yaml')), ids=lambda p: p.stem)
def test_the_shipped_parameter_files_load_by_name(cli, tmp_path, path):
    (tmp_path / 'one.csv').write_text('x,y,radius\n0,0,1\n')
    assert cli('run', 'one.csv', '--params-file', path.stem)[0] == 0


@pytest.mark.parametrize(
    'world, picture, frames', [('trap', 'a.gif', 21), ('paper_3d', 'a.png', 1)]
)
def test_run_saves_the_trajectory_and_a_picture(cli, world, picture, frames):
    _, result = cli('run', world, '--csv', 'a.csv', '--plot', picture, '--json')
    table = np.genfromtxt('a.csv', delimiter=',', names=True)
    assert table['t'][-1] == pytest.approx(result['time']) and table['vx'][-1] == 0
    with Image.open(picture) as image:
        assert image.n_frames >= frames and image.width > 500


@pytest.mark.parametrize('world', ['paper_2d', 'paper_3d'])
def test_plot_draws_shadows_and_half_lines(cli, world):
    assert cli('plot', world)[0] == 0
    with Image.open(f'{world}_field.png') as image:
        red, green, blue = np.asarray(image.convert('RGB'), int).reshape(-1, 3).T
    assert ((red > 200) & (green < 90)).sum() > 100 and (blue > red + 15).sum() > 20_000


def test_check_names_the_obstacles_once_the_robot_is_added(cli):
    code, text = cli('check', 'trap')
    assert code == 1 and 'obstacle 0 (line 6) and obstacle 1 (line 7)' in text
    findings = cli('check', 'trap', '--robot-radius', 0, '--json')[1]
    assert [0, 1] not in findings[1]['obstacles'] and findings[0]['holds']


def test_a_generated_world_is_seeded_and_can_be_run(cli, tmp_path):
    options = 'generate', '--dimension', 3, '--count', 9, '--density', 0.1, '--seed', 3
    assert cli(*options, '-o', 'w.yaml')[0] == 0
    assert cli(*options)[1] == (tmp_path / 'w.yaml').read_text()
    assert cli('run', 'w.yaml')[0] == 0


@pytest.mark.parametrize(
    'arguments, cause',
    [
        (('run', 'nowhere.csv'), 'no such file'),
        (('run', 'trap', '--start', 2, 1), 'inside obstacle 0'),
        (('run', 'trap', '--goal', 1, 2, 3), '3 coordinates'),
        (('run', 'trap', '--start', '0,north'), 'start is not a number'),
        (('run', 'trap', '--margin', -1), 'margin'),
        (('run', 'trap', '--plot', 'a.txt'), 'must end in'),
        (('generate', '--density', 0.9), 'not fit'),
        (('run', 'paper_3d', '--sensor', 'lidar'), 'planar'),
        (('run', 'trap', '--faults', 'all'), 'faults need a sensor'),
        (('run', 'trap', '--sensor', 'lidar', '--faults', 'nan,fog'), "among noise, .*got 'fog'"),
        (('run', 'trap', '--sensor', 'depth', '--faults', 'sweep'), "rocking, .*got 'sweep'"),
        (('run', 'trap', '--start-yaw', 'nan'), 'start_yaw must be between'),
        (('bench', 'barn'), '--data'),
        (('bench', 'buildings'), 'trips.csv'),
        (('bench', 'drives'), '--data'),
        (('bench', 'wheels'), '--data'),
        (('run', 'trap', '--params-file', 'p.yaml'), "p.yaml:3: .*did you mean 'robot_radius'"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, arguments, cause):
    (tmp_path / 'p.yaml').write_text('controller:\n  ros__parameters:\n    robot_raduis: 1\n')
    code, text = cli(*arguments)
    (message,) = [line for line in text.splitlines() if line.startswith('error: ')]
    assert code == 2 and re.search(cause, message) and text.endswith(f'{message}\n')


@pytest.mark.parametrize('start', [['-2,0.5'], ['-2,', '.5'], ['[-2, 0.5]'], ['-2e0', '0.5']])
def test_a_point_may_be_spelt_as_for_the_launch_files(cli, start):
    trip = 'run', 'trap', '--json', '--timeout', 1, '--workspace-radius', 50
    spaced = cli(*trip, '--start', -2, 0.5, '--goal', -3, -1, '--workspace-center', -1, 0)
    assert cli(*trip, '--start', *start, '--goal', '-3,-1', '--workspace-center', '-1,0') == spaced
    assert spaced[1]['length'] > 0


def test_the_namespace_chooses_a_robot_of_the_parameter_file(cli, tmp_path):
    (tmp_path / 'p.yaml').write_text(
        '/a/controller:\n  ros__parameters: {robot_radius: 0.1}\n'
        '/b/controller:\n  ros__parameters: {robot_radius: 0.2}\n'
    )
    assert 'grown by 0.15 m' in cli('check', 'trap', '--params', 'p.yaml', '--namespace', 'a')[1]


@pytest.mark.long
def test_long_work_shows_progress_apart_from_the_result(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(console, 'QUIET', 0)
    monkeypatch.setattr(console, 'LOG_PERIOD', 0)
    main(['run', 'trap', '--json', '--timeout', '0.2', '--plot', 'a.gif'])
    out, err = capsys.readouterr()
    assert json.loads(out) and 's simulated' in err and 'animation: 100%' in err
    main(['plot', 'trap'])
    assert 'streamlines' in capsys.readouterr().err


def test_a_stage_with_no_steps_shows_its_time_while_it_lasts(monkeypatch):
    shown = threading.Semaphore(0)
    screen = mock.Mock(write=lambda text: 'shadows: 0' in text and shown.release())
    monkeypatch.setattr(sys, 'stderr', screen)
    monkeypatch.setattr(console, 'QUIET', 0.01)
    with console.working('shadows'):
        assert shown.acquire(timeout=60)


@pytest.mark.long
def test_bench_says_that_orca_is_left_out(tmp_path):
    program = (
        'import sys; sys.modules["pyrvo"] = None; from sphere_nav.cli import main; '
        f'main(["bench", "paper", "--quick", "--jobs", "1", "--out", {str(tmp_path)!r}])'
    )
    result = subprocess.run([sys.executable, '-c', program], cwd=ROOT, capture_output=True)
    assert b'left out: ORCA (pip install pyrvo)' in result.stderr
    assert 'ORCA' in json.loads((tmp_path / 'paper.json').read_text())['left_out'][0]


@pytest.mark.long
def test_run_starts_facing_the_goal_unless_given_a_yaw(cli):
    trip = 'run', 'trap', '--start', -3, -1, '--goal', -3, 1, '--sensor', 'depth', '--json'
    code, facing = cli(*trip)
    assert code == 0 and cli(*trip, '--start-yaw', np.pi / 2)[1] == facing
    assert cli(*trip, '--start-yaw', -1.5)[1]['time'] > facing['time'] + 1


def test_run_fails_with_the_reason_when_the_sensor_goes_blind(cli):
    code, text = cli('run', 'congested', '--sensor', 'lidar', '--faults', 'noise,blind')
    assert code == 1 and 'no_obstacle_data' in text and 'blind' in text


@pytest.mark.long
@pytest.mark.parametrize(
    'world, options',
    [
        ('forests/longleaf.csv', ('--max-speed', 3)),
        ('maps/tb3_sandbox.yaml', ('--sensor', 'lidar')),
        ('barn/world_120.csv', ('--sensor', 'lidar', '--start', -2.25, 3, '--goal', -2.25, 13)),
    ],
)
def test_run_crosses_real_worlds(cli, world, options):
    assert cli('run', data_path(world), *options)[0] == 0


@pytest.mark.parametrize('suite', ['paper', 'safety', 'sensing', 'guided', 'speed', 'footprint'])
@pytest.mark.long
def test_a_quick_benchmark_prints_and_saves_its_tables(cli, tmp_path, suite):
    code, text = cli('bench', suite, '--quick', '--jobs', 1)
    tables = json.loads((tmp_path / 'out' / f'{suite}.json').read_text())['tables']
    assert code == 0 and tables and all(title in text for title in tables)


@pytest.mark.long
def test_bench_barn_compares_a_faulty_lidar_and_names_each_failure(cli, tmp_path):
    (tmp_path / 'index.csv').write_text(
        'world,start_x,start_y,goal_x,goal_y,reference_length\n0,0,0,3,0,3\n1,0,0,3,0,3\n'
    )
    (tmp_path / 'world_000.csv').write_text('x,y,radius\n1.5,0,0.1\n')
    (tmp_path / 'world_001.csv').write_text('x,y,radius\n0.3,0,0.1\n')  # touching at the start
    assert cli('bench', 'barn', '--data', tmp_path, '--jobs', 1)[0] == 1
    results = json.loads((tmp_path / 'out' / 'barn.json').read_text())
    ((clean, faulty),) = results['tables'].values()
    assert [(row['succeeded'], row['contacts']) for row in (clean, faulty)] == [(1, 1)] * 2
    ratio = faulty['mean time (s)'] / clean['mean time (s)']
    assert faulty['time over clean'] == pytest.approx(ratio, abs=0.001)
    assert len(results['failed']) == 2 and all('world_001' in f for f in results['failed'])


@pytest.mark.long
def test_bench_sensing_counts_what_a_standing_scanner_leaves_behind(cli, tmp_path):
    (tmp_path / 'scans').mkdir()
    ranges = np.full((12, 200), 3.0)
    ranges[:3, :100], ranges[3:, :100] = 2.0, 1.0  # What was at 2 m is hidden, so it stays.
    layout = {'angle_min': 0, 'angle_increment': 0.01, 'range_max': 5}
    np.savez(tmp_path / 'scans' / 'a.npz', t=np.arange(12.0), ranges=ranges, **layout)
    options = 'bench', 'sensing', '--quick', '--data', tmp_path
    assert cli(*options)[0] == 1
    results = json.loads((tmp_path / 'out' / 'sensing.json').read_text())
    (row,) = results['tables']['Replay of a.npz']
    assert row['left behind'] > 15 and row['steady returns covered %'] == 100
    np.savez(tmp_path / 'scans' / 'a.npz', ranges=ranges)
    code, text = cli(*options)
    assert code == 2 and 'a.npz: expected the arrays t, ranges' in text
