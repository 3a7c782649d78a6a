"""Bases that slip, drift or ignore slow commands, and computers that fall behind."""

import numpy as np
import pytest
from builders import drive, wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import norm, norms, path_gaps, rotated
from sphere_nav.robot.estimator.odometry_monitor import OdometryMonitor
from sphere_nav.robot.odometry import measurement
from sphere_nav.robot.slip import SlipEstimator
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench import safety
from sphere_nav_bench.trials import attempt

SLALOM = Spheres([(1.5, 0.2), (3, -0.3), (4.5, 0.3)], [0.4, 0.4, 0.4])
NONE = Spheres().in_dimension(2)


class Wayward(Base):
    """It acts on `spoil(velocity, rate, yaw)` in place of each command."""

    def command(self, velocity, yaw_rate=0.0, in_body_frame=False):
        world = rotated(velocity, self.yaw) if in_body_frame else velocity
        self.sent.append(norm(velocity))
        super().command(*self.spoil(world, yaw_rate, self.yaw))


def on_base(spoil, spheres, goal, accel=1.0, yaw=0.0, goal_yaw=None, noise=0.0, **settings):
    navigator = Navigator(Settings(progress_timeout=3, **settings))
    base = Wayward(np.zeros(2), yaw, accel, 0.1, noise)
    base.spoil, base.sent = spoil, []

    def begin(base):
        if not base.time:
            navigator.set_obstacles(spheres)
            navigator.set_goal(goal, goal_yaw)

    world = World(spheres, np.zeros(2), np.array(goal, float))
    return simulate(world, navigator, base, timeout=25, each_tick=begin), base


def slips(velocity, rate, yaw):
    return rotated(rotated(velocity, -yaw) * (1, 0.75), yaw), rate


def drifts(velocity, rate, yaw):
    return velocity + np.array([0.03, 0.13]) * velocity.any(), rate


def deadband(velocity, rate, yaw):
    return velocity * (norm(velocity) >= 0.3), rate * (abs(rate) >= 0.3)


@pytest.mark.parametrize('spoil, yaw', [(slips, 0.8), (slips, -0.8), (drifts, 0.0)])
def test_slip_and_wind_leave_the_margin_and_the_speed_limit_whole(spoil, yaw):
    run, base = on_base(spoil, SLALOM, (6, 0), yaw=yaw, noise=0.002)
    assert run.success and run.clearance > 0.04 and max(base.sent) <= 1 + 1e-9


def test_a_twist_that_the_positions_do_not_bear_out_steers_nothing():
    def commands(bias):
        navigator, base, sent = Navigator(), Base(np.zeros(2), 0, 1.0, 0.1), []
        navigator.set_obstacles(SLALOM)
        navigator.set_goal((6, 0))
        for _ in range(100):
            sent.append(navigator.step(base.position, base.velocity + bias, 0.05).velocity)
            base.command(sent[-1])
            base.advance(0.05)
        return np.array(sent)

    assert np.abs(commands(np.array([0.03, -0.1])) - commands(0.0)).max() < 1e-9


@pytest.mark.parametrize('accel', [1.0, 20.0])
@pytest.mark.parametrize('spheres, goal', [(NONE, (0.15, 0.05)), (SLALOM, (6, 0))])
def test_min_speed_lets_a_base_with_a_deadband_arrive(spheres, goal, accel):
    run, base = on_base(deadband, spheres, goal, accel, 0, 0.2, min_speed=0.3, min_yaw_rate=0.3)
    assert run.success and run.clearance > 0.04 and abs(base.yaw - 0.2) < 0.1
    assert not any(0 < speed < 0.3 for speed in base.sent)


@pytest.mark.parametrize('rest', [0, 1200], ids=['at once', 'after a minute'])
def test_a_drift_that_has_ended_does_not_steer_the_robot_into_a_wall(rest):
    navigator, base, path = Navigator(Settings(latency=0.2)), Base(np.zeros(2), 0, 1, 0.2), []
    navigator.set_obstacles(beside := wall((5, -0.37), (12, -0.37), radius=0.05, spacing=0.05))
    navigator.set_goal((6 if rest else 10, 0))
    for tick in range(300 + rest):
        if rest and tick == rest + 150:
            navigator.set_goal((10, 0))
        command = navigator.step(base.position, base.velocity, 0.05)
        drifts = tick < rest + 130 and command.velocity.any()
        base.command(command.velocity + (0, 0.25 * drifts))
        path += base.advance(0.05)
    assert command.status is Status.ARRIVED and path_gaps(np.array(path), beside).min() > 0.29


@pytest.mark.parametrize('index', [12, 56])
def test_a_base_with_a_time_constant_keeps_half_of_its_margin_while_it_turns(index):
    outcome = attempt(safety.lagging(safety.scenario(0, index)))
    assert outcome.arrived and outcome.clearance > safety.MARGIN / 2


def test_the_lagging_base_follows_a_step_with_its_time_constant():
    base = Base(np.zeros(2), delay=0.1, time_constant=0.3)
    base.command(np.array([2.0, 0]))
    base.advance(0.4)
    assert base.velocity == pytest.approx([2 * (1 - np.exp(-1)), 0])
    base.command(np.zeros(2), 1.0)
    base.advance(0.4)
    assert base.yaw_rate == pytest.approx(1 - np.exp(-1))


def test_clearance_is_kept_where_there_is_room_and_given_up_in_a_door():
    door = Spheres.join([wall((2, side * 0.41), (2, side * 9)) for side in (-1, 1)])
    shelf = wall((5, -3), (5, 1), (6, 1))
    run = drive(Spheres.join([door, shelf]), (0, 1), (8, 0), clearance=0.3)
    assert run.success and run.clearance < 0.07
    assert path_gaps(run.positions, shelf).min() - 0.25 == pytest.approx(0.3, abs=0.03)


def test_clearance_does_not_keep_it_from_a_goal_beside_a_wall():
    assert drive(wall((-1, 0.45), (5, 0.45)), (0, -1), (4, 0), clearance=1.0).success


def test_commands_are_smooth():
    run = drive(SLALOM, (0, 0), (6, 0), max_speed=2, max_accel=2, latency=0.1)
    assert run.success and run.jerk < 7  # A step of full acceleration in one tick is 40.


def test_braking_by_the_check_is_never_carried_on_into_reverse(monkeypatch):
    def no_faster(velocity, tick):
        return velocity if norm(velocity) < 0.15 else tick.model.braking_velocity()

    monkeypatch.setattr('sphere_nav.safety.check_movers', no_faster)
    run = drive(NONE, (0, 0), (0.5, 0), max_speed=2, max_accel=2)
    assert run.success and run.velocities[:, 0].min() >= 0


def paused_run(seed, begins, tell=True):
    """Cross the default world with ticks 0.12 to 0.25 s late, for 4 s from the time given."""
    world, rng, reasons = load_world('congested'), np.random.default_rng(seed), set()
    navigator, base = Navigator(), Base(world.start, 0.0, 1.0, 0.1)
    navigator.longest_pause = 0.25 * tell
    navigator.set_obstacles(world.spheres)
    navigator.set_goal(world.goal)
    path, elapsed, fastest = [], 0.05, 0.0
    while base.time < 40:
        command = navigator.step(
            base.position, base.velocity, 0.05, 0.0, 0, elapsed if tell else None
        )
        reasons.add(command.reason[:25])
        if command.status is not Status.MOVING:
            break
        base.command(command.velocity)
        busy = begins < base.time < begins + 4
        fastest = max(fastest, norm(command.velocity) * (begins + 2 < base.time < begins + 4))
        elapsed = rng.choice([rng.uniform(0.13, 0.3), 0.02], p=[0.7, 0.3]) if busy else 0.05
        path += base.advance(elapsed)
    return command, path_gaps(np.array(path), world.spheres).min() - 0.25, reasons, fastest


@pytest.mark.parametrize('begins', [1.4, 2.3, 9.5])
def test_late_ticks_slow_the_robot_and_cost_no_margin(begins):
    command, clearance, reasons, fastest = paused_run(0, begins)
    assert command.status is Status.ARRIVED and clearance > 0.04 and fastest < 0.45
    assert 'slowed by a busy computer' in reasons


def test_the_same_ticks_untold_look_like_a_jump_and_would_lead_to_contact(monkeypatch):
    command, clearance, _, _ = paused_run(0, 1.4, tell=False)
    assert command.status is Status.ODOMETRY_JUMP and clearance > 0
    monkeypatch.setattr(OdometryMonitor, 'observe', lambda self, measured, *_: (measured, None))
    assert paused_run(0, 1.4, tell=False)[1] < 0


def test_a_plan_that_doubles_back_is_driven_once_however_often_it_is_sent():
    plan = np.array([[0, 0], [2, 0], [2, 0.3], [0, 0.3], [0, 0.6], [2, 0.6]])

    def send(navigator, base):
        navigator.set_obstacles(NONE)
        if round(base.time / 0.05) % 10 == 0:
            navigator.set_plan(plan)

    once, again = (drive(NONE, (0, 0), plan[-1], plan=plan, each_tick=f) for f in (None, send))
    assert again.success and again.length == pytest.approx(once.length, abs=0.05)
    assert norms(again.positions - plan[3]).min() < 0.4


def test_a_correction_for_slip_changes_no_faster_than_the_base_can_follow():
    estimator, command, corrections = SlipEstimator(2), np.array([0.6, 0.0]), [np.zeros(2)]
    for k in range(60):
        velocity = np.array([0.5, 0.1])
        estimator.observe(
            measurement(k * 0.05 * velocity, velocity, 0.0, 0.0), [command], 0.05, 0.005
        )
        if slip := estimator.estimate(0.0):
            corrections.append(slip.response @ command + slip.wind - command)
    assert norms(np.diff(corrections, axis=0)).max() < 0.006
    assert corrections[-1] == pytest.approx(velocity - command, abs=0.01)


@pytest.mark.parametrize('index', [280, 356])
def test_a_base_that_lags_a_swerve_is_not_taken_for_one_that_cannot_move_sideways(index):
    assert attempt(safety.lagging(safety.scenario(0, index))).arrived


def test_what_is_learnt_of_slip_stays_finite_through_a_long_flight():
    rng, estimator = np.random.default_rng(0), SlipEstimator(3)
    for tick in range(1000):
        estimator._fade(0.05)
        estimator._learn(rng.normal(size=3), rng.normal(0, 0.1, 3), tick, 0.005 if tick % 2 else 1)
    assert np.abs(estimator._covariance).max() < 1
