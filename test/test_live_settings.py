"""Settings that change while the robot moves, with twists chosen to defeat the braking check."""

import math
from dataclasses import fields, replace

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, Reason, Settings, Spheres, safety
from sphere_nav.geometry import norm, on_circle, path_length, unit, wrapped
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import rectangle, walls

BODY = rectangle(0.2, 0.3, 0.2)
# The base can do the most that any of these ask, and its body fits in each shape.
CHOICES = {
    'mode': ['reactive', 'guided'],
    'robot_radius': [0.37, 0.5],
    'margin': [0.03, 0.15],
    'max_speed': [2.0, 0.3],
    'max_accel': [2.0, 0.3],
    'max_decel': [0.0, 0.3, 2.0],
    'latency': [0.1, 0.3],
    'goal_tolerance': [0.1, 0.5],
    'gain': [1.0, 5.0],
    'heading': ['goal', 'travel'],
    'max_yaw_rate': [2.0, 0.3],
    'max_yaw_accel': [4.0, 0.5],
    'yaw_tolerance': [0.1, 1.0],
    'progress_timeout': [10.0, 1.0],
    'obstacle_memory': [0.5, 0.0],
    'workspace_radius': [0.0, 6.0],
    'workspace_center': [(0.0, 0.0), (1.0, 0.0)],
    'clearance': [0.0, 0.3],
    'min_speed': [0.0, 0.1],
    'min_yaw_rate': [0.0, 0.1],
    'footprint': ['', BODY, 1.4 * BODY],
    'drive': ['holonomic', 'differential'],
    'max_reverse_speed': [1.0, 0.0],
    'pin_goal': [False, True],
    'start_clear_radius': [0.0, 1.0],
    'wheel_separation': [0.0, 0.4],
}
ROOM = walls([((-4, y), (4, y)) for y in (-3, 3)] + [((x, -3), (x, 3)) for x in (-4, 4)])


def test_every_setting_of_a_ground_robot_is_attacked():
    # Any other axle_offset or yaw_rate_gain would be untrue of the base.
    left_out = {item.name for item in fields(Settings)} - CHOICES.keys()
    assert left_out == {'floor', 'ceiling', 'axle_offset', 'yaw_rate_gain'}


def changing_run(wish, seed, ticks=160):
    """Return the least clearance, and the distance driven. Settings change as a wall nears."""
    rng, dt = np.random.default_rng(seed), 0.05
    usual = Settings(**{name: values[0] for name, values in CHOICES.items()})
    usual = replace(usual, drive=CHOICES['drive'][seed % 2], footprint=BODY if seed % 4 > 1 else '')
    navigator, base = Navigator(usual), Base.of(usual, np.zeros(2), rng.uniform(-3, 3))
    navigator.set_obstacles(ROOM)
    navigator.set_goal((99, 99))
    path, yaws = [base.position], [base.yaw]
    for tick in range(ticks):
        if tick % 80 == 0:
            way, navigator.settings = on_circle(np.array(rng.uniform(-3, 3))), usual
            near, spin = rng.uniform(0.8, 1.8), rng.choice([0, 9, -9])
        if navigator.settings is usual and ROOM.gaps(base.position).min() < near:
            names = rng.choice(list(CHOICES), 5, replace=False)
            changes = {name: CHOICES[name][rng.integers(1, len(CHOICES[name]))] for name in names}
            navigator.settings = replace(usual, **changes)
        error = wrapped(math.atan2(way[1], way[0]) - base.yaw)
        wish[0] = Twist(9 * way, 9 * error if navigator.settings is usual else spin)
        command = navigator.step(base.position, base.velocity, dt, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path += base.advance(dt)
        yaws += base.passed_yaws
    world, path = World(ROOM, np.zeros(2), np.zeros(2)), np.array(path)
    return body_clearance(path, yaws, world, replace(usual, footprint=BODY)), path_length(path)


@pytest.mark.long
def test_no_change_of_settings_leads_to_contact(wish):
    clearances, distances = np.array([changing_run(wish, seed) for seed in range(8)]).T
    assert 0 < clearances.min() < 0.1 and np.median(distances) > 3  # The check was pressed.


@pytest.mark.long
def test_the_same_changes_collide_if_the_robot_never_stops_for_them(wish, monkeypatch):
    monkeypatch.setattr(safety, 'must_stop_for_settings', lambda *_: False)
    assert any(changing_run(wish, seed)[0] < 0 for seed in range(8))


def after_a_change(spheres, goal, at, wished=None, **changes):
    """Return the path and the reasons of a base at 1.5 m/s, whose settings change at x = `at`."""
    settings = Settings(max_speed=1.5, max_accel=0.5, drive='differential')
    navigator, base = Navigator(settings), Base.of(settings, np.zeros(2))
    navigator.set_obstacles(spheres)
    navigator.set_goal(goal)
    path, reasons = [], set()
    for _ in range(170):
        if base.position[0] > at:
            navigator.settings = replace(settings, **changes)
        if wished:
            wished[0] = Twist(9 * unit(on_circle(np.array(base.yaw))), 9 * (base.position[0] > at))
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        reasons |= {each.reason for each in command.explanations}
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        path += base.advance(0.05)
    return np.array(path), reasons, norm(base.velocity)


def test_a_robot_that_is_faster_than_its_new_max_speed_does_not_turn_into_a_wall(wish):
    beside = wall((-2, 0.7), (25, 0.7), radius=0.03, spacing=0.05)
    path, _, _ = after_a_change(beside, (20, 0), 3.0, wish, max_speed=0.3)
    assert 0.1 < path[:, 1].max() < 0.7 - 0.03 - 0.25


def test_a_change_that_leaves_room_to_brake_is_taken_in_stride():
    _, reasons, speed = after_a_change(Spheres([(9, 5)], [1]), (30, 0), 3.0, max_accel=0.2)
    assert Reason.COMING_TO_REST not in reasons and speed == pytest.approx(1.5)
