"""The last stage, against twists, pose errors and estimates of slip chosen to defeat it.

A whole Navigator runs, but what the earlier stages ask for is replaced before the check.
"""

import numpy as np
import pytest
from builders import free_points

from sphere_nav import Navigator, Settings, Spheres, safety
from sphere_nav.geometry import norm, path_gaps, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.robot.footprint import BallFootprint
from sphere_nav.robot.motion_model import HolonomicModel, Twist
from sphere_nav.robot.ramps import stopping_distance, stopping_speed
from sphere_nav.robot.slip import Slip, SlipEstimator
from sphere_nav.safety.obstacles import ObstacleCheck
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Ball

ONCE_FAILED = 73, 320, 391, 405, 452, 496, 739, 806  # Each needs one of the check's allowances.


class QuickToTurn(Base):
    """Only its velocity lags, so that a turn swings it the most."""

    def _move(self, dt):
        self.yaw_rate = self._target_rate
        super()._move(dt)


@pytest.fixture
def attack(monkeypatch):
    """Return a function that sends a twist to the check, and returns the step's command."""
    check, now = safety.check, {}

    def hijacked(_, __, tick):
        now['passed'] = check(now['wanted'], now['wanted'].velocity, tick)
        now['no_exit'] = ObstacleCheck(tick)._trust_pose
        return now['passed']

    def step(navigator, wanted, *state):
        now.update(wanted=wanted, passed=None)
        command = navigator.step(*state)
        if now['passed']:  # What the check passes is what is sent.
            assert np.array_equal(command.velocity, now['passed'].twist.velocity)
            assert command.yaw_rate == now['passed'].twist.yaw_rate
        return command, now['no_exit']

    monkeypatch.setattr(safety, 'check', hijacked)
    return step


def hostile_run(attack, seed, lag=0.0, lies=0.999, least_margin=0.0, each_tactic=None, **facts):
    """Return the least clearance over the margin, the distance driven and the angle turned.

    The pose is wrong by the share `lies` of the margin. A base with a `lag` is also made to turn.
    """
    rng = np.random.default_rng(seed)
    n, dt = rng.choice([2, 3]), rng.choice([0.02, 0.05, 0.1])
    radius, margin = rng.choice([0, 0.3]), max(rng.choice([0, 0.02, 0.1]), least_margin)
    top, accel, delay = (
        rng.uniform(0.5, 3),
        rng.uniform(0.5, 3),
        rng.choice([0, rng.uniform(0, 0.3)]),
    )
    settings = Settings(
        'reactive', radius, margin, top, accel, delay + lag, workspace_radius=4.5, **facts
    )
    spheres = Spheres(rng.uniform(-3, 3, (6 * n, n)), rng.uniform(0.02, 0.8, 6 * n))
    real = FreeSpace(spheres, Ball(np.zeros(n), 4.5)).narrowed(radius)
    base = (QuickToTurn if seed % 2 else Base)(
        free_points(rng, real.narrowed(margin).spheres, 1, size=2)[0],
        max_accel=accel * rng.choice([1, 1.5, 1e6]),
        delay=delay * rng.choice([0, rng.random(), 1]),
        time_constant=lag,
    )
    navigator, path, last, turned = Navigator(settings), [base.position], Twist(np.zeros(n)), 0.0
    navigator.set_obstacles(spheres)
    navigator.set_goal(np.full(n, 99.0))
    for tick in range(300):
        if tick % 25 == 0:
            tactic, lie, fixed = rng.integers(5), rng.integers(3), unit(rng.normal(size=n))
            if each_tactic:
                each_tactic(fixed)
        inward = unit(spheres.centers[spheres.gaps(base.position).argmin()] - base.position)
        grazing = unit(fixed - (fixed @ inward) * inward)
        ways = inward, grazing + 0.2 * inward, fixed, rng.normal(size=n)
        wanted = Twist(100 * [*ways, unit(base.position) + grazing][tactic], 100 * lag * fixed[0])
        error = lies * margin * unit([-inward, rng.normal(size=n), grazing - inward][lie])
        state = base.position + error, base.velocity, dt, base.yaw
        command, no_exit = attack(navigator, wanted, *state)
        if no_exit:  # Between opposed margins the promise is a weaker one, with a test of its own.
            break
        assert norm(command.velocity) <= top + 1e-9 and abs(command.yaw_rate) <= 1
        assert abs(command.yaw_rate - last.yaw_rate) <= 2 * dt + 1e-9
        if not (lag or facts or each_tactic):
            assert norm(command.velocity - last.velocity) <= accel * dt + 1e-9
        last, turned = Twist(command.velocity, command.yaw_rate), turned + abs(last.yaw_rate) * dt
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path += base.advance(dt)
    path = np.array(path)
    clearance = min(path_gaps(path, real.spheres).min(), real.fence.gap(path).min())
    return clearance, np.linalg.norm(np.diff(path, axis=0), axis=1).sum(), turned


@pytest.mark.long
def test_no_command_and_no_pose_error_below_the_margin_leads_to_contact(attack):
    seeds = [*range(24), *ONCE_FAILED]
    clearances, distances, _ = np.array([hostile_run(attack, seed) for seed in seeds]).T
    assert clearances.min() >= -1e-6
    assert np.median(clearances) < 0.01 and np.median(distances) > 1  # The check was pressed.


@pytest.mark.long
def test_the_same_commands_collide_when_the_check_sees_nothing(attack, monkeypatch):
    monkeypatch.setattr(BallFootprint, 'is_clear', lambda _, sweep, *__: sweep.lengths[0] >= 0)
    assert np.median([hostile_run(attack, seed)[0] for seed in range(5)]) < 0


@pytest.mark.parametrize('checked', [True, False])
@pytest.mark.long
def test_no_estimate_of_slip_steers_a_base_that_obeys_into_anything(attack, monkeypatch, checked):
    def believe(wind):
        slip = Slip(np.eye(len(wind)) * (1 + 0.2 * wind[0]), 0.3 * wind)
        monkeypatch.setattr(SlipEstimator, 'estimate', lambda *_: slip)

    if not checked:
        monkeypatch.setattr(ObstacleCheck, '_passes_if_obeyed', lambda _, c: np.ones(len(c), bool))
    runs = [hostile_run(attack, seed, 0, 0, 0.05, believe) for seed in range(10)]
    clearances, distances, _ = np.array(runs).T
    assert (clearances.min() > 0.025) == checked and np.median(distances) > 1


@pytest.mark.long
def test_no_leap_over_a_deadband_leads_to_contact(attack):
    runs = [hostile_run(attack, seed, 0, 0.5, 0.05, min_speed=0.3) for seed in range(10)]
    clearances, distances, _ = np.array(runs).T
    assert clearances.min() > 0 and np.median(distances) > 1


@pytest.mark.parametrize('checked', [True, False])
@pytest.mark.long
def test_no_turn_swings_a_lagging_base_into_anything(attack, monkeypatch, checked):
    if not checked:
        monkeypatch.setattr(HolonomicModel, 'heading_error', lambda *_: 0.0)
        monkeypatch.setattr(HolonomicModel, 'rate_within', lambda *_: np.inf)
    runs = [hostile_run(attack, seed, 0.3, 0, 0.05) for seed in (0, 1, 2, 3, 17, 31)]
    clearances, distances, turns = np.array(runs).T
    assert (clearances.min() > 0.02) == checked and min(np.median(distances), np.median(turns)) > 1


def test_between_opposed_margins_no_command_comes_nearer_either_obstacle(attack):
    spheres, rng = Spheres([(0, 0.77), (0, -0.77)], [0.5, 0.5]), np.random.default_rng(0)
    navigator, base, path = Navigator(Settings('reactive')), Base(np.zeros(2), 0, 1, 0.1), []
    navigator.set_obstacles(spheres)
    navigator.set_goal((9, 0))
    for _ in range(100):
        wanted = Twist(np.array([1, 3 * rng.normal()]))
        base.command(attack(navigator, wanted, base.position, base.velocity, 0.05)[0].velocity)
        path += base.advance(0.05)
    assert path_gaps(np.array(path), spheres).min() > 0.2699 and base.position[0] > 0.04


@pytest.mark.parametrize('wanted', [(np.nan, 0), (np.inf, 1), (0, 0)])
def test_a_twist_that_is_no_number_brakes(attack, wanted):
    navigator = Navigator()
    navigator.set_obstacles(Spheres())
    navigator.set_goal((9, 0))
    command, _ = attack(
        navigator, Twist(np.array(wanted), wanted[0]), (0, 0), (0.6, 0.8), 0.05, 0.0
    )
    assert command.velocity == pytest.approx([0.57, 0.76]) and command.yaw_rate == 0


@pytest.mark.parametrize('speed', [0.01, 0.1, 0.73, 2.0])
def test_stopping_distance_is_the_sum_of_the_braking_ticks(speed):
    distance = 0.05 * np.arange(speed, 0, -0.1).sum()
    assert stopping_distance(speed, 2.0, 0.05) == pytest.approx(distance)
    assert stopping_speed(distance, 2.0, 0.05) == pytest.approx(speed)
