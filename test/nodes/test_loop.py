"""The nodes' loop, on this rclpy's private parts and without them."""

import re
import sys
import time

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from rclpy.parameter import Parameter
from rclpy.serialization import deserialize_message, serialize_message
from rig import LATCHED
from rosgraph_msgs.msg import Clock
from scipy.spatial.transform import Rotation
from std_msgs.msg import Int32
from std_srvs.srv import Trigger

from sphere_nav.geometry.rotations import between, swept
from sphere_nav.inputs.odometry import reading_of
from sphere_nav.nodes.messages import odometry_bytes
from sphere_nav.nodes.messages.convert import header, to_stamp
from sphere_nav.nodes.runtime import BaseNode, rclpy_private
from sphere_nav.nodes.runtime import loop as loop_module
from sphere_nav.nodes.runtime.loop import Loop
from sphere_nav.nodes.runtime.outlets import LatchedOutlet

NEVER = 1000.0  # s


class Bed:
    """A node in a loop, which notes the numbers that it hears."""

    def __init__(self, rig):
        self.rig, self.node, self.heard = rig, BaseNode('looped', rig.namespace), []
        self.on_number = lambda message: self.heard.append(message.data)
        self.node.create_subscription(Int32, 'numbers', lambda m: self.on_number(m), 100)
        self.loop = Loop([self.node])
        self._publisher = rig.node.create_publisher(Int32, 'numbers', 100)
        rig.wait(self._publisher.get_subscription_count)

    def send(self, numbers):
        for number in numbers:
            self._publisher.publish(Int32(data=number))
        assert self._publisher.wait_for_all_acked()

    def spin_until(self, condition):
        self.rig.wait(lambda: self.loop.spin_once() or condition())


@pytest.fixture
def bed(rig):
    yield (bed := Bed(rig))
    bed.loop.close()
    bed.node.destroy_node()


def test_messages_wait_for_the_tick_which_finds_them_all_with_their_own_times(bed, monkeypatch):
    monkeypatch.setattr(loop_module, 'EVENT_PERIOD', NEVER)
    bed.loop.spin_once()
    times, at_ticks = [], []
    bed.on_number = lambda message: times.append(bed.node.received())
    before = time.time()
    bed.send(range(30))
    after = time.time()
    for _ in range(3):
        bed.loop.spin_once()
    assert not times
    bed.node.create_timer(0.01, lambda: at_ticks.append(len(times)))
    bed.spin_until(lambda: len(times) == 30)
    assert at_ticks[0] > 1 and before <= min(times) <= max(times) <= after + 0.1
    assert not bed.loop.is_stock


def test_a_service_wakes_the_loop_and_comes_after_the_messages_before_it(bed, monkeypatch):
    def count(_, response):
        response.message = str(bed.heard)
        return response

    bed.node.create_service(Trigger, 'count', count)
    client = bed.rig.node.create_client(Trigger, 'count')
    bed.rig.wait(client.service_is_ready)
    bed.send([7])
    answer = client.call_async(Trigger.Request())
    monkeypatch.setattr(loop_module, 'LONGEST_SLEEP', NEVER)
    while not bed.heard:
        bed.loop.spin_once()
    monkeypatch.undo()
    bed.spin_until(answer.done)
    assert answer.result().message == '[7]'


def test_a_request_that_comes_during_a_tick_does_not_overtake_a_message(bed, monkeypatch):
    def count(_, response):
        response.message = str(bed.heard)
        return response

    def tick():
        if not answers:
            bed.send([7])
            answers.append(client.call_async(Trigger.Request()))
            time.sleep(0.1)

    bed.node.create_service(Trigger, 'count', count)
    client, answers = bed.rig.node.create_client(Trigger, 'count'), []
    bed.rig.wait(client.service_is_ready)
    monkeypatch.setattr(loop_module, 'EVENT_PERIOD', -1.0)
    bed.node.create_timer(0.01, tick)
    bed.spin_until(lambda: answers and answers[0].done())
    assert answers[0].result().message == '[7]'


def test_an_error_of_the_middleware_is_reported_and_the_loop_goes_on(bed, monkeypatch):
    errors = []
    bed.node.on_error = errors.append
    bed.node.create_timer(0.01, lambda: None)
    monkeypatch.setattr(rclpy_private, 'take', lambda _: 1 / 0)
    bed.spin_until(lambda: errors)
    monkeypatch.undo()
    bed.send([7])
    bed.spin_until(lambda: bed.heard == [7])


def test_slow_messages_do_not_hold_up_the_tick_and_none_is_lost(bed):
    def read_slowly(message):
        time.sleep(2 * loop_module.DRAIN_TIME)
        bed.heard.append(message.data)

    at_ticks, bed.on_number = [], read_slowly
    bed.send(range(5))
    bed.node.create_timer(0.001, lambda: at_ticks.append(len(bed.heard)))
    bed.spin_until(lambda: len(bed.heard) == 5)
    assert bed.heard == [0, 1, 2, 3, 4] and at_ticks[:3] == [1, 2, 3]


def test_an_error_in_a_callback_is_reported_and_the_rest_go_on(bed):
    errors = []
    bed.node.on_error, bed.on_number = errors.append, lambda m: bed.heard.append(6 // m.data)
    bed.send([2, 0, 3])
    bed.node.every(0.01, lambda: None)
    bed.spin_until(lambda: len(bed.heard) == 2)
    assert bed.heard == [3, 2] and [type(error) for error in errors] == [ZeroDivisionError]


def test_the_stock_executor_takes_over_where_a_private_part_is_missing(bed, monkeypatch):
    ticks = []
    monkeypatch.setattr(rclpy_private, 'rclpy_implementation', None)
    bed.node.create_timer(0.01, lambda: ticks.append(1))
    bed.send(range(3))
    bed.spin_until(lambda: ticks and bed.heard == [0, 1, 2])
    assert bed.loop.is_stock


def test_the_clock_wakes_the_loop_only_once_a_tick_may_be_due(bed, monkeypatch):
    node, ticks, awaited, wait = bed.node, [], [], rclpy_private.WaitSet.wait
    monkeypatch.setattr(
        rclpy_private.WaitSet, 'wait', lambda *given: awaited.append(given[2]) or wait(*given)
    )
    node.set_parameters([Parameter('use_sim_time', value=True)])
    node.create_timer(NEVER, lambda: ticks.append(node.now()))
    clock = bed.rig.node.create_publisher(Clock, '/clock', 10)

    def turn_to(time):
        bed.spin_until(
            lambda: clock.publish(Clock(clock=to_stamp(time))) or node.now() > time - 1e-6
        )

    turn_to(1.0)
    awaited.clear()
    turn_to(1.25)
    assert awaited and not any(awaited) and not ticks and node.pace.step == 0.25
    turn_to(NEVER - 0.25)
    bed.spin_until(lambda: awaited[-1])
    turn_to(NEVER)
    assert ticks == [pytest.approx(NEVER)]


def test_a_latched_message_is_built_for_a_listener_and_is_never_an_outdated_one(bed):
    rig, built, outlet = bed.rig, [], LatchedOutlet(bed.node, Int32, 'latest')

    def offer(number):
        outlet.offer(lambda: built.append(number) or Int32(data=number))

    for numbers in (1, 2), (3, 4):
        for number in numbers:
            offer(number)
        heard = rig.listen(Int32, 'latest', LATCHED)
        rig.wait(lambda heard=heard: outlet.flush() or heard)
        assert [message.data for message in heard] == [numbers[-1]]
        rig.node.destroy_subscription(list(rig.node.subscriptions)[-1])
        rig.wait(lambda: not bed.node.count_subscribers('latest'))
        rig.spin(0.1)
    assert built == [2, 4]


def test_the_first_line_of_the_log_does_not_walk_every_module_within_a_tick(rig):
    program = (
        'import os, signal\n'
        'from unittest.mock import patch\n'
        'from sphere_nav.nodes import runtime\n'
        'from sphere_nav.nodes.runtime import loop\n'
        'def tick():\n'
        "    with patch('os.path.realpath', wraps=os.path.realpath) as realpath:\n"
        "        node.complain('first')\n"
        "    print('paths', realpath.call_count)\n"
        '    signal.raise_signal(signal.SIGINT)\n'
        'def make():\n'
        '    global node\n'
        "    (node := runtime.BaseNode('n')).create_timer(0.01, tick)\n"
        '    return node\n'
        'loop.run(make)'
    )
    assert rig.start('n', [sys.executable, '-c', program]).wait(45) == 0
    assert int(re.search(r'paths (\d+)', rig.log('n'))[1]) < 50


def test_odometry_is_read_from_its_bytes_as_rclpy_reads_it():
    rng = np.random.default_rng(0)
    for frame, child in np.ndindex(9, 9):
        message = Odometry(header=header('o' * frame, 1e9 * rng.random()))
        message.child_frame_id = 'é' * (child % 2) + 'b' * child
        pose, twist = message.pose.pose, message.twist.twist
        for part in pose.position, pose.orientation, twist.linear, twist.angular:
            for axis in part.get_fields_and_field_types():
                setattr(part, axis, rng.normal())
        data = serialize_message(message)
        assert odometry_bytes.read_odometry(data) == reading_of(deserialize_message(data, Odometry))


@pytest.mark.parametrize('angle', [0.0, 1e-9, 0.01, 1.0, 2.9, np.pi - 1e-7])
def test_rotations_are_interpolated_as_scipy_does(angle):
    rng = np.random.default_rng(1)
    start, axis = Rotation.from_rotvec(rng.normal(size=3)), rng.normal(size=3)
    turn, shares = angle * axis / np.linalg.norm(axis), rng.random((5, 1))
    ends = start.as_matrix(), (start * Rotation.from_rotvec(turn)).as_matrix()
    expected, vectors = start * Rotation.from_rotvec(shares * turn), rng.normal(size=(5, 3))
    assert swept(vectors, *ends, shares) == pytest.approx(expected.apply(vectors), abs=1e-7)
    assert between(*ends, shares[0, 0]) == pytest.approx(expected[0].as_matrix(), abs=1e-7)
