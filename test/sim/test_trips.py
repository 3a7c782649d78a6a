"""Whole trips on one sensor, in the shipped worlds."""

import math

import pytest

from sphere_nav import Navigator, Settings, Status
from sphere_nav.files import shipped
from sphere_nav.sim.base import Base
from sphere_nav.sim.faults import FAILS_AT
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.load import load_world

pytestmark = pytest.mark.long

WORLDS = {
    path.stem: load_world(path) for path in sorted(shipped('config', 'worlds').glob('*.yaml'))
}
PLANAR = [name for name, world in WORLDS.items() if world.dimension == 2]
TURNS = [0, 90, 150, 180, -135]  # degrees from the goal; the last three have it in the blind sector


def trip(name, sensor, turn, faults=''):
    world = WORLDS[name]
    navigator = Navigator(settings := Settings(**world.workspace_settings()))
    way = world.goal - world.start
    yaw = math.atan2(way[1], way[0]) + math.radians(turn)
    base = Base(world.start, yaw, settings.max_accel, settings.latency)
    feed = sensor_feed(sensor, world.spheres, navigator, faults=faults, movers=world.movers)
    return simulate(world, navigator, base, timeout=90, each_tick=feed)


@pytest.mark.parametrize(
    'name, turn', [(name, turn) for k, name in enumerate(PLANAR) for turn in TURNS[k % 2 :: 2]]
)
def test_a_lidar_arrives_untouched_from_any_start_yaw(name, turn):
    run = trip(name, 'lidar', turn)
    assert run.success, run.summary()


@pytest.mark.parametrize('sensor', ['lidar', 'depth'])
def test_it_arrives_untouched_with_every_fault_of_a_working_sensor(sensor):
    run = trip('paper_2d', sensor, 180, 'all')
    assert run.success, run.summary()


@pytest.mark.parametrize('sensor', ['lidar', 'depth'])
def test_it_stops_untouched_when_the_sensor_goes_blind(sensor):
    run = trip('trap', sensor, 0, 'blind')
    assert run.velocities[run.times.searchsorted(FAILS_AT)].any()
    assert run.status is Status.NO_OBSTACLE_DATA and 'blind' in run.reason and not run.contact
