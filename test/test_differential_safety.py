"""The braking check of a base that steers, against twists, ramps and faults chosen to defeat it."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import on_circle, path_length, unit, wrapped
from sphere_nav.robot.motion_model import DifferentialModel, Twist
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import clearance
from sphere_nav.spheres import Ball
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import least_gap, random_footprint

SEEDS = range(6)


def hostile_robot(rng, outline, separation=0.0):
    """Return settings, and a base whose two ramps are each as steep as they say, or steeper."""
    top, accel, rate, turning, latency = rng.uniform((0.5, 0.5, 0.5, 1, 0), (3, 3, 4, 8, 0.3))
    limits = {'max_yaw_rate': rate, 'max_yaw_accel': turning, 'max_reverse_speed': top}
    settings = Settings('reactive', 0.2, rng.choice([0.02, 0.1]), top, accel, latency, **limits)
    settings = replace(
        settings, drive='differential', footprint=outline, wheel_separation=separation
    )
    base = Base.of(settings, np.zeros(2), rng.uniform(-3, 3))
    base.delay *= rng.choice([0, rng.random(), 1])
    base.max_accel *= rng.choice([1, 1, 1.5, 1e6])
    base.max_yaw_accel *= rng.choice([1, 1, 1.5, math.inf])
    return settings, base


def hostile_run(wish, seed, ticks=200, separation=0.0):
    """Return the least clearance over the margin, and the distance driven. Odd seeds are discs."""
    rng = np.random.default_rng(seed)
    outline, dt = random_footprint(rng), rng.choice([0.02, 0.05, 0.1])
    settings, base = hostile_robot(rng, '' if seed % 2 else outline, separation)
    spheres = Spheres(rng.uniform(-4, 4, (30, 2)), rng.choice([0.0, 0.02, 0.1, 0.5], 30))
    spheres = spheres.select(spheres.gaps(np.zeros(2)) > settings.growth)
    world = World(spheres, np.zeros(2), np.zeros(2), Ball((0, 0), 4))
    navigator = Navigator(replace(settings, workspace_radius=4))
    navigator.set_obstacles(spheres)
    navigator.set_goal((99, 99))
    path, yaws = [base.position], [base.yaw]
    for tick in range(ticks):
        if tick % 25 == 0:
            tactic, gear, side = rng.integers(4), rng.choice([1, 1, -1]), rng.choice([-1, 1])
        inward = unit(spheres.centers[spheres.gaps(base.position).argmin()] - base.position)
        bearing = wrapped(math.atan2(*(gear * inward)[::-1]) - base.yaw)
        spin = [9 * bearing, 9 * (bearing + 1.4 * side), 9 * side, rng.normal(0, 9)][tactic]
        wish[0] = Twist(100 * gear * on_circle(np.array(base.yaw)), spin)
        error = 0.75 * settings.margin * unit([-inward, rng.normal(size=2)][tick // 25 % 2])
        if rng.random() < dt / 3:
            command = navigator.halt(dt, Status.NO_ODOMETRY)
        else:
            command = navigator.step(base.position + error, base.velocity, dt, base.yaw)
        assert command.body_velocity[1] == 0
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path += base.advance(dt)
        yaws += base.passed_yaws
    path, yaws = np.array(path), np.array(yaws)
    gap = clearance(path, world, 0.2) if seed % 2 else least_gap(outline, path, yaws, world)
    return gap / settings.margin, path_length(path)


@pytest.mark.long
def test_no_twist_no_fault_and_no_pose_error_leads_to_contact(wish):
    clearances, distances = np.array([hostile_run(wish, seed) for seed in SEEDS]).T
    assert 0 < clearances.min() < 0.6 and np.median(distances) > 1  # The check was pressed.


@pytest.mark.long
def test_nor_do_they_on_a_base_whose_wheels_have_the_limits(wish):
    runs = [hostile_run(wish, seed, separation=0.6) for seed in SEEDS[:4]]
    clearances, distances = np.array(runs).T
    assert clearances.min() > 0 and np.median(distances) > 1


@pytest.mark.long
def test_the_same_twists_collide_if_braking_is_taken_to_be_straight(wish, monkeypatch):
    monkeypatch.setattr(DifferentialModel, 'sweep', DifferentialModel.lines)
    assert any(hostile_run(wish, seed)[0] < 0 for seed in SEEDS)


@pytest.mark.parametrize('separation', [0.0, 0.8])
@pytest.mark.parametrize('seed', range(20))
def test_a_sudden_zero_in_an_arc_ends_within_the_sector_that_was_checked(
    wish, monkeypatch, seed, separation
):
    rng, models, dt = np.random.default_rng(seed), [], 0.05
    settings, base = hostile_robot(rng, '', separation)
    begin = DifferentialModel.__init__
    monkeypatch.setattr(
        DifferentialModel, '__init__', lambda m, *a: (begin(m, *a), models.append(m))[0]
    )
    navigator = Navigator(settings)
    navigator.set_obstacles(Spheres())
    navigator.set_goal((99, 99))
    for tick in range(rng.integers(10, 40)):
        if tick % 8 == 0:
            speed, spin = rng.choice([9, 9, -9]), rng.normal(0, 3)
        wish[0] = Twist(speed * on_circle(np.array(base.yaw)), spin)
        command = navigator.step(base.position, base.velocity, dt, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path = base.advance(dt)
    base.command(np.zeros(2), 0.0, in_body_frame=True)
    path, model = np.array(path + base.advance(7.0)), models[-1]

    velocities = command.body_velocity[0] * model.ahead[None]
    sector = model.sweep(velocities, model.flight.points, command.yaw_rate)
    local = (path - sector.starts[0]) @ [1, 1j] / (sector.axes[0] @ [1, 1j])
    beside = np.clip(np.abs(np.angle(local)) - sector.spreads[0], 0, math.pi / 2)
    assert np.abs(local).max() <= sector.lengths.max() + sector.slack + 1e-3
    assert (np.abs(local) * np.sin(beside)).max() <= sector.slack + 1e-3
