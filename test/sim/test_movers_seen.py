"""Movers and other robots in the simulator."""

import numpy as np
import pytest

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.sim.base import Base
from sphere_nav.sim.detector import MapFeed
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.fleet import simulate_fleet
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World

EMPTY = Spheres().in_dimension(2)


def world_with(*path, speed):
    return World(
        EMPTY, np.zeros(2), np.array([3.0, 0]), movers=[Mover(0.25, np.array(path), speed)]
    )


@pytest.mark.parametrize('sensor', ['map', 'lidar', 'depth'])
def test_the_navigator_is_told_where_a_mover_is_now(sensor):
    world, navigator, told = world_with([2, -1], [2, 1], speed=1.0), Navigator(), []
    navigator.set_obstacles, base = told.append, Base(world.start)
    feed = (
        MapFeed(world, navigator)
        if sensor == 'map'
        else sensor_feed(sensor, EMPTY, navigator, movers=world.movers)
    )
    for _ in range(11):
        feed(base)
        base.advance(0.1)
    assert told[-1].gaps(np.array([1.75, 0])).min() < 0.1


def test_a_mover_that_passes_through_between_two_ticks_is_a_contact():
    world = world_with([0, -2], [0, 50], speed=80.0)
    assert simulate(world, Navigator(), timeout=0.1).contact
    assert simulate_fleet(EMPTY, [[0, 0]], [[3, 0]], movers=world.movers, timeout=0.1)[0].contact


def test_robots_count_each_other_in_their_clearance_and_each_has_its_own_time():
    near, far = simulate_fleet(EMPTY, [[0, 0], [0, 2]], [[0.5, 0], [1.5, 2]])
    assert near.success and far.success and near.time < far.time
    assert near.clearance == far.clearance == pytest.approx(2 - 2 * Settings.robot_radius)
