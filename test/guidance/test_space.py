import numpy as np
import pytest
from builders import drive, shell

from sphere_nav import Spheres, Status
from sphere_nav.geometry import directions
from sphere_nav.worlds.generate import generate
from sphere_nav_bench.safety import scenario
from sphere_nav_bench.trials import attempt


def test_gets_out_of_a_bowl():
    bowl = shell().select(shell().centers[:, 0] > 0)
    run = drive(bowl, (0, 0, 0), (6, 0, 0))
    assert run.success and run.length < 11.5


@pytest.mark.parametrize('room', [0.3, 0.003])
@pytest.mark.parametrize('start, goal', [((0.5, 0, 0), (6, 0, 0)), ((6, 0, 0), (0.5, 0, 0))])
def test_finds_the_one_window_of_a_shell(room, start, goal):
    """`room` is the radius of the hole that is left to the robot's centre."""
    rim = np.column_stack([(0.6 + room) * directions(2, 12), np.full(12, 2.9)])
    kept = shell().centers[np.linalg.norm(shell().centers - (0, 0, 3), axis=1) > 0.7 + room]
    centers = np.vstack([kept, rim])
    assert drive(Spheres(centers, np.full(len(centers), 0.3)), start, goal).success


@pytest.mark.parametrize('start, goal', [((0, 0, 0), (6, 0, 0)), ((6, 0, 0), (0, 0, 0))])
def test_a_closed_shell_is_unreachable(start, goal):
    assert drive(shell(), start, goal).status is Status.UNREACHABLE


def lengths(seed):
    world = generate(3, 60, 0.3, seed, radius=5, gap=None)
    reactive, guided = (
        drive(world.spheres, world.start, world.goal, mode=mode, robot_radius=0.1)
        for mode in ('reactive', 'guided')
    )
    assert guided.success
    return guided.length, reactive.length if reactive.success else np.inf


@pytest.mark.long
def test_is_no_longer_than_the_law_alone():
    guided, reactive = np.array([lengths(seed) for seed in range(6)]).T
    assert (guided <= reactive + 1e-6).all() and np.isfinite(reactive).sum() >= 3


def test_a_robot_that_is_stuck_on_the_laws_way_takes_a_detour():
    outcome = attempt(scenario(0, 167))
    assert outcome.arrived and not outcome.contact
