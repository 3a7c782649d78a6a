"""The shipped files against stand-ins for the drivers. test_launch.py has the whole trips."""

import sys

import numpy as np
import pytest
import yaml
from drivers import DiffDriveController, Mavros, MecanumController
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rig import QUICK, marker
from visualization_msgs.msg import MarkerArray

from sphere_nav.files import shipped
from sphere_nav.nodes.controller.reference_timeout import ReferenceTimeout
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.nodes.runtime import BaseNode


def parameters(name):
    return yaml.safe_load(shipped('config', f'{name}.yaml').read_text())['/**']['ros__parameters']


@pytest.mark.parametrize('driver, robot', [('ros2_control', 'mecanum'), ('mavros', 'drone')])
def test_a_drivers_file_is_the_robots_with_stamped_commands(driver, robot):
    assert parameters(driver) == {**parameters(robot), 'enable_stamped_cmd_vel': True}


@pytest.mark.parametrize('name', ['diff_drive_controller', 'jackal', 'ridgeback', 'turtlebot4'])
def test_the_file_of_a_base_that_takes_stamped_commands_on_jazzy_sends_them(name):
    assert parameters(name)['enable_stamped_cmd_vel'] is True


def test_a_drone_gets_setpoints_before_there_is_odometry_or_a_clock(rig):
    drone = Mavros(rig)
    drone.has_odometry = False
    remappings = [word for rule in drone.ARGUMENTS for word in ('-r', rule)]
    command = [sys.executable, '-m', 'sphere_nav.nodes.controller', '--ros-args', *remappings]
    rig.start('controller', command, **parameters('mavros'), use_sim_time=True)
    rig.wait(lambda: len(drone.commands) >= 3)
    assert np.median(np.diff(drone.heard_at)) < 0.5
    assert all(command.twist == Twist() for command in drone.commands)


def differential_trip(rig, **changes):
    base = DiffDriveController(rig, yaw=0.6)
    remappings = [word for rule in base.ARGUMENTS for word in ('-r', rule)]
    rig.start('controller', None, remappings, **{**parameters('diff_drive_controller'), **changes})
    rig.latch('obstacles', MarkerArray(markers=[marker((1.2, 0, 0), 0.4)]))
    rig.wait_for('idle')
    rig.latch('goal_pose', to_pose(np.array([2.4, 0.0]), 0.6, header('odom', 0.0)))
    return base


@pytest.mark.long
def test_a_differential_base_drives_from_its_file(rig):
    base = differential_trip(rig, **{**QUICK, 'max_speed': 1.0})
    rig.wait_for('arrived')
    assert [*base.base.position, base.base.yaw] == pytest.approx([2.4, 0, 0.6], abs=0.1)
    assert np.linalg.norm(np.array(base.path) - (1.2, 0), axis=1).min() > 0.2 + 0.25
    assert not any(command.twist.linear.y for command in base.commands)


def test_a_differential_base_that_is_set_up_as_holonomic_is_stopped(rig):
    base = differential_trip(rig, drive='holonomic', clearance=0.0)
    rig.wait_for('no_progress', 'set drive to differential')
    assert np.linalg.norm(base.base.velocity) < 0.05


def test_a_frame_on_the_base_needs_no_transform(rig):
    base, node = MecanumController(rig, (1, 1), np.pi / 2), rig.add(BaseNode('n', rig.namespace))
    rig.stream(Odometry, 'odom', base.odometry, 0.02)
    frames = Frames(node, odometry := OdometryInput(node))
    rig.wait(lambda: len(odometry.states) > 1)
    for stamp in (0.0, odometry.states[-1].stamp - 0.005):
        pose = frames.lookup(base.frame, base.body, stamp, 'it')
        assert pose.apply(np.array([2.0, 0, 0])) == pytest.approx([1, 3, 0])


def test_a_driver_that_drops_commands_is_named_until_it_is_set_right(rig):
    base, node = MecanumController(rig), rig.add(BaseNode('n', rig.namespace))
    check, warnings = ReferenceTimeout(node, base.node.resolve_topic_name('~/reference')), ['']
    node.create_timer(0.1, lambda: warnings.append(check.warning()))
    rig.wait(lambda: 'mecanum_drive_controller has a reference_timeout of 0' in warnings[-1])
    base.node.set_parameters([Parameter('reference_timeout', value=0.5)])
    rig.wait(lambda: not warnings[-1])
