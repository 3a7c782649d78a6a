"""nav2.launch.py on the real Nav2, from its stock parameter file and from a mecanum base's."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from builders import ROOT

from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import hall, wall_with_doors, walls

pytest.importorskip('nav2_msgs', reason='nav2_msgs needs a real ROS 2 install')
from ament_index_python.packages import get_packages_with_prefixes
from geometry_msgs.msg import Point, Twist
from nav2_msgs.action import BackUp, NavigateThroughPoses, Spin
from nav2_msgs.srv import ClearEntireCostmap, ManageLifecycleNodes
from nav2_stack import Stack, as_mecanum, at, stock_parameters, with_zones
from rclpy.duration import Duration

IS_INSTALLED = {'nav2_bringup', 'sphere_nav'} <= get_packages_with_prefixes().keys()
pytestmark = pytest.mark.skipif(not IS_INSTALLED, reason='needs nav2_bringup and us installed')
WORLD = World(walls(hall() + wall_with_doors((0, 0.78))), np.array([-2.3, 0.0]), np.array([2.0, 0]))
BODY = '[[0.35, 0.27], [-0.35, 0.27], [-0.35, -0.27], [0.35, -0.27]]'
PATIENCE = Duration(seconds=20).to_msg()


@pytest.fixture(params=['stock', 'mecanum'])
def stack(request, rig):
    with_zones(blocks := stock_parameters())
    if request.param == 'mecanum':
        as_mecanum(blocks, BODY)
    stack = Stack(rig, blocks, WORLD, f'use_composition:={request.param == "stock"}')
    text = stack.file.read_text()
    stack.zone('keepout', 0, (1.4, -2.5), (1.9, 0.4), 100)
    stack.zone('speed', 1, (-3.0, 1.0), (0.0, 2.5), 40)
    stack.wait_until_active()
    yield stack
    stack.stop()
    assert stack.file.read_text() == text
    assert 'contact at' not in stack.log and 'Traceback' not in stack.log


def test_goals_zones_recoveries_a_cancel_and_a_pause(stack, rig):
    # The wall behind the start is on the map, and outside the lidar's view.
    backing = {'target': Point(x=1.0), 'speed': 0.15, 'time_allowance': PATIENCE}
    rig.call(ClearEntireCostmap, '/local_costmap/clear_entirely_local_costmap')
    rig.spin(1.0)
    assert not stack.succeeds(stack.send(BackUp, 'backup', **backing))[0]

    arrived, states = stack.succeeds(stack.navigate(2.8, 0))
    outside = np.maximum(np.abs(states[:, :2] - (1.65, -1.05)) - (0.25, 1.45), 0)
    assert arrived and np.linalg.norm(states[-1, :2] - (2.8, 0)) < 0.35
    assert np.linalg.norm(outside, axis=1).min() > 0.1

    poses = [at(1, 1.5, np.pi), at(-1, 0, np.pi), at(-1, 1.8, np.pi), at(-2, 1.6, np.pi)]
    arrived, states = stack.succeeds(
        stack.send(NavigateThroughPoses, 'navigate_through_poses', poses=poses)
    )
    slowed = (states[:, 0] < -0.5) & (states[:, 1] > 1.55)
    assert arrived and states[:, 3].max() > 0.45 and 0.1 < states[slowed, 3].max() < 0.22

    spun, states = stack.succeeds(stack.send(Spin, 'spin', target_yaw=1.5, time_allowance=PATIENCE))
    assert spun and np.ptp(np.unwrap(states[:, 2])) > 1.4
    backed, states = stack.succeeds(
        stack.send(BackUp, 'backup', **{**backing, 'target': Point(x=0.15)})
    )
    assert backed and np.linalg.norm(states[-1, :2] - states[0, :2]) > 0.13

    to_base = rig.listen(Twist, '/cmd_vel')

    def pause(_):
        service, kind = '/lifecycle_manager_navigation/manage_nodes', ManageLifecycleNodes
        rig.call(kind, service, command=kind.Request.PAUSE)

    for stop in (lambda goal: goal.cancel_goal_async()), pause:
        goal = stack.navigate(2.8, 1.5)
        rig.wait(lambda: stack.states[-1][3] > 0.45)
        stop(goal)
        assert not stack.succeeds(goal)[0]
        rig.wait(lambda: stack.states[-1][3] == 0 and stack.is_idle, timeout=5)
        assert to_base[-1] == Twist()


OWN_BRINGUP = """
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, LogInfo
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.substitutions import FindPackageShare

def generate_launch_description():
    return LaunchDescription([
        DeclareLaunchArgument('map'),
        DeclareLaunchArgument('rviz', default_value='no'),
        {}
        LogInfo(msg=['given ', *map(LaunchConfiguration, ['map', 'rviz', 'params_file']), ' end']),
    ])
"""


@pytest.mark.parametrize('is_included', [True, False])
def test_a_bring_up_of_ones_own_gets_its_arguments_and_the_changed_file(rig, is_included):
    """It is included by our file, or has the lines of the manual."""
    lines = re.search('```python\n(.*?)```', (ROOT / 'docs' / 'nav2.md').read_text(), re.S)[1]
    own, file = rig.folder / 'own.launch.py', rig.folder / 'mine.yaml'
    blocks = stock_parameters()
    blocks['controller_server']['ros__parameters']['FollowPath']['vx_max'] = '$(var speed)'
    file.write_text(yaml.safe_dump(blocks))
    own.write_text(
        OWN_BRINGUP.format('' if is_included else lines.replace('my_file', repr(str(file))) + ',')
    )
    ours = ['sphere_nav', 'nav2.launch.py', f'bringup:={own}', f'params_file:={file}']
    arguments = ['map:=office', 'speed:=0.3', f'namespace:={rig.namespace[1:]}']
    rig.spawn(
        'launch', ['ros2', 'launch', *(ours if is_included else [own, 'rviz:=0']), *arguments]
    )
    rig.wait_for('no_odometry')
    copy = rig.wait(lambda: re.search(r'given office(?:no|0)(\S+) end', rig.log('launch')))[1]
    navigator = yaml.safe_load(Path(copy).read_text())['bt_navigator']['ros__parameters']
    assert navigator['default_server_timeout'] == 1000 and 'max_speed: 0.3 ' in rig.log('launch')
