"""Commands, parameters and the end of the process."""

import signal
import time
from importlib import metadata

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry, Path
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from rig import PROGRAMS, Robot, command_of, controlled, marker
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.nodes.messages.convert import header, to_path, to_points, to_pose


def set_parameter(rig, name, value):
    return rig.call(
        SetParameters,
        'controller/set_parameters',
        parameters=[Parameter(name, value=value).to_parameter_msg()],
    ).results[0]


def test_drives_around_an_obstacle_arrives_and_falls_silent(rig):
    robot = controlled(rig, [marker((2, 0.1), 1.0)], Robot(rig, qos=qos_profile_sensor_data))
    plans = rig.listen(Path, 'local_plan')
    robot.go((4, 0), yaw=1.0)
    rig.wait_for('arrived')
    rig.spin(0.7)
    count = len(robot.commands)
    rig.spin(0.5)
    assert len(robot.commands) == count and not np.any(robot.commands[-5:])
    assert np.linalg.norm(np.array(robot.path) - (2, 0.1), axis=1).min() > 0.75
    assert robot.base.position == pytest.approx([4, 0], abs=0.1)
    assert robot.base.yaw == pytest.approx(1, abs=0.1) and 'arrived' in rig.log('controller')
    longest = max(plans, key=lambda plan: len(plan.poses))
    assert longest.header.frame_id == 'odom' and longest.poses[-1].pose.position.x == pytest.approx(
        4
    )


@pytest.mark.parametrize('frame, direction', [('body', (0.8, -0.6)), ('world', (0.6, 0.8))])
def test_a_diagonal_goal_needs_no_turn_in_either_frame_and_the_norm_is_capped(
    rig, frame, direction
):
    robot = controlled(
        rig, robot=Robot(rig, yaw=np.pi / 2, in_body_frame=frame == 'body'), cmd_vel_frame=frame
    )
    robot.go((60, 80), yaw=np.pi / 2)
    rig.wait(lambda: robot.driving and np.linalg.norm(robot.commands[-1]) > 1.999)
    assert robot.commands[-1] == pytest.approx([*np.multiply(2, direction), 0, 0], abs=0.01)


@pytest.mark.long
def test_a_wrong_frame_is_named_and_the_robot_goes_on_once_it_is_set(rig):
    robot = controlled(rig, robot=Robot(rig, yaw=np.pi / 2), cmd_vel_frame='world')
    robot.go((60, 0), yaw=np.pi / 2)
    robot.wait_until_stopped('bad_input', 'set cmd_vel_frame to body')
    stood = robot.base.position[0]
    assert set_parameter(rig, 'cmd_vel_frame', 'body').successful
    rig.wait(lambda: robot.base.position[0] > stood + 0.5)


def test_a_goal_at_zero_height_keeps_a_drone_up(rig):
    robot = controlled(rig, robot=Robot(rig, (0, 0, 2)), dimension=3)
    robot.go((1, 0, 0))
    rig.wait_for('arrived')
    assert robot.base.position == pytest.approx([1, 0, 2], abs=0.1)
    robot.go((1, 0, 1))
    rig.wait(lambda: abs(robot.base.position[2] - 1) < 0.1)


def test_follows_a_plan_until_it_is_cancelled(rig):
    robot = controlled(rig)
    rig.latch('plan', to_path(np.array([(0.0, 0), (0, 2), (90, 2)]), header('odom', 0.0), 9))
    rig.wait(lambda: robot.base.position[0] > 1.5)
    assert robot.base.position[1] == pytest.approx(2, abs=0.2)
    assert rig.call(Trigger, 'cancel_goal').success
    robot.wait_until_stopped('idle')


def test_steers_round_its_obstacles_among_ten_thousand_spheres(rig):
    field = marker((0, 0), 0.1, kind=Marker.SPHERE_LIST)
    field.points = to_points(2.0 * np.indices((100, 100)).reshape(2, -1).T + (1, -100))
    robot = controlled(rig, [field])
    robot.go((4, 0))
    rig.wait_for('arrived')
    assert np.abs(np.array(robot.path)[:, 1]).max() > 0.29


@pytest.mark.parametrize(
    'signals',
    [
        [signal.SIGINT],
        pytest.param([signal.SIGTERM], marks=pytest.mark.long),
        pytest.param([signal.SIGINT] * 2, marks=pytest.mark.long),
        [signal.SIGINT, signal.SIGTERM] * 10,
    ],
    ids=len,
)
@pytest.mark.parametrize('program', PROGRAMS)
def test_the_last_command_is_zero_and_the_exit_is_clean(rig, signals, program):
    robot = controlled(rig, program=program, command=command_of(program))
    robot.go((500, 0))
    robot.wait_until_driving()
    for number in signals:
        robot.controller.send_signal(number)
        time.sleep(0.03)
    rig.wait(lambda: robot.controller.poll() is not None and not robot.driving)
    rig.spin(0.2)
    assert robot.controller.returncode == 0 and not robot.driving
    assert 'Traceback' not in rig.log(program)


def test_reports_a_listener_of_the_other_type_and_can_switch(rig):
    robot = controlled(rig, enable_stamped_cmd_vel=True)
    robot.go((500, 0))
    rig.wait(lambda: rig.diagnosed('set enable_stamped_cmd_vel to false'))
    assert set_parameter(rig, 'enable_stamped_cmd_vel', False).successful
    robot.wait_until_driving()


def test_the_message_type_defaults_to_nav2s_for_the_distribution(rig):
    rig.start('controller')
    (info,) = rig.wait(lambda: rig.node.get_publishers_info_by_topic(rig.namespace + '/cmd_vel'))
    after_jazzy = int(metadata.version('rclpy').split('.')[0]) > 7
    assert info.topic_type.endswith('TwistStamped') == after_jazzy


def test_stamped_commands_carry_the_body_frame_and_the_time(rig):
    heard = rig.listen(TwistStamped, 'cmd_vel')
    rig.stream(Odometry, 'odom', lambda: Odometry(child_frame_id='chassis'), 0.05)
    rig.latch('obstacles', MarkerArray())
    rig.latch('goal_pose', to_pose(np.array([5.0, 0]), 0.0, header('', 0.0)))
    rig.start('controller', enable_stamped_cmd_vel=True)
    rig.wait(lambda: heard and heard[-1].twist.linear.x > 0)
    assert (
        heard[-1].header.frame_id == 'chassis' and abs(heard[-1].header.stamp.sec - time.time()) < 9
    )


def test_parameters_are_described_take_integers_and_refuse_bad_values(rig):
    robot = controlled(rig, max_speed=2)
    robot.go((500, 0))
    (described,) = rig.call(
        DescribeParameters, 'controller/describe_parameters', names=['max_speed']
    ).descriptors
    assert 'm/s' in described.description and described.floating_point_range[0].from_value > 0
    assert (
        set_parameter(rig, 'max_speed', 1).successful and set_parameter(rig, 'rate', 30).successful
    )
    for name, value in (
        ('max_speed', -1),
        ('max_speed', -1.0),
        ('max_speed', float('nan')),
        ('max_speed', 'fast'),
        ('mode', 'fast'),
        ('dimension', 3),
    ):
        result = set_parameter(rig, name, value)
        assert not result.successful and name in result.reason
    assert (
        rig.call(GetParameters, 'controller/get_parameters', names=['max_speed'])
        .values[0]
        .integer_value
        == 1
    )
    rig.wait(lambda: robot.driving and robot.commands[-1][0] == pytest.approx(1.0))


def test_a_bad_parameter_at_the_start_is_one_line(rig):
    process = rig.start('controller', margin=-1.0, robot_raduis=0.3)
    assert process.wait(45) == 2
    *warnings, error = rig.log('controller').splitlines()
    assert error.startswith('error: ') and 'margin' in error
    assert "did you mean 'robot_radius'" in ''.join(warnings)
    assert 'Traceback' not in ''.join(warnings)
