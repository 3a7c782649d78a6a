"""A multirotor with a forward camera goes where that has seen, and creeps where it has not."""

import numpy as np
import pytest
from numpy.linalg import norm

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.guidance.level import _in_view
from sphere_nav.guidance.route import Route
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sensing.views import Sensed
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.multirotor import Multirotor
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World
from sphere_nav_bench.drone import ABOVE, ACROSS, START, Flight, balls, fly

NOTHING = Spheres().in_dimension(3)
SMALL = {'robot_radius': 0.2, 'margin': 0.1, 'max_speed': 1.5, 'max_accel': 1.5, 'latency': 0.4}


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
def test_it_climbs_no_more_steeply_than_it_has_seen():
    run, _, crept = fly(Flight(World(NOTHING, START, np.array([5.5, 0, 2.1])), 2.5))
    assert run.success and crept < 0.5


@pytest.mark.long
def test_it_reaches_a_steep_goal_by_switchbacks_and_so_sees_what_hangs_in_the_way():
    """Straight above the start, the ball is out of the camera's view."""
    ball, start = Spheres([(0.1, 0, 2.8)], [0.4]), np.array([0, 0, 1.0])
    navigator = Navigator(Settings(**SMALL, start_clear_radius=1.0))
    world, feed = World(ball, start, np.array([0, 0, 4.0])), sensor_feed('depth', ball, navigator)
    base = Multirotor(start, time_constant=0.3)
    run = simulate(world, navigator, base, timeout=40, each_tick=feed)
    assert run.success and run.clearance > 0.05


@pytest.mark.long
def test_it_goes_round_a_gap_that_only_just_fits():
    """The shortest way leads between a ball and the ceiling, where the drone would stall."""
    run, time, _ = fly(Flight(World(balls(np.random.default_rng(2)), START, ACROSS), 2.5))
    assert run.success and time < 20


@pytest.mark.parametrize(('hole', 'is_through'), [(0.02, False), (0.3, True)])
@pytest.mark.parametrize('is_walled', [False, True])
def test_a_route_takes_a_narrow_gap_only_if_there_is_no_other(hole, is_through, is_walled):
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ring = np.column_stack([np.zeros(12), np.cos(angles), np.sin(angles)]) * (1.1 + hole)
    ring, start = Spheres(ring, np.full(12, 0.8)), np.array([-1.8, 0, 0])
    bounds = {'workspace_center': (0, 0, 0), 'workspace_radius': 2.3 if is_walled else 6}
    navigator, base = Navigator(Settings(**SMALL, **bounds)), Multirotor(start)
    sensor_feed('depth', NOTHING, navigator)(base)
    seen = navigator._obstacles.given
    navigator.set_obstacles(Sensed.of(ring, seen.views, ring, seen.correction))
    navigator.set_goal(-start)
    for _ in range(100):
        if navigator.step(start, np.zeros(3), 0.05, 0.0) and navigator.route is not None:
            break
    assert (norm(navigator.route[:, 1:], axis=1).max() < 0.5) == (is_through or is_walled)


def test_the_slopes_of_an_endless_route_are_judged_from_few_samples():
    """Past a post from floor to ceiling, the way under leads round the floor's sphere."""
    assert not _in_view(Route(np.array([(0, 0, 0), (0, 0, -1e12), (9, 0, 0)])), (-0.5, 0.5))
