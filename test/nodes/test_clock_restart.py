"""A simulation that is reset: its clock starts again, and nothing of the last run stays."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rclpy.time import Time
from readings import AROUND, full_scan
from rig import NUMBERS, PROGRAMS, Robot, SimulatedClock, controlled

from sphere_nav.nodes.controller.node import GOAL_DROPPED
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.markers.trip_input import TripInput
from sphere_nav.nodes.messages.convert import header, to_odometry, to_pose
from sphere_nav.nodes.obstacles.sensor_input import sensor_memory
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.sensing.matching.correction import NO_CORRECTION
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.sim.base import Base

FAR = 900, 0
LATCHED_BEST_EFFORT = QoSProfile(
    depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL, reliability=ReliabilityPolicy.BEST_EFFORT
)


@pytest.fixture
def node(rig):
    node = rig.add(BaseNode(f'n{next(NUMBERS)}', rig.namespace))
    node.set_parameters([Parameter('use_sim_time', value=True)])
    return node


def turn(node, time):
    clock = node.get_clock()
    clock.set_ros_time_override(Time(seconds=time, clock_type=clock.clock_type))
    node.watch_clock()


@pytest.mark.parametrize('program', PROGRAMS)
def test_a_reset_drops_the_goal_for_good_and_the_same_goal_works_when_sent_again(rig, program):
    clock = SimulatedClock(rig)
    robot = controlled(rig, robot=Robot(rig, clock=clock), program=program, use_sim_time=True)
    robot.go(FAR)
    robot.wait_until_driving()
    rig.spin(0.3)  # By now, the controller has a latched subscription for the goal too.
    clock.set(0.0, speed=0.0)
    robot.wait_until_stopped('clock_jump', GOAL_DROPPED)
    robot.base, robot.commands[:] = Base(np.zeros(2), max_accel=8.0), []
    clock.set(0.0)

    # For another kind of publisher the controller subscribes again, and is sent the old goal.
    late = rig.node.create_publisher(PoseStamped, 'goal_pose', LATCHED_BEST_EFFORT)
    late.publish(to_pose(np.array(FAR, float), 0.0, header('odom', 100.0)))
    rig.wait(late.get_subscription_count)
    rig.wait_for('idle', GOAL_DROPPED)
    robot.go(FAR, stamp=99.0)
    rig.wait(lambda: 'from before the clock restarted' in rig.log(program))
    assert rig.status.startswith('idle') and not np.any(robot.commands)

    robot.go(FAR)
    robot.wait_until_driving()
    assert 'Traceback' not in rig.log(program)


@pytest.mark.parametrize(
    'before, after, told',
    [(9, 8.99, ''), (9, 8.9, 'rewind'), (9, 8, 'rewind restart'), (0.3, 0, 'rewind restart')],
)
def test_only_a_long_step_back_is_a_new_start(node, before, after, told):
    calls = []
    node.on_restart.append(lambda: calls.append('restart'))
    node.on_rewind.append(lambda: calls.append('rewind'))
    turn(node, before)
    turn(node, after)
    assert calls == told.split()


def test_the_clock_of_the_system_never_starts_again(node):
    node.set_parameters([Parameter('use_sim_time', value=False)])
    for time in (1000.0, 1.0):
        node.now = lambda time=time: time
        node.watch_clock()
    assert not node.has_restarted


def test_the_memory_the_correction_and_the_drawn_trip_are_forgotten(node):
    odometry, trip = OdometryInput(node), TripInput(node, 2)
    memory = sensor_memory(node, Frames(node, odometry), Parameters(node, SensorSettings), 2)
    turn(node, 50)
    odometry._receive(old := serialize_message(to_odometry(Base(np.zeros(2)), 50.0)))
    memory.add('scan', full_scan(np.where(np.abs(AROUND) < 0.5, 2.0, np.inf)), 50.0, 50.0)
    trip.route = np.ones((2, 2))
    assert len(memory.spheres(50.0)) and memory.correction is not NO_CORRECTION
    turn(node, 0.1)
    odometry._receive(old)
    assert not len(memory.spheres(0.1)) and memory.correction is NO_CORRECTION
    assert odometry.latest is None and not len(trip.route)


def test_a_late_transform_of_the_last_run_does_not_hide_the_new_ones(node):
    pytest.importorskip('tf2_ros')
    frames = Frames(node, OdometryInput(node))

    def send(parent, child, x, stamp, static=False):
        link = TransformStamped(header=header(parent, stamp), child_frame_id=child)
        link.transform.translation.x = x
        frames._input._pass_on([link], static)

    turn(node, 50)
    send('map', 'dock', 2.0, 40.0, static=True)
    send('odom', 'map', 7.0, 50.0)
    turn(node, 0.1)
    send('odom', 'map', 7.0, 51.0)
    send('odom', 'map', 1.0, 1.1)
    assert frames.lookup('odom', 'dock', 0.0, 'it').translation[0] == pytest.approx(3)
