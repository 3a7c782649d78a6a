"""Jumps of odometry, a wrong twist and a slow base are noticed, and nothing else is."""

import re
from collections import deque

import numpy as np
import pytest
from builders import data_path
from numpy.linalg import norm

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.geometry import rotated
from sphere_nav.geometry.jump import Jump
from sphere_nav.robot.command_log import CommandLog, Setpoint
from sphere_nav.robot.estimator.odometry_monitor import OdometryMonitor
from sphere_nav.robot.jumps import JumpDetector
from sphere_nav.robot.odometry import Measurement
from sphere_nav.sim.base import Base
from sphere_nav.sim.lidar import Lidar

DT, GOAL, NO_JUMP = 0.05, np.array([3.0, 0.0]), Jump(np.zeros(2), np.zeros(2))


def true_state(base):
    return base.position, base.velocity, DT, base.yaw


def trip(measure=true_state, seconds=12, each_tick=None, **base):
    """Return the navigator, the base, and the commands until it has arrived."""
    navigator = Navigator(Settings())
    base = Base(np.zeros(2), 1.0, **{'max_accel': 1.0, 'delay': 0.1, **base})
    navigator.set_obstacles(Spheres())
    navigator.set_goal(GOAL)
    commands = []
    while base.time < seconds and not (commands and commands[-1].status is Status.ARRIVED):
        if each_tick:
            each_tick(navigator, base)
        commands.append(navigator.step(*measure(base)))
        base.command(commands[-1].velocity, commands[-1].yaw_rate)
        base.advance(DT)
    return navigator, base, commands


def reasons(commands):
    return {why.reason for command in commands for why in command.explanations}


def jumping(jump, begins=1.5, ends=np.inf, noise=0.0):
    rng = np.random.default_rng(0)

    def measure(base):
        moved = jump if begins <= base.time + 1e-9 < ends else NO_JUMP
        position = moved.carry(base.position) + rng.normal(0, noise, 2)
        return position, rotated(base.velocity, moved.turn), DT, base.yaw + moved.turn

    return measure


@pytest.mark.parametrize('seed', range(12))
def test_a_jump_in_position_or_yaw_stops_the_robot_for_good(seed):
    rng = np.random.default_rng(seed)
    about, step = np.array([0.9, 0.0]), rotated([rng.uniform(0.3, 2), 0], rng.uniform(0, 7))
    jump = Jump(about, about + step) if seed % 2 else Jump(about, about, rng.uniform(0.25, 6))
    _, base, commands = trip(jumping(jump, noise=0.005 * (seed % 3)), seconds=3)
    assert commands[29].status is Status.MOVING and not base.velocity.any()
    assert {command.status for command in commands[30:]} == {Status.ODOMETRY_JUMP}
    assert norm(commands[-1].explanations[0].spheres.centers[0] - about) < 0.2


SIDEWAYS = Jump(np.zeros(2), np.array([0, 0.4]))


def test_a_reset_while_odometry_is_silent_is_a_jump():
    navigator, base, _ = trip(seconds=2.5)
    for _ in range(15):
        navigator.halt(DT, Status.NO_ODOMETRY)
    assert base.position[0] > 1.7
    assert navigator.step([0, 0], [0, 0], DT, 0.0).status is Status.ODOMETRY_JUMP


def test_after_a_jump_only_a_new_goal_sets_the_robot_off():
    def send(navigator, base):
        navigator.set_goal(GOAL if base.time < 3 else SIDEWAYS.carry(GOAL))

    _, base, commands = trip(jumping(SIDEWAYS), each_tick=send)
    assert commands[58].status is Status.ODOMETRY_JUMP and commands[-1].status is Status.ARRIVED
    assert norm(base.position - GOAL) < 0.1


@pytest.mark.parametrize('when', [1.5, 5.5])
def test_a_plan_that_keeps_coming_for_the_old_place_does_not_even_after_arrival(when):
    def send(navigator, base):
        if (tick := round(base.time / DT)) % 20 == 5:
            navigator.set_plan([base.position, GOAL + (0, 0.06 * (tick % 40 < 20))])

    navigator, base, _ = trip(jumping(SIDEWAYS, when), seconds=5, each_tick=send)
    while base.time < 8:
        send(navigator, base)
        base.command((command := navigator.step(*jumping(SIDEWAYS, when)(base))).velocity)
        base.advance(DT)
    assert command.status is Status.ODOMETRY_JUMP


def test_a_jump_that_a_filter_spreads_over_some_ticks_is_one_too():
    def measure(base):
        return base.position + (0, 1.8 * np.clip(base.time - 1.5, 0, 0.4)), base.velocity, DT

    assert trip(measure, seconds=3)[2][-1].status is Status.ODOMETRY_JUMP


def test_one_stray_pose_only_holds_the_robot_up():
    _, base, commands = trip(jumping(SIDEWAYS, ends=1.52))
    assert Reason.ODOMETRY_JUMP in reasons(commands) and norm(base.position - GOAL) < 0.1


def late(told):
    """Once a second no message comes for 0.3 s, and the last one is given again."""
    last = []

    def measure(base):
        if base.time % 1 < 0.7:
            last[:] = true_state(base), base.time
        return (*last[0], base.time - last[1]) if told else last[0]

    return measure


def trailing():
    """For a second the messages come 0.35 s late, unknown to the caller, and then catch up."""
    states = []

    def measure(base):
        states.append(true_state(base))
        return states[max(len(states) - 8, 29)] if 1.5 < base.time < 2.5 else states[-1]

    return measure


def filtered():
    twists = deque(maxlen=5)
    return lambda base: (
        twists.append(base.velocity) or base.position,
        np.mean(twists, axis=0),
        DT,
        base.yaw,
    )


def corrected(navigator, base):
    navigator.set_goal(GOAL + (0, 0.5 * (base.time > 1.5)), correction=True)


def pushed(_, base):
    base.drift = np.array([0, 0.8 * (1.5 < base.time < 2.2)])


HARMLESS = {
    'noise': lambda: {'measure': jumping(NO_JUMP, noise=0.02)},
    'a late message': lambda: {'measure': late(told=True)},
    'a late message, with no age': lambda: {'measure': late(told=False)},
    'messages that trail, and catch up': lambda: {'measure': trailing()},
    'a filtered twist': lambda: {'measure': filtered()},
    'a correction of the map': lambda: {'each_tick': corrected},
    'a push': lambda: {'each_tick': pushed},
    'a better base': lambda: {'max_accel': 10.0, 'delay': 0.0},
    'a lag within the latency': lambda: {'delay': 0.0, 'time_constant': 0.1},
}


@pytest.mark.parametrize('row', HARMLESS.values(), ids=HARMLESS)
def test_this_is_no_fault(row):
    _, _, commands = trip(**row())
    assert commands[-1].status is Status.ARRIVED and reasons(commands) == {Reason.AT_GOAL}


@pytest.mark.parametrize(
    'spoil, words',
    [
        (lambda v: 0 * v, 'is zero'),
        (lambda v: rotated(v, 1.2), 'wrong frame'),
        (lambda v: 3 * v, 'wrong size'),
    ],
)
def test_a_wrong_twist_is_named_and_costs_no_time(spoil, words):
    navigator, base, commands = trip(lambda base: (base.position, spoil(base.velocity), DT))
    (warning,) = navigator.warnings
    assert warning.reason is Reason.WRONG_TWIST and words in str(warning)
    assert Reason.WRONG_TWIST in reasons(commands) and base.time < 1.05 * trip()[1].time


@pytest.mark.parametrize(
    'base, setting, seen',
    [
        ({'max_accel': 0.5}, 'max_accel', 0.5),
        ({'max_accel': 0.3, 'noise': 0.005}, 'max_accel', 0.3),
        ({'delay': 0.45}, 'latency', 0.45),
        ({'delay': 0.7, 'noise': 0.005}, 'latency', 0.7),
        ({'delay': 0.0, 'time_constant': 0.6}, 'latency', 0.6),
    ],
)
def test_a_slow_base_is_warned_of_with_the_value_that_was_seen(base, setting, seen):
    navigator, _, _ = trip(lambda b: (b.measured_position(), b.velocity, DT), seconds=5, **base)
    (warning,) = navigator.warnings
    lag = r' \(\S+ s of the answer is a lag\)' * ('time_constant' in base)
    found = re.fullmatch(
        rf'the base \w+ \w+ about ([\d.]+) \S+ but {setting} is .{{4}}{lag}', str(warning)
    )
    assert float(found[1]) == pytest.approx(seen, rel=0.15)


def test_a_memory_is_carried_across_a_jump_and_goes_on_being_cleared():
    posts, jump = Spheres([(2, 0), (-1, 2)], [0.2, 0.3]), Jump(np.ones(2), np.array([3.0, -2]), 2.0)
    memory, lidar = ScanMap(), Lidar(posts, field_of_view=6.28, noise=0.0)
    memory.add_scan((0, 0, 0), lidar.angles, lidar.scan(np.zeros(2), 0.0), 30, 0.0)
    count = len(memory.spheres())
    memory.carry(jump)
    moved = Spheres(jump.carry(posts.centers), posts.radii)
    assert len(memory.spheres()) == count and not memory.spheres().seen.recent
    assert max(abs(moved.gaps(center).min()) for center in memory.spheres().centers) < 0.02
    for stamp in (0.1, 0.2):
        memory.add_scan((*jump.carry(np.zeros(2)), 2.0), lidar.angles, [5.0] * 720, 30, stamp)
    assert min(moved.gaps(center).min() for center in memory.spheres().centers) > 1


def test_after_a_jump_space_must_be_seen_again():
    memory, navigator, ahead = ScanMap(), Navigator(), np.linspace(-1.55, 1.55, 200)
    for k, yaw in enumerate([0.0, 0.0, np.pi]):
        memory.add_scan((-0.2, 0, yaw), ahead, [6.0] * 200, 10, 0.1 * k)
    navigator.set_obstacles(memory.spheres())
    navigator.set_goal(GOAL)
    assert not navigator.step([0, 0], [0, 0], DT, np.pi).explanations
    navigator.step([0.5, 0], [0, 0], DT, np.pi)
    navigator.set_goal(GOAL + 0.2)
    commands = [navigator.step([0.5, 0], [0, 0], DT, np.pi) for _ in range(10)]
    assert Reason.TURNING_TO_LOOK in reasons(commands)


def frozen(keeps_twist, begins=1.2, lasts=0.9):
    held = []

    def measure(base):
        if not begins < base.time < begins + lasts:
            held[:] = true_state(base)
        return held[0], held[1] * (keeps_twist or held[0] is base.position), DT, held[3]

    return measure


@pytest.mark.parametrize('keeps_twist', [True, False])
def test_a_frozen_pose_stops_the_robot_until_it_catches_up(keeps_twist):
    _, _, commands = trip(frozen(keeps_twist))
    assert commands[-1].status is Status.ARRIVED
    assert reasons(commands) == {Reason.FROZEN_POSE, Reason.COMING_TO_REST, Reason.AT_GOAL}
    assert all(c.status is Status.NO_ODOMETRY and not c.velocity.any() for c in commands[36:41])


def test_a_pose_that_comes_back_from_a_freeze_elsewhere_has_jumped():
    measure = frozen(keeps_twist=False)

    def reset(base):
        position, *rest = measure(base)
        return position - (1.5, 0) * np.array(base.time > 2.1), *rest

    assert trip(reset, seconds=3)[2][-1].status is Status.ODOMETRY_JUMP


def test_the_freezes_in_a_real_recording_are_no_jumps():
    with np.load(data_path('drives/csail.npz')) as drive:
        rows = drive['odom']
    steps = np.diff(rows, axis=0)
    twists = steps[:, 1:3] / steps[:, :1]  # The log has none, so each is that of the step before.
    detector, settings = JumpDetector(), Settings(max_speed=1.2, max_yaw_rate=1.5)
    jumps = [
        round(time)
        for (time, x, y, yaw), twist in zip(rows[2:], twists, strict=False)
        if detector.observe(Measurement(np.array([x, y]), twist, yaw, 0.0), time, settings)
    ]
    assert not jumps


def test_a_late_base_that_sets_off_soon_after_a_stop_is_not_frozen():
    def pause(navigator, base):
        navigator.speed_limit = 0.0 if 0.6 < base.time < 2.4 else np.inf

    assert Reason.FROZEN_POSE not in reasons(trip(each_tick=pause, seconds=4, delay=0.5)[2])


@pytest.mark.parametrize('ticks', [[0], [0, 1], [1], [30], [30, 31, 33]], ids=str)
@pytest.mark.parametrize('spike', [(0, 150), (-4, 0)])
def test_a_spike_in_the_twist_changes_nothing(ticks, spike):
    def measure(base):
        is_spike = round(base.time / DT) in ticks
        return base.position, base.velocity + is_spike * np.array(spike), DT, base.yaw

    spiked, plain = ([c.velocity for c in trip(m, seconds=3)[2]] for m in (measure, true_state))
    assert np.abs(np.subtract(spiked, plain)).max() < 0.06


def test_a_base_that_really_is_that_fast_is_believed():
    monitor, twist = OdometryMonitor(log := CommandLog()), np.array([5.0, 0.0])
    for _ in range(2):
        state, _ = monitor.observe(Measurement(log.now * twist, twist, 0.0, 0.0), Settings(), DT)
        log.append(Setpoint.zero(2), Setpoint.zero(1), DT, 0.1)
    assert np.array_equal(state.velocity, twist)
