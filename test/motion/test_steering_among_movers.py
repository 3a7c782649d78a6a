"""Giving way with a differential base, a real footprint, and in a passage."""

import numpy as np
import pytest
from builders import reversals, wall

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.geometry import on_circle
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import FOOTPRINTS, rectangle


def among(still, goal, walkers, **settings):
    """Return a trip from the origin. Each walker is a path and a speed, and is walked once."""
    settings = Settings(**{'drive': 'differential', **settings})
    movers = [Mover(0.25, np.array(path, float), speed, 'once') for path, speed in walkers]
    world = World(still.in_dimension(2), np.zeros(2), np.array(goal, float), movers=movers)
    return simulate(world, Navigator(settings), Base.of(settings, world.start), timeout=40)


@pytest.mark.parametrize('offset', [0.0, 0.2])
def test_it_steers_round_a_walker_who_comes_head_on_and_does_not_back(offset):
    run = among(Spheres(), (7, 0), [([(6, offset), (-20, offset)], 1.0)])
    assert run.success and run.clearance > 0.1 and run.time < 11
    assert reversals((run.velocities * on_circle(run.yaws)).sum(axis=1), 0.03) == 0


@pytest.mark.parametrize('drive', ['holonomic', 'differential'])
def test_in_an_aisle_it_waits_for_a_walker_who_crosses_its_mouth(drive):
    aisle = Spheres.join([wall((-1, side), (3, side)) for side in (-0.47, 0.47)])
    walker = [(3.5, -4), (3.5, 20)], 0.8
    run = among(aisle, (6, 0), [walker], drive=drive, footprint=FOOTPRINTS['long'], margin=0.04)
    assert run.success and run.clearance > 0.1


def test_a_long_body_needs_only_its_width_to_pass_a_walker():
    run = among(Spheres(), (7, 0), [([(6, 1.6), (-20, 1.6)], 0.5)], footprint=rectangle(1, 1, 0.2))
    assert run.success and np.abs(run.positions[:, 1]).max() < 0.05


@pytest.mark.long
@pytest.mark.parametrize('x', [2.5, 3.5, 4.5])
def test_a_body_that_may_not_back_does_not_dodge_to_where_it_cannot_turn(x):
    corridor = Spheres.join([wall((-1, side), (9, side)) for side in (-1.1, 1.1)])
    options = {'footprint': rectangle(0.25, 0.25, 0.19), 'max_reverse_speed': 0.0, 'margin': 0.1}
    run = among(corridor, (8, 0), [([(x + 2, 0), (-20, 0)], 0.5)], **options)
    assert (
        run.success
        and corridor.gaps(run.positions[np.abs(run.positions[:, 1]).argmax()]).min() > 0.36
    )


@pytest.mark.parametrize('start', [-3.0, -3.3])
def test_it_does_not_run_into_a_walker_who_stops_dead_as_it_passes_behind(start):
    run = among(Spheres(), (7, 0), [([(3, start), (3, -0.2)], 1.0)], drive='holonomic')
    assert run.success and run.clearance > 0
