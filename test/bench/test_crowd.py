"""The crowd protocol, on recordings that are made up."""

from types import SimpleNamespace

import numpy as np
import pytest

from sphere_nav import Settings, Spheres, Status
from sphere_nav.files import FileError
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World
from sphere_nav_bench import walkers
from sphere_nav_bench.crowd_drivers import Orca
from sphere_nav_bench.crowd_protocol import Crossing, Driver, cross
from sphere_nav_bench.recordings import read_recording


def crossing(folder, x, y, speed):
    """The robot goes along the x axis, and so does one person, who is at (x, y) as it sets off."""
    rows = [f'7,{t},{x + speed * t},{y}' for t in range(10)]
    (folder / 'a.csv').write_text('\n'.join(['id,t,x,y', *rows]))
    return Crossing(folder / 'a.csv', 0.0, np.array([-4.0, 0]), np.array([4.0, 0]), 0)


@pytest.mark.parametrize(
    'person, touched, at_fault',
    [((4, 0, -1), True, True), ((-7, 0, 3), True, False), ((4, 0.6, -1), False, False)],
)
def test_a_touch_is_the_robots_fault_only_if_it_moves_toward_the_person(
    tmp_path, person, touched, at_fault
):
    trip = crossing(tmp_path, *person)
    assert cross(trip, Driver(trip)) == (touched, at_fault, pytest.approx(1, abs=0.01))


def test_orca_passes_one_walker(tmp_path):
    pytest.importorskip('pyrvo')
    trip = crossing(tmp_path, 4, 0.2, -1)
    outcome = cross(trip, Orca(trip, 0.3, 2.0))
    assert not outcome.touched and outcome.time < 1.3


@pytest.mark.parametrize(
    'text, message',
    [
        ('id,t,x\n1,0,0', ':2: y is missing'),
        ('id,t,x,y', 'no rows'),
        ('id,t,x,y\n1,0,0,0\n1,0,1,1', 'the same t'),
    ],
)
def test_a_bad_recording_is_refused(tmp_path, text, message):
    (tmp_path / 'a.csv').write_text(text)
    with pytest.raises(FileError, match=message):
        read_recording(tmp_path / 'a.csv')


@pytest.mark.parametrize('velocity, at_fault', [((0.5, 0), True), ((-0.5, 0), False)])
def test_a_touch_among_the_walkers_is_judged_in_the_same_way(velocity, at_fault):
    world = World(Spheres(), np.zeros(2), np.ones(2), movers=[Mover(0.25, [(0.4, 0), (9, 0)], 1.0)])
    states = {'times': [0.0], 'positions': np.zeros((1, 2)), 'velocities': np.array([velocity])}
    run = SimpleNamespace(**states, status=Status.ARRIVED, time=1.0)
    assert walkers.judged(run, world, Settings()) == (True, at_fault, True, 1.0)
