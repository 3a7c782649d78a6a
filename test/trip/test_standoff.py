"""Two robots that meet in an aisle or a door that fits one."""

from dataclasses import replace

import numpy as np
import pytest
from builders import wall
from numpy.linalg import norm

from sphere_nav import Navigator, ScanMap, Settings, Spheres, Status, Tracker
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Robot
from sphere_nav.worlds.world import World
from sphere_nav_bench import encounters

DT = 0.05
ROUND = Settings(drive='differential', max_yaw_rate=2)
SLOW = replace(ROUND, max_speed=0.3)  # A lidar's tracker misses it across an aisle.
CART = replace(ROUND, footprint='[[0.35, 0.25], [-0.35, 0.25], [-0.35, -0.25], [0.35, -0.25]]')


def aisle(length):
    """Return a room at each end of an aisle along x, which is 0.9 m wide."""
    x, far = length / 2, length / 2 + 2.5
    half = [(-far, 0), (-far, 2), (-x, 2), (-x, 0.55), (x, 0.55), (x, 2), (far, 2), (far, 0)]
    return Spheres.join([wall(*half), wall(*(np.array(half) * (1, -1)))])


def on_detections(walls):
    tracker = Tracker()
    return lambda base, other: Spheres.join([walls, tracker.update(other, base.time)])


def on_lidar(walls):
    memory, lidar = ScanMap(), Lidar(walls, 360)

    def sense(base, other):
        ranges = lidar.scan(base.position, base.yaw, base.time, other)
        memory.add_scan((*base.position, base.yaw), lidar.angles, ranges, 30, base.time)
        return memory.spheres()

    return sense


def meet(both, length, sensor, x, on_plan=False):
    """Drive two robots from -x and x to each other's room, and return their statuses."""
    walls, robots = aisle(length), []
    for settings, side in zip(both, (1, -1), strict=True):
        base = Base.of(settings, np.array([-side * x, 0.0]), np.pi * (side < 0))
        robots.append(Robot(Navigator(settings), base, turning=True))
        way = side * np.array([(-x, 0), (length / 2 + 0.5, 0), (length / 2 + 1.5, 0.3)])
        if on_plan:
            robots[-1].navigator.set_plan(way)
        else:
            robots[-1].navigator.set_goal(way[-1])
    senses = sensor(walls), sensor(walls)
    for tick in range(round(90 / DT)):
        for robot, other, sense in zip(robots, robots[::-1], senses, strict=True):
            if tick % 2 == 0:
                body = Spheres([other.base.position], [other.navigator.settings.outer_radius])
                robot.navigator.set_obstacles(sense(robot.base, body))
            robot.step(DT)
            robot.move(DT)
        assert norm(robots[0].base.position - robots[1].base.position) > sum(
            settings.outer_radius for settings in both
        )
        if all(robot.command.status is Status.ARRIVED for robot in robots):
            break
    world = World(walls, np.zeros(2), np.zeros(2))
    for robot, settings in zip(robots, both, strict=True):
        assert (
            body_clearance(np.array(robot.path), robot.yaws, world, settings, robot.passed_at) > 0
        )
    return [robot.command.status for robot in robots]


@pytest.mark.long
@pytest.mark.parametrize(
    'meeting',
    [
        ((Settings(), Settings()), 6, on_detections, 4.2),
        ((ROUND, replace(ROUND, max_reverse_speed=0)), 5, on_detections, 3.7, True),
        ((CART, replace(CART, max_reverse_speed=0)), 4, on_detections, 3.6),
        ((SLOW, SLOW), 2, on_lidar, 1.9),
    ],
    ids=['holonomic', 'on plans', 'one cart can neither back nor turn', 'too slow to be tracked'],
)
def test_one_leaves_the_aisle_and_both_arrive(meeting):
    assert meet(*meeting) == [Status.ARRIVED] * 2


def test_a_gate_that_shuts_across_the_aisle_is_given_no_room():
    navigator, base, walls = Navigator(), Base.of(Settings(), np.array([-3.0, 0.0])), aisle(8)
    walls = Spheres(walls.centers * (1, 1.3), walls.radii * 1.3)
    robot, sense = Robot(navigator, base, turning=True), on_lidar(walls)
    gate = wall((0.5, -0.6), (0.5, 0.6), radius=0.03, spacing=0.03)
    navigator.set_goal((5, 0))
    while base.time < 20 and robot.command.status is Status.MOVING:
        if len(robot.states) % 2 == 0:
            navigator.set_obstacles(sense(base, gate if base.time > 1.5 else Spheres()))
        robot.step(DT)
        robot.move(DT)
        assert 'giving way' not in robot.command.reason
    assert robot.command.status is Status.UNREACHABLE


@pytest.mark.long
@pytest.mark.parametrize('seed', [6, 25])
def test_two_that_mirror_each_other_at_a_door_do_not_shuffle_for_long(seed):
    door = encounters.door()
    nudged = door._replace(starts=door.starts + np.random.default_rng(seed).normal(0, 1e-9, (2, 2)))
    assert {run.success and run.time < 25 for run in nudged.run()} == {True}
