import json
import math
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import yaml

from sphere_nav.cli import main
from sphere_nav.files import FileError, shipped
from sphere_nav.geometry import norms
from sphere_nav.sim.run import clearance
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.world import World
from sphere_nav_bench import mppi
from sphere_nav_bench.barn import JACKAL, LIDAR_ROBOT
from sphere_nav_bench.global_plan import SPACING, global_plan
from sphere_nav_bench.servers import chosen_servers

WORLD = World(Spheres([(0.1, 1.5)], [0.2]), np.zeros(2), np.array([0.0, 3.0]))
INDEX = 'world,start_x,start_y,goal_x,goal_y,reference_length\n0,0,0,0,3,3\n'


@pytest.fixture
def bench(tmp_path):
    (tmp_path / 'index.csv').write_text(INDEX)
    (tmp_path / 'world_000.csv').write_text('x,y,radius\n0.1,1.5,0.2\n')
    places = '--data', str(tmp_path), '--out', str(tmp_path)
    return lambda *options: main(['bench', 'mppi', *places, *map(str, options)])


@pytest.fixture
def nav2():
    try:
        chosen_servers(None, None)
    except ValueError as error:
        pytest.skip(str(error))
    if not find_spec('nav2_msgs'):
        pytest.skip('nav2_msgs is not installed')


def test_the_plan_keeps_away_where_there_is_room_and_has_even_steps():
    plan = global_plan(WORLD, 0.27)
    assert plan[[0, -1]] == pytest.approx(np.array([WORLD.start, WORLD.goal]))
    assert norms(np.diff(plan, axis=0)) == pytest.approx(SPACING, rel=0.03)
    assert clearance(plan, WORLD, 0.27) > 0.3


def test_a_start_that_is_shut_in_has_no_plan():
    ring = Spheres([(0.8, 0), (0, 0.8), (-0.8, 0), (0, -0.8)], [0.35] * 4)
    with pytest.raises(FileError, match='no way'):
        global_plan(World(ring, np.zeros(2), np.array([0.0, 2.0])), 0.27)


def test_a_trip_is_judged_by_the_true_path_and_not_by_what_the_server_says():
    def trip(*points):
        states = [[t, x, y, 0.0, 1.0] for t, (x, y) in enumerate(points)]
        return mppi.judged(WORLD, LIDAR_ROBOT, 'succeeded', 9.0, 1.0, states)

    around = trip((0, 0), (-1, 1.5), (0, 2.8), (0, 3))
    assert around.success and around.time == 2
    through = trip((0, 0), (0, 3))
    assert through.arrived and through.contact and not through.success
    short = trip((0, 0), (-1, 1.5), (0, 2.7))
    assert not short.arrived and math.isinf(short.time)


def test_the_shipped_files_describe_one_robot():
    ours, theirs = (
        yaml.safe_load(shipped('config', 'bench', f'{name}.yaml').read_text())
        for name in ('sphere_nav', 'mppi')
    )
    ours, server = ours['/**']['ros__parameters'], theirs['controller_server']['ros__parameters']
    for name in 'robot_radius', 'margin', 'max_speed', 'max_accel', 'latency':
        assert ours[name] == getattr(LIDAR_ROBOT, name)
    costmap = theirs['local_costmap']['local_costmap']['ros__parameters']
    limits, tolerance = server['FollowPath'], server['goal_checker']['xy_goal_tolerance']
    assert costmap['robot_radius'] == ours['robot_radius']
    assert (limits['vx_max'], limits['ax_max']) == (ours['max_speed'], ours['max_accel'])
    assert limits['wz_max'] == ours['max_yaw_rate'] == mppi.ROBOTS['holonomic'].max_yaw_rate
    assert tolerance == ours['goal_tolerance'] == mppi.GOAL_TOLERANCE


def test_mppis_differential_file_describes_the_jackal():
    theirs = yaml.safe_load(shipped('config', 'bench', 'mppi_differential.yaml').read_text())
    limits, robot = theirs['controller_server']['ros__parameters']['FollowPath'], JACKAL
    assert (limits['wz_max'], limits['az_max']) == (robot.max_yaw_rate, robot.max_yaw_accel)
    assert limits['motion_model'] == 'DiffDrive' and limits['CostCritic']['consider_footprint']
    costmap = theirs['local_costmap']['local_costmap']['ros__parameters']
    assert yaml.safe_load(costmap['footprint']) == yaml.safe_load(robot.footprint)


def test_it_says_what_is_missing(bench, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv('AMENT_PREFIX_PATH', raising=False)
    for options, cause in [
        ((), 'needs Nav2'),
        (('--core-share', 0), '--core-share must be'),
        (('--server', 'no_such_server'), '--server must be'),
        (('--params-file', tmp_path / 'index.csv'), 'not a ROS parameter file'),
        (('--params-file', tmp_path / 'none.yaml'), 'none.yaml'),
    ]:
        assert bench(*options) == 2 and cause in capsys.readouterr().err
    assert main(['bench', 'barn', '--worlds', '3']) == 2 and 'mppi' in capsys.readouterr().err


def test_each_server_arrives_within_the_same_top_speed(nav2, bench, tmp_path):
    assert bench() == 0
    *_, rows = json.loads((tmp_path / 'mppi.json').read_text())['tables'].values()
    assert [row['server'] for row in rows] == ['sphere_nav', 'MPPI', 'MPPI, frugal']
    for row in rows:
        assert row['arrived'] == 1 and row['processor (s)'] > 0 and row['top speed (m/s)'] <= 2
    assert (tmp_path / 'mppi_world_000.png').exists()


def test_a_server_that_ends_is_named(nav2, bench, capfd):
    assert bench('--server', f'{sys.executable} -c "exit(3)"') == 2
    assert 'ended with code 3' in capfd.readouterr().err
