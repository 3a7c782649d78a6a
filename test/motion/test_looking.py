"""With sensors as its source, the robot moves only where it has looked."""

import numpy as np
import pytest
from builders import drive
from numpy.linalg import norm

from sphere_nav import Navigator, ScanMap, Settings, Spheres, Status
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed, sensor_feed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

BEHIND = Spheres([(-0.5, 0.05)], [0.2])  # 5 cm from the robot's back


def on_lidar(spheres, goal, degrees=270, **settings):
    """Return the run, its commands and the base."""
    navigator, commands = Navigator(Settings(**settings)), []
    lidar = Lidar(spheres.in_dimension(2), 360, np.radians(degrees))
    feed, step = LidarFeed(lidar, navigator), navigator.step
    navigator.step = lambda *arguments: commands.append(step(*arguments)) or commands[-1]
    world = World(spheres.in_dimension(2), np.zeros(2), np.array(goal, float))
    base = Base(world.start, 0.0, 1.0, 0.1)
    return simulate(world, navigator, base, timeout=90, each_tick=feed), commands, base


@pytest.mark.parametrize('heading', ['goal', 'travel'])
@pytest.mark.parametrize('degrees', [90, 180, 270])
@pytest.mark.long
def test_it_turns_to_look_before_it_backs_into_its_blind_sector(heading, degrees):
    run, commands, base = on_lidar(BEHIND, (-3, 0), degrees=degrees, heading=heading)
    assert run.success and run.clearance > 0.04 and 'turning to look' in commands[2].reason
    assert heading == 'travel' or abs(base.yaw) < 0.1  # It ends facing as it began.


@pytest.mark.parametrize('degrees, goal', [(360, (-3, 0)), (270, (3, 2))])
def test_it_does_not_turn_where_it_can_see(degrees, goal):
    run, commands, _ = on_lidar(Spheres(), goal, degrees=degrees)
    assert run.success and not any(command.yaw_rate for command in commands)


def test_a_robot_that_may_not_turn_creeps_and_says_so():
    run, commands, _ = on_lidar(Spheres(), (-1, 0), heading='hold')
    assert run.success and norm(run.velocities, axis=1).max() == pytest.approx(CREEP_SPEED)
    assert 'creeping' in commands[20].reason and not any(c.yaw_rate for c in commands)


def test_it_can_stop_within_what_it_has_seen_when_the_scans_end():
    memory, navigator, base = (
        ScanMap(),
        Navigator(Settings(max_speed=3)),
        Base(np.zeros(2), 0, 1, 0.1),
    )
    memory.add_scan((0, 0, 0), np.linspace(-3.14, 3.14, 720), np.full(720, np.inf), 3.0, 0)
    navigator.set_obstacles(memory.spheres())
    navigator.set_goal((9, 0))
    fast = []
    for _ in range(120):
        base.command(navigator.step(base.position, base.velocity, 0.05, 0.0).velocity)
        base.advance(0.05)
        fast += [base.position[0]] * bool(norm(base.velocity) > CREEP_SPEED + 1e-6)
    assert 2.4 < max(fast) <= 3 - 0.25


def test_a_memory_that_has_seen_nothing_moves_nothing():
    navigator = Navigator()
    navigator.set_obstacles(ScanMap().spheres())
    navigator.set_goal((1, 0))
    assert navigator.step((0, 0), (0, 0), 0.05).status is Status.NO_OBSTACLE_DATA


@pytest.mark.parametrize('mode', ['reactive', 'guided'])
@pytest.mark.parametrize('z, rest, words', [(-1, 0.3, 'below floor'), (3, 1.7, 'above ceiling')])
def test_a_drone_keeps_between_its_floor_and_its_ceiling_and_says_so(mode, z, rest, words):
    run = drive(Spheres(), (0, 0, 1), (3, 0, z), floor=0.0, ceiling=2.0, mode=mode)
    assert run.status is Status.GOAL_BLOCKED and words in run.reason
    assert np.abs(run.positions[:, 2] - 1).max() < 0.71 and abs(run.positions[-1, 2] - rest) < 0.1


@pytest.mark.parametrize('height', [0.7, 1.3])
def test_a_drone_routes_round_a_wall_and_not_through_its_floor_or_ceiling(height):
    ys, zs = np.meshgrid(np.arange(-2, 2.1, 0.4), np.arange(0, 2.1, 0.4))
    panel = Spheres(np.column_stack([0 * ys.ravel() + 2, ys.ravel(), zs.ravel()]), [0.25] * ys.size)
    run = drive(panel, (0, 0, height), (4, 0, height), floor=0.0, ceiling=2.0)
    assert run.success and np.abs(run.positions[:, 2] - 1).max() < 0.71


@pytest.mark.long
def test_a_drone_with_a_camera_does_not_climb_where_it_cannot_see():
    ys, zs = np.meshgrid(np.arange(-2, 2.1, 0.5), np.arange(-1.5, 1.6, 0.5))
    panel = Spheres(np.column_stack([0 * ys.ravel() + 3, ys.ravel(), zs.ravel()]), [0.4] * ys.size)
    navigator, world = (
        Navigator(Settings(margin=0.2)),
        World(panel, np.zeros(3), np.array([6.0, 0, 0])),
    )
    run = simulate(world, navigator, timeout=60, each_tick=sensor_feed('depth', panel, navigator))
    assert run.success and np.abs(run.positions[:, 2]).max() < 0.5
