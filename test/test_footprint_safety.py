"""The braking check of a polygon, against twists, delays and faults chosen to defeat it."""

import math

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.geometry import norm, on_circle, unit
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Ball
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import RIDGEBACK, least_gap, random_footprint, rectangle

SEEDS = 27, 31, 38, 70, 95, 0, 1  # The first ones each ended in contact once.


def hostile_run(wish, seed, lies=0.99):
    """Return the least clearance over the margin, the distance driven and the angle turned."""
    rng = np.random.default_rng(seed)
    outline, dt, margin = (
        random_footprint(rng),
        rng.choice([0.02, 0.05, 0.1]),
        rng.choice([0.02, 0.1]),
    )
    top, accel, rate, turning, latency = rng.uniform((0.5, 0.5, 0.5, 1, 0), (3, 3, 4, 8, 0.3))
    settings = Settings(
        'reactive',
        0,
        margin,
        top,
        accel,
        latency,
        max_yaw_rate=rate,
        max_yaw_accel=turning,
        workspace_radius=2.5,
        footprint=outline,
    )
    spheres = Spheres(rng.uniform(-2.5, 2.5, (30, 2)), rng.choice([0.0, 0.02, 0.1, 0.5], 30))
    spheres = spheres.select(spheres.gaps(np.zeros(2)) > settings.growth)
    world = World(spheres, np.zeros(2), np.zeros(2), Ball((0, 0), 2.5))
    base = Base(world.start, rng.uniform(-3, 3), accel * rng.choice([1, 1, 1.5, 1e6]))
    base.delay = latency * rng.choice([0, rng.random(), 1])
    base.max_yaw_accel = turning * rng.choice([1, 1, 1.5, math.inf])
    navigator, path, yaws = Navigator(settings), [base.position], [base.yaw]
    navigator.set_obstacles(spheres)
    navigator.set_goal((99, 99))
    for tick in range(250):
        if tick % 25 == 0:
            tactic, spin, fixed = (
                rng.integers(5),
                rng.choice([0, -9, 9, 0.3]),
                unit(rng.normal(size=2)),
            )
        inward = unit(spheres.centers[spheres.gaps(base.position).argmin()] - base.position)
        grazing = unit(fixed - (fixed @ inward) * inward) + 0.2 * inward
        way = [inward, grazing, fixed, rng.normal(size=2), 0 * fixed][tactic]
        wish[0] = Twist(100 * way, spin)
        error = lies * margin * unit([-inward, rng.normal(size=2)][tick // 25 % 2])
        if rng.random() < dt / 3:
            command = navigator.halt(dt, Status.NO_ODOMETRY)
        else:
            command = navigator.step(base.position + error, base.velocity, dt, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path += base.advance(dt)
        yaws += base.passed_yaws
    path, yaws = np.array(path), np.unwrap(yaws)
    driven, turned = (
        np.linalg.norm(np.diff(path, axis=0), axis=1).sum(),
        np.abs(np.diff(yaws)).sum(),
    )
    return least_gap(outline, path, yaws, world) / margin, driven, turned


@pytest.mark.long
def test_no_twist_no_fault_and_no_pose_error_leads_an_outline_to_contact(wish):
    clearances, distances, angles = np.array([hostile_run(wish, seed) for seed in SEEDS]).T
    assert clearances.min() > 0 and np.median(clearances) < 0.3  # The check was pressed.
    assert np.median(distances) > 1 and np.median(angles) > 1


@pytest.mark.long
@pytest.mark.parametrize('part', ['can_turn', 'is_clear'])
def test_the_same_twists_collide_without_each_part_of_the_check(wish, monkeypatch, part):
    passes = {'can_turn': lambda *_: True, 'is_clear': lambda _, sweep, *__: sweep.lengths[0] >= 0}
    monkeypatch.setattr(PolygonFootprint, part, passes[part])
    assert any(hostile_run(wish, seed)[0] < 0 for seed in SEEDS)


def spin(wish, obstacles, ticks=40, **settings):
    """Ask a robot at the origin to turn left. Return its yaws, and the last command."""
    navigator, base, wish[0] = (
        Navigator(Settings(**settings)),
        Base(np.zeros(2)),
        Twist(np.zeros(2), 9),
    )
    navigator.set_goal((0, -9))
    yaws = []
    for _ in range(ticks):
        navigator.set_obstacles(obstacles(base.time) if callable(obstacles) else obstacles)
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
        yaws.append(base.yaw)
    return np.array(yaws), command


def test_a_turn_beside_a_wall_ends_where_the_corner_reaches_the_margin(wish):
    yaws, command = spin(wish, wall((-2, 0.6), (2, 0.6), spacing=0.01), footprint=RIDGEBACK)
    corner = 0.48 * math.sin(yaws[-1]) + 0.397 * math.cos(yaws[-1])
    assert 0.44 < corner <= 0.45 and Reason.BRAKING in [why.reason for why in command.explanations]


@pytest.mark.parametrize('gap, turns', [(0.01, True), (-0.01, False)])
def test_a_disc_does_not_turn_while_something_is_inside_it(wish, gap, turns):
    yaws, _ = spin(wish, Spheres([(0, 0.6 + gap)], [0.1]), robot_radius=0.5)
    assert yaws.any() == turns


@pytest.mark.parametrize('side, turns', [(1, False), (-1, True)])
def test_a_corner_does_not_swing_into_a_mover_but_may_swing_away(wish, side, turns):
    def walker(time):
        return Spheres([(0.75, side * (0.5 + 0.001 * time))], [0.2], [(0, side * 0.001)])

    yaws, _ = spin(wish, walker, 20, footprint=rectangle(0.1, 0.9, 0.25))
    assert yaws[-1] > 0.5 if turns else yaws[-1] < 0.03


@pytest.mark.parametrize('half_width, fastest', [(1.0, 0.15 / 0.623), (math.pi, 1.0)])
def test_corners_only_creep_into_unseen_space(wish, half_width, fastest):
    memory = ScanMap()
    memory.add_scan((0, 0, 0), np.linspace(-1, 1, 400) * half_width, np.full(400, 5.0), 10, 0.0)
    yaws, command = spin(wish, memory.spheres(), 20, footprint=RIDGEBACK)
    assert np.diff(yaws).max() / 0.05 == pytest.approx(fastest, abs=0.01)
    assert ('creeping' in command.reason) == (fastest < 1)


@pytest.mark.parametrize('kind', ['scan', 'cloud'])
def test_returns_inside_the_outline_are_the_robot_and_those_beside_it_are_not(kind):
    yaw, memory = 0.7, ScanMap()
    body = Settings(footprint=RIDGEBACK).polygon.at(np.zeros(2), yaw)
    angles = np.concatenate(
        [middle + np.linspace(-0.05, 0.05, 9) for middle in (0.69, math.pi / 2)]
    )
    ranges = np.repeat([0.55, 0.43], 9)  # The nearer ones are outside.
    if kind == 'scan':
        memory.add_scan((0, 0, yaw), angles, ranges, 10, 0.0, body=body)
    else:
        points = np.c_[on_circle(angles + yaw) * ranges[:, None], np.full(18, 0.5)]
        memory.add_cloud((0, 0, 0.5), points, 0.0, body=body)
    centers = memory.spheres().centers
    assert len(centers) and all(norm(center) < 0.45 for center in centers)


def test_a_trip_goes_on_after_a_fault_only_once_the_turn_has_ended():
    navigator, base = Navigator(Settings(footprint=RIDGEBACK)), Base(np.zeros(2), max_yaw_accel=2.0)
    navigator.set_obstacles(Spheres())
    navigator.set_goal((0, 0), 3.0)
    rates = []
    for tick in range(40):
        state = base.position, base.velocity, 0.05, base.yaw
        command = navigator.halt(0.05, Status.NO_ODOMETRY) if tick == 15 else navigator.step(*state)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
        rates.append(base.yaw_rate)
    assert rates[14] == pytest.approx(1) and min(rates[15:]) == 0 < rates[-1]
