"""A multirotor with a forward camera goes where that has seen, and creeps where it has not."""

import numpy as np
import pytest
from builders import wall
from numpy.linalg import norm

from sphere_nav import Spheres
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sim.multirotor import Multirotor
from sphere_nav.worlds.world import World
from sphere_nav_bench.drone import ABOVE, START, Flight, fly

NOTHING = Spheres().in_dimension(3)


def test_a_multirotor_lags_its_command_and_leans_into_it():
    base = Multirotor(np.zeros(3), yaw=np.pi / 2)
    base.command(np.array([1.0, 0, 0]), in_body_frame=True)
    base.advance(0.3)
    assert (base.lean @ [0, 1, 0])[2] < -0.1  # Its nose is down.
    base.advance(0.35)
    assert base.velocity[1] == pytest.approx(0.63, abs=0.05)


def test_a_take_off_within_the_clear_radius_is_no_creep():
    run, time, crept = fly(Flight(World(NOTHING, START, ABOVE), 2.0))
    assert run.success and time < 4.5 and not crept


@pytest.mark.long
def test_it_creeps_up_from_where_the_clear_radius_ends():
    run, *_ = fly(Flight(World(NOTHING, START, ABOVE), 1.0))
    is_out = run.positions[:, 2] + 0.35 > START[2] + 1.0
    assert run.success and norm(run.velocities[is_out], axis=1).max() < 1.1 * CREEP_SPEED


@pytest.mark.long
@pytest.mark.parametrize('x', [3.2, 3.4])
def test_it_climbs_over_a_low_wall_no_more_steeply_than_it_has_seen(x):
    low = Spheres.join(
        wall((x, -5, z), (x, 5, z), radius=0.25, spacing=0.3) for z in (0, 0.3, 0.6, 0.9)
    )
    run, _, crept = fly(Flight(World(low, START, np.array([6, 0, 1.8])), 2.5))
    assert run.success and run.clearance > 0.25 and crept < 1.0
