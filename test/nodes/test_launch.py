"""The launch files, on a real colcon build."""

import os
import re
import runpy
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
import yaml
from builders import ROOT, released
from drivers import Mavros, MecanumController
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import Parameter
from readings import full_scan
from rig import LATCHED, Robot, marker
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.messages.convert import header, to_odometry, to_pose
from sphere_nav.sim.base import Base

pytest.importorskip('launch_ros', reason='launch needs a real ROS 2 install')
TFMessage = pytest.importorskip('tf2_msgs.msg', reason='tf2 needs a real ROS 2 install').TFMessage
pytestmark = pytest.mark.skipif(not shutil.which('colcon'), reason='colcon is not installed')


@pytest.fixture(scope='module', params=[[], ['--symlink-install']], ids=['plain', 'symlink'])
def workspace(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp('workspace')
    shutil.copytree(ROOT, folder / 'src' / 'sphere_nav', ignore=shutil.ignore_patterns('.*', 'out'))
    subprocess.run(['colcon', 'build', *request.param], cwd=folder, check=True, capture_output=True)
    return folder


def launch(rig, workspace, *arguments, name='launch'):
    return rig.spawn(
        name,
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


def test_the_shipped_rectangle_passes_the_doors(rig, workspace):
    launch(rig, workspace, 'sim.launch.py', 'world:=doors', 'params_file:=ridgeback')
    rig.wait(lambda: rig.status == 'arrived', timeout=90)
    assert not any(word in rig.log('launch') for word in ('Traceback', 'contact'))


@pytest.mark.parametrize('name', ['robot', 'sim', 'nav2'])
def test_the_released_arguments_are_declared(rig, workspace, name):
    assert launch(rig, workspace, f'{name}.launch.py', '--show-args').wait(45) == 0
    releases = released('ros.yaml').values()
    arguments = {key for ros in releases for key in ros['launch'].get(name, ())}
    assert set(re.findall(r"'(\w+)':", rig.log('launch'))) >= arguments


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
    (top,) = rig.call(GetParameters, 'controller/get_parameters', names=['max_speed']).values
    assert 0 < np.max(robot.commands) <= top.double_value == 0.5  # A busy machine slows it.


def fix_laser(rig, topic, base='base_link', x=0.1):
    mount = TransformStamped(header=header(base, 0.0), child_frame_id='laser')
    mount.transform.translation.x = x
    rig.latch(topic, TFMessage(transforms=[mount]))


def test_a_ros2_control_base_drives_from_its_file_and_a_global_mount(rig, workspace):
    file = yaml.safe_load((ROOT / 'config' / 'ros2_control.yaml').read_text())
    base = MecanumController(
        rig, yaw=2.0, **file['/**/mecanum_drive_controller']['ros__parameters']
    )
    fix_laser(rig, '/tf_static', base.body)
    rig.stream(LaserScan, 'scan', lambda: full_scan(frame='laser'))
    arguments = 'params_file:=ros2_control', 'scan:=scan', *base.ARGUMENTS
    launch(rig, workspace, 'robot.launch.py', *arguments)
    rig.latch('goal_pose', to_pose(np.array([1.0, 0.5]), 1.0, header(base.frame, 0.0)))
    rig.wait_for('arrived')
    assert [*base.base.position, base.base.yaw] == pytest.approx([1, 0.5, 1], abs=0.1)
    assert not rig.diagnosed('reference_timeout')
    base.node.set_parameters([Parameter('reference_timeout', value=0.0)])
    rig.wait(lambda: rig.diagnosed('reference_timeout of 0'))


def test_a_mavros_drone_leaves_the_floor_and_gets_setpoints_all_the_while(rig, workspace):
    drone = Mavros(rig, yaw=2.0)
    drone.has_odometry = False
    rig.latch('obstacles', MarkerArray(markers=[marker((2, 0.1, 1.2), 0.6, frame='map')]))
    launch(rig, workspace, 'robot.launch.py', 'params_file:=mavros', *drone.ARGUMENTS)
    rig.wait(lambda: len(drone.commands) > 30 and rig.status.startswith('no_odometry'))
    drone.has_odometry = True
    rig.wait_for('idle')
    assert all(command.twist == Twist() for command in drone.commands)
    rig.latch('goal_pose', to_pose(np.array([4.0, 0.0, 1.5]), 0.0, header('map', 0.0)))
    rig.wait_for('arrived')
    rig.spin(1.0)
    drone.has_odometry = False
    rig.wait_for('no_odometry')
    rig.spin(1.0)
    assert np.linalg.norm(drone.base.position - (4, 0, 1.5)) < 0.3
    assert np.linalg.norm(np.array(drone.path) - (2, 0.1, 1.2), axis=1).min() > 0.3 + 0.35
    assert np.diff([*drone.heard_at, time.monotonic()]).max() < 0.5


@pytest.mark.parametrize(
    'choice, topics', [('both', {'/tf', '{}/tf'}), ('namespace', {'{}/tf'}), ('global', {'/tf'})]
)
def test_tf_topics_chooses_what_is_read_and_where_the_simulator_sends(
    rig, workspace, choice, topics
):
    launch(rig, workspace, 'sim.launch.py', f'tf_topics:={choice}')
    rig.wait_for('moving')
    nodes = {(name, rig.namespace) for name in ('controller', 'simulator')}
    rig.wait(lambda: nodes <= set(rig.node.get_node_names_and_namespaces()))

    def used(listing, node):
        names = {name for name, _ in listing(node, rig.namespace)}
        return {name.replace(rig.namespace, '{}') for name in names if name.endswith('/tf')}

    sent = {'/tf' if choice == 'global' else '{}/tf'}
    rig.wait(lambda: used(rig.node.get_subscriber_names_and_types_by_node, 'controller') == topics)
    rig.wait(lambda: used(rig.node.get_publisher_names_and_types_by_node, 'simulator') == sent)


def test_two_simulations_run_side_by_side(rig, workspace):
    (rig.folder / 'post.csv').write_text('x,y,radius\n0,2.5,0.3\n')
    statuses = []
    for name, start, goal in (('a', '0,0', '2,0'), ('b', '0,5', '-2,5')):
        trip = f'world:={rig.folder}/post.csv', f'start:={start}', f'goal:={goal}', 'sensor:=lidar'
        space = f'namespace:={rig.namespace}/{name}'
        launch(rig, workspace, 'sim.launch.py', space, *trip, name=name)
        statuses.append(rig.listen(String, f'{name}/status', LATCHED))
    rig.wait(lambda: all(heard and heard[-1].data == 'arrived' for heard in statuses), 90)
    assert not rig.node.count_publishers('/tf')
    assert 'contact' not in rig.log('a') + rig.log('b')


def test_two_robots_with_the_same_frame_names_keep_their_own_transforms(rig, workspace):
    found, ranges = {}, [2.0] + [np.inf] * 359
    for name, x in (('a', 0.1), ('b', -0.4)):
        fix_laser(rig, f'{name}/tf_static', x=x)
        still = Base(np.zeros(2))
        rig.stream(Odometry, f'{name}/odom', lambda b=still: to_odometry(b, time.time()), 0.025)
        rig.stream(LaserScan, f'{name}/scan', lambda: full_scan(ranges, 'laser'))
        space = f'namespace:={rig.namespace}/{name}'
        launch(rig, workspace, 'robot.launch.py', space, 'scan:=scan', name=name)
        found[x] = (
            rig.listen(MarkerArray, f'{name}/obstacles'),
            rig.listen(String, f'{name}/status', LATCHED),
        )
    for x, (heard, statuses) in found.items():
        rig.wait(lambda h=heard, s=statuses: h and s and s[-1].data.startswith('idle'))
        assert heard[-1].markers[0].points[0].x == pytest.approx(2 + x, abs=0.1)


@pytest.mark.parametrize(('own', 'expected'), [('', {}), ('true', {'use_sim_time': 'true'})])
def test_nav2s_clock_is_the_default_of_the_bringup_and_not_of_what_that_includes(
    tmp_path, own, expected
):
    from launch import LaunchContext

    declared = '<arg name="use_sim_time" default="true"/>'
    (inner := tmp_path / 'inner.launch.xml').write_text(f'<launch>{declared}</launch>')
    included = f'<include file="{inner}"><arg name="use_sim_time" value="false"/></include>'
    (outer := tmp_path / 'outer.launch.xml').write_text(
        f'<launch>{own and declared}{included}</launch>'
    )
    names = runpy.run_path(str(ROOT / 'launch' / 'nav2.launch.py'))
    assert names['clock_default'](names['find_bringup'](str(outer)), LaunchContext()) == expected
