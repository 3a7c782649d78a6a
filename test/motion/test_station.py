"""A drone holds its place whenever it is not flying somewhere; a ground robot does not."""

import numpy as np
import pytest
from builders import shell
from numpy.linalg import norm

from sphere_nav import Navigator, ScanMap, Settings, Spheres, Status
from sphere_nav.sim.base import Base

DT, START = 0.05, np.array([0.0, 0.0, 1.5])
DRONE = Settings(robot_radius=0.35, margin=0.25, max_accel=1.5, latency=0.25, goal_tolerance=0.3)


def hover(goal=None, spheres=None, fault=None, seconds=15, drift=(0.1, -0.1, 0.05), fly=None):
    """Return the places of a drone that drifts, and its commands. `fly` may overrule them."""
    n, navigator = len(drift), Navigator(DRONE)
    base = Base(START[:n], 2.0, DRONE.max_accel, 0.15, noise=0.005, time_constant=0.1)
    base.drift = np.array(drift)
    navigator.set_obstacles(Spheres() if spheres is None else spheres)
    if goal is not None:
        navigator.set_goal(goal)
    places, commands = [], []
    while base.time < seconds:
        state = base.measured_position(), base.velocity, DT, base.yaw
        commands.append(navigator.hold(fault, 'why', *state) if fault else navigator.step(*state))
        flown = fly and fly(base.time)
        base.command(np.array(flown) if flown else commands[-1].body_velocity, 0.0, not flown)
        places += base.advance(DT)[-1:]
    return np.array(places), commands


def looking_one_way():
    memory, wall = ScanMap(dimension=3), np.mgrid[3:4, -2:2:0.1, 0:3:0.1].reshape(3, -1).T
    memory.add_cloud(START, wall, 0.0)
    return memory.spheres()


STANDING = {
    'idle': ({}, Status.IDLE),
    'idle, with its back unseen': ({'spheres': looking_one_way()}, Status.IDLE),
    'arrived': ({'goal': (1, 0, 1.5)}, Status.ARRIVED),
    'blocked': (
        {'goal': (2, 0, 1.5), 'spheres': Spheres([(2, 0, 1.5)], [0.5])},
        Status.GOAL_BLOCKED,
    ),
    'shut in': ({'goal': (9, 0, 1.5), 'spheres': shell(150, 2.8).grown(0.2)}, Status.UNREACHABLE),
    'without obstacles': ({'fault': Status.NO_OBSTACLE_DATA}, Status.NO_OBSTACLE_DATA),
}


@pytest.mark.parametrize('how, status', STANDING.values(), ids=STANDING)
def test_a_drone_holds_its_place(how, status):
    places, commands = hover(**how)
    since = [command.status for command in commands].index(status)
    assert since < 200 and {command.status for command in commands[since:]} == {status}
    assert norm(places[since:] - places[since], axis=1).max() < 0.3
    assert not any(command.yaw_rate for command in commands[since:])


def test_in_still_air_it_is_sent_zeros_and_a_ground_robot_always_is():
    for drift in (0.0, 0.0, 0.0), (0.1, 0.0):
        assert not any(command.velocity.any() for command in hover(drift=drift, seconds=5)[1])


def test_it_comes_back_from_a_gust_but_not_from_a_pilot():
    still = 0.0, 0.0, 0.0
    gust, _ = hover(START, drift=still, fly=lambda time: 1 < time < 2.5 and (0.7, 0, 0))
    assert gust[:, 0].max() > 1 and norm(gust[-1] - START) < 0.1
    lifted, _ = hover(drift=still, fly=lambda time: 1 < time < 2.5 and (0, 0, 0.7))
    assert lifted[-1, 2] > 2.4
    for speed in 0.3, 2.0:
        flown, _ = hover(
            drift=still, fly=lambda time, v=speed: time < 10 and (v * (time < 4), 0, 0)
        )
        assert norm(flown[-1] - flown[200]) < 0.45 and flown[-1, 0] > 0.7


def test_the_way_back_is_checked():
    navigator, base = Navigator(DRONE), Base(START, 0.0, DRONE.max_accel, DRONE.latency)
    thing = Spheres([START], [0.1])
    navigator.set_goal(START)
    for tick in range(120):
        navigator.set_obstacles(thing if tick > 40 else Spheres())
        command = navigator.step(base.position, base.velocity, DT)
        base.command(np.array([0.7, 0, 0]) if 10 < tick < 38 else command.velocity)
        base.advance(DT)
        assert tick < 45 or thing.gaps(base.position)[0] > 0.59
    assert base.position[0] < 0.9
