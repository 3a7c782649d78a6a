import subprocess
import sys

import numpy as np
import pytest
from builders import ROOT, cuts, drive, reversals, wall
from numpy.linalg import norm

from sphere_nav import Navigator, Settings, Spheres, Status, feedback
from sphere_nav.robot.ramps import JERK_TIME
from sphere_nav.sim.base import Base

SAFE_MODES = pytest.mark.parametrize('mode', ['reactive', 'guided'])
NOTHING = Spheres([], [])


def ready(goal, spheres=NOTHING, yaw=None, **settings):
    navigator = Navigator(Settings(**settings))
    navigator.set_obstacles(spheres)
    navigator.set_goal(goal, yaw)
    return navigator


def ticks(navigator, base, count, dt=0.05):
    """Yield each command, sent in the body frame."""
    for _ in range(count):
        command = navigator.step(base.measured_position(), base.velocity, dt, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(dt)
        yield command


def test_the_core_imports_neither_ros_nor_plotting():
    loaded = subprocess.run(
        [sys.executable, '-c', 'import sphere_nav, sys; print(*sys.modules)'],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=True,
    ).stdout.split()
    assert 'sphere_nav.navigator' in loaded and not {'rclpy', 'matplotlib', 'tqdm'} & set(loaded)


def test_paper_mode_sends_the_law_on_grown_spheres_capped_in_norm():
    spheres = Spheres([(2, 0.2)], [0.5])
    law = feedback((0, 0), (5, 0), spheres.grown(0.3))
    for top, expected in ((100, law), (0.5, 0.5 * law / norm(law))):
        command = ready((5, 0), spheres, mode='paper', max_speed=top).step((0, 0), (0, 0), 0.05)
        assert command.velocity == pytest.approx(expected)


def test_does_not_move_without_a_goal_or_before_any_obstacles():
    navigator = Navigator()
    assert navigator.step((0, 0), (0, 0), 0.05).status is Status.IDLE
    navigator.set_goal((1, 1))
    command = navigator.step((0, 0), (0, 0), 0.05)
    assert command.status is Status.NO_OBSTACLE_DATA and not command.velocity.any()


def test_limits_are_on_the_norm_and_it_does_not_crawl():
    run = drive(NOTHING, (0, 0, 0), (6, 6, 3), max_speed=2, max_accel=1.5)
    assert norm(run.velocities, axis=1).max() == pytest.approx(2)
    assert norm(np.diff(run.velocities, axis=0), axis=1).max() <= 1.5 * 0.05 + 1e-9
    assert np.cross(run.velocities, (2, 2, 1)) == pytest.approx(0, abs=1e-9)
    assert run.success and run.time < 1.07 * (9 / 2 + 2 / 1.5) + JERK_TIME / 2


def test_slows_ahead_of_a_tight_arc():
    hairpin = wall((-20, 0), (0, 0))
    run = drive(hairpin, (-8, 0.6), (-8, -0.6), max_speed=3, max_accel=2)
    assert run.success and run.positions[:, 0].max() < 0.65
    assert norm(run.velocities, axis=1).max() > 2.9


@SAFE_MODES
@pytest.mark.parametrize('n', [2, 3])
@pytest.mark.parametrize('noise', [0, 0.012])
def test_picks_a_side_of_a_half_line_and_keeps_it(mode, n, noise):
    run = drive(
        Spheres([3 * np.eye(n)[0]], [0.5]),
        np.zeros(n),
        5 * np.eye(n)[0],
        noise,
        mode=mode,
        max_accel=0.5,
    )
    before = run.velocities[run.positions[:, 0] < 2, 1:]
    assert run.success and (before @ before[-1] >= -1e-9).all()


@SAFE_MODES
@pytest.mark.parametrize('start', [(0.78, 0), (0.3, 0.1), (0, 0)])
def test_leaves_a_margin_or_a_sphere_and_never_goes_further_in(mode, start):
    run = drive(Spheres([(0, 0)], [0.5]), start, (-3, 0), mode=mode)
    distances = norm(run.positions, axis=1)
    inside = distances[:-1] < 0.8
    assert run.status is Status.ARRIVED and np.diff(distances)[inside].min() >= 0


@SAFE_MODES
def test_leaves_the_throat_between_two_margins(mode):
    run = drive(Spheres([(0, 0.77), (0, -0.77)], [0.5, 0.5]), (0, 0), (3, 1), mode=mode)
    assert run.status is Status.ARRIVED and run.clearance > 0.0199


def test_leaves_the_workspace_margin_inward_and_stays_inside():
    run = drive(NOTHING, (2.73, 0), (0, 9), workspace_radius=3, max_speed=3)
    assert run.status is Status.GOAL_BLOCKED and run.clearance >= 0.02 - 1e-9
    assert run.positions[-1] == pytest.approx([0, 2.7], abs=0.1)


@SAFE_MODES
def test_does_not_weave_in_a_corridor(mode):
    corridor = Spheres.join([wall((1, side), (7, side)) for side in (-0.45, 0.45)])
    run = drive(corridor, (0, 0.1), (8, -0.1), noise=0.003, mode=mode)
    within = (run.positions[:, 0] > 2) & (run.positions[:, 0] < 6)
    assert run.success and reversals(run.velocities[within, 1], 0.05) == 0


@SAFE_MODES
def test_a_flickering_jittering_obstacle_is_passed_on_one_side_untouched(mode):
    rng, real = np.random.default_rng(0), Spheres([(4, 0)], [0.5])

    def flicker(navigator, base):
        seen = round(base.time / 0.05) % 6 < 2
        navigator.set_obstacles(
            Spheres(real.centers + rng.uniform(-0.02, 0.02, 2), real.radii) if seen else NOTHING
        )

    run = drive(real, (0, 0), (8, 0), each_tick=flicker, mode=mode)
    assert run.success and reversals(run.velocities[run.positions[:, 0] < 3.5, 1], 0.01) == 0


@SAFE_MODES
@pytest.mark.parametrize('origin, velocity', [((4, 2.2), (0, -0.5)), ((7, 0.1), (-0.5, 0))])
def test_among_moving_obstacles_it_brakes_or_could_stop_short(mode, origin, velocity):
    navigator, base, last = ready((8, 0), mode=mode, latency=0), Base(np.zeros(2)), np.zeros(2)
    unbraked = 0
    for _ in range(400):
        center = origin + base.time * np.array(velocity)
        navigator.set_obstacles(Spheres([center], [0.4]))
        command = navigator.step(base.position, base.velocity, 0.05)
        if norm(command.velocity) > max(norm(last) - 0.05, 0) + 1e-9:
            unbraked += 1
            rest = base.position + command.velocity * norm(command.velocity) / 2
            assert not cuts(
                base.position, rest, center, min(0.65, norm(center - base.position)) - 1e-9
            )
        base.command(last := command.velocity)
        base.advance(0.05)
    assert command.status is Status.ARRIVED and unbraked > 100


def test_arrival_latches_under_noise_and_the_robot_rests_within_the_tolerance():
    navigator, base = ready((2, 1), max_speed=2), Base(np.zeros(2), 0, 1, 0.1, noise=0.015)
    commands = list(ticks(navigator, base, 300))
    first = [command.status for command in commands].index(Status.ARRIVED)
    assert all(c.status is Status.ARRIVED and not c.velocity.any() for c in commands[first:])
    assert norm(base.position - (2, 1)) < 0.1
    assert navigator.step((0, 0), (0, 0), 0.05).status is Status.ARRIVED  # driven off by hand
    navigator.set_goal((2, 1))
    assert navigator.step((0, 0), (0, 0), 0.05).velocity.any()


@pytest.mark.parametrize('mode', ['paper', 'reactive', 'guided'])
def test_a_goal_sent_again_at_every_tick_is_still_reached(mode):
    def again(navigator, _):
        navigator.set_obstacles(Spheres([(2, 0.3)], [0.3]))
        navigator.set_goal((4, 0))

    assert drive(NOTHING, (0, 0), (4, 0), each_tick=again, mode=mode).status is Status.ARRIVED


@SAFE_MODES
@pytest.mark.parametrize('goal, rest', [((4, 0.2), (4, 0.8)), ((4, 0), (3.2, 0))])
def test_a_goal_inside_an_obstacle_ends_at_the_nearest_safe_place(mode, goal, rest):
    run = drive(Spheres([(4, 0)], [0.5]), (0, 0), goal, mode=mode)
    assert run.status is Status.GOAL_BLOCKED and not run.contact
    assert run.positions[-1] == pytest.approx(rest, abs=0.1)


@pytest.mark.parametrize('delay', [0, 0.1, 0.2])
def test_turns_to_the_goals_yaw_within_limits_without_bending_the_path(delay):
    navigator = ready((5, 0), yaw=-2.0, latency=0.2)
    base, strays, rates = Base(np.zeros(2), 1.5, 1, delay), [], [0.0]
    for command in ticks(navigator, base, 200):
        strays.append(abs(base.position[1]))
        rates.append(command.yaw_rate)
    assert command.status is Status.ARRIVED and base.yaw == pytest.approx(-2, abs=0.1)
    assert max(strays) < 0.015 and 0.75 <= max(rates) <= 1  # the short way, as the wheels allow
    assert np.abs(np.diff(rates)).max() <= 2 * 0.05 + 1e-9


@pytest.mark.parametrize('heading, yaw', [('hold', 0.3), ('travel', np.pi / 2), ('goal', 1.0)])
def test_heading_is_a_setting(heading, yaw):
    base = Base(np.zeros(2), 0.3, 1, 0.1)
    last = list(ticks(ready((0, 4), yaw=1.0, heading=heading), base, 200))[-1]
    assert last.status is Status.ARRIVED and base.yaw == pytest.approx(yaw, abs=0.06)


def test_stops_on_nan_and_resumes_once_at_rest():
    navigator, base = ready((9, 0)), Base(np.zeros(2), 0, 1, 0.1)
    list(ticks(navigator, base, 40))
    command = navigator.step((np.nan, 0), base.velocity, 0.05)
    assert command.status is Status.BAD_INPUT and command.velocity.tolist() == [0, 0]
    speeds = [norm(command.velocity) for command in ticks(navigator, base, 60)]
    assert not any(speeds[:20]) and speeds[-1] == pytest.approx(1)


def test_takes_over_a_moving_base_without_a_jolt():
    command = ready((9, 0)).step((0, 0), (0, 0.8), 0.05)
    assert norm(command.velocity - (0, 0.8)) == pytest.approx(0.05)


def test_can_always_stop_within_the_sensors_range():
    navigator, base = ready((30, 0), max_speed=5), Base(np.zeros(2), 0, 1, 0.1)
    navigator.sensor_range = 2.0
    top = max(norm(command.velocity) for command in ticks(navigator, base, 100))
    assert 1 < top**2 / 2 + 0.2 * top < 2.0 - 0.3


def test_the_same_inputs_give_the_same_commands():
    runs = [drive(wall((1, 2), (3, 0), (1, -2)), (0, 0), (5, 0), noise=0.01) for _ in range(2)]
    assert np.array_equal(runs[0].velocities, runs[1].velocities)


@pytest.mark.parametrize(
    'values, cause',
    [
        ({'mode': 'fast'}, 'one of paper'),
        ({'max_speed': 0}, 'between'),
        ({'margin': float('nan')}, 'between'),
        ({'latency': '0.1'}, 'number'),
        ({'max_speed': True}, 'number'),
        ({'workspace_radius': 0.1}, 'exceed'),
    ],
)
def test_a_bad_setting_is_refused_with_the_reason(values, cause):
    with pytest.raises(ValueError, match=f'{next(iter(values))}.*{cause}'):
        Settings(**values)


@pytest.mark.parametrize(
    'arguments, cause',
    [
        (((0, 0, 0), (0, 0, 0), 0.05), 'goal is 2D'),
        (((0, 0), (0,), 0.05), 'one length'),
        (((0, 0), (0, 0), 0), 'dt'),
    ],
)
def test_a_wrong_call_is_refused_with_the_reason(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        ready((1, 1)).step(*arguments)


@pytest.mark.parametrize('seed', range(4))
@pytest.mark.long
def test_a_noisy_measured_velocity_causes_no_contact_and_no_false_arrival(seed):
    rng, cup = np.random.default_rng(seed), wall((1, 1), (3, 1), (3, -1), (1, -1))
    navigator, base, path = (
        ready((5, 0), cup, latency=0, max_speed=0.5),
        Base(np.zeros(2), 0, 1),
        [],
    )
    for _ in range(400):
        command = navigator.step(base.position, base.velocity + rng.normal(0, 0.1, 2), 0.05)
        base.command(command.velocity)
        path += base.advance(0.05)
    assert command.status is Status.ARRIVED and norm(base.position - (5, 0)) < 0.1
    assert min(cup.gaps(point).min() for point in path) > 0.295


def test_a_stalled_base_does_not_wind_the_command_up():
    navigator = ready((9, 0), max_speed=2)
    assert max(norm(navigator.step((0, 0), (0, 0), 0.05).velocity) for _ in range(100)) < 0.8


@pytest.mark.long
def test_a_slow_robot_may_go_a_long_way_round():
    run = drive(
        Spheres([(30.4, 0)], [30]), (0, 0), (61, 0), mode='reactive', max_speed=0.1, timeout=50
    )
    assert run.status is Status.MOVING and run.length > 4.5


def test_a_speed_limit_that_is_no_number_is_ignored():
    navigator, base = ready((2, 0)), Base(np.zeros(2), 0, 1, 0.1)
    navigator.speed_limit = np.nan
    assert list(ticks(navigator, base, 100))[-1].status is Status.ARRIVED


def test_a_short_hop_does_not_overshoot_a_tight_tolerance():
    run = drive(NOTHING, (0, 0), (0.05, 0), max_accel=3, goal_tolerance=0.02)
    assert run.success and run.positions[:, 0].max() < 0.07


def test_a_plan_may_orbit_the_goal_of_one_that_was_cancelled():
    navigator, base = ready((3, 0)), Base(np.zeros(2), 0, 1, 0.1)
    navigator.set_plan([(0, 0), (3, 0)])
    list(ticks(navigator, base, 5))
    navigator.cancel()
    bearings = np.linspace(np.pi, 3 * np.pi, 60)
    navigator.set_plan([(0, 0), *np.c_[3 + np.cos(bearings), np.sin(bearings)], (3, 0)])
    assert list(ticks(navigator, base, 320))[-1].status is Status.ARRIVED
