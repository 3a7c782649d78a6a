"""The launch files, on a real colcon build."""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
import yaml
from builders import RELEASE, ROOT
from rcl_interfaces.srv import GetParameters
from readings import full_scan
from rig import Robot
from sensor_msgs.msg import LaserScan

pytest.importorskip('launch_ros', reason='launch needs a real ROS 2 install')
pytestmark = pytest.mark.skipif(not shutil.which('colcon'), reason='colcon is not installed')


@pytest.fixture(scope='module', params=[[], ['--symlink-install']], ids=['plain', 'symlink'])
def workspace(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp('workspace')
    shutil.copytree(ROOT, folder / 'src' / 'sphere_nav', ignore=shutil.ignore_patterns('.*', 'out'))
    subprocess.run(['colcon', 'build', *request.param], cwd=folder, check=True, capture_output=True)
    return folder


def launch(rig, workspace, *arguments):
    return rig.spawn(
        'launch',
        [
            'bash',
            '-c',
            'source install/setup.bash && exec ros2 launch sphere_nav "$@"',
            'launch',
            arguments[0],
            f'namespace:={rig.namespace[1:]}',
            'rviz:=false',
            *arguments[1:],
        ],
        cwd=workspace,
    )


@pytest.mark.parametrize('world', ['paper_2d', 'paper_3d'])
def test_the_simulation_arrives_and_ends_cleanly_on_ctrl_c(rig, workspace, world):
    process = launch(rig, workspace, 'sim.launch.py', f'world:={world}')
    rig.wait_for('arrived')
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(20) == 0
    assert not any(word in rig.log('launch') for word in ('Traceback', 'ERROR'))


@pytest.mark.parametrize('name', ['robot', 'sim'])
def test_the_released_arguments_are_declared(rig, workspace, name):
    assert launch(rig, workspace, f'{name}.launch.py', '--show-args').wait(45) == 0
    released = yaml.safe_load((RELEASE / 'ros.yaml').read_text())['launch'][name]
    assert all(f"'{argument}':" in rig.log('launch') for argument in released)


def test_a_bad_world_ends_the_launch_with_its_cause(rig, workspace):
    assert launch(rig, workspace, 'sim.launch.py', 'start:=1,2,3').wait(45) != 0
    assert 'the start has 3 coordinates' in rig.log('launch')


@pytest.mark.parametrize('owners', [('{}/controller', '/**'), ('/**', '{}/controller')])
def test_arguments_outrank_the_parameter_file_and_keep_its_sensors(rig, workspace, owners):
    (rig.folder / 'p.yaml').write_text(
        ''.join(
            f'{owner.format(rig.namespace)}:\n'
            '  ros__parameters: {mode: paper, cloud_topics: [depth]}\n'
            for owner in (*owners, '/**/controller')
        )
    )
    launch(
        rig,
        workspace,
        'robot.launch.py',
        'scan:=scan',
        'mode:=guided',
        f'params_file:={rig.folder}/p.yaml',
    )
    (mode,) = rig.call(GetParameters, 'controller/get_parameters', names=['mode']).values
    (clouds,) = rig.call(GetParameters, 'obstacles/get_parameters', names=['cloud_topics']).values
    assert (mode.string_value, clouds.string_array_value) == ('guided', ['depth'])


def test_one_command_moves_a_robot_that_has_odometry_and_a_scan(rig, workspace):
    robot = Robot(rig)
    rig.stream(LaserScan, 'on', lambda: full_scan(frame='laser'))
    launch(
        rig,
        workspace,
        'robot.launch.py',
        'scan:=on',
        'mount:=laser 0.1 0 0.2 0 0 0',
        'params_file:=mecanum',
        'markers:=true',
    )
    robot.go((1, 0))
    rig.wait_for('arrived')
    assert np.max(robot.commands) == pytest.approx(0.5)
