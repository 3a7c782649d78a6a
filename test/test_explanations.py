"""Each command says why, with typed reasons and the spheres that caused them."""

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.navigator import REASONS
from sphere_nav.sim.base import Base


def last_command(spheres, goal, ticks, **settings):
    navigator, base = Navigator(Settings(**settings)), Base(np.zeros(2), 0, 1, 0.1)
    navigator.set_obstacles(spheres)
    navigator.set_goal(goal)
    for _ in range(ticks):
        command = navigator.step(base.position, base.velocity, 0.05)
        base.command(command.velocity)
        base.advance(0.05)
    return command


def facing_a_wall():
    memory = ScanMap()
    memory.add_scan((0, 0, 0), np.linspace(-1, 1, 200), np.full(200, 5.0), 10, 0.0)
    return memory.spheres()


def test_it_names_the_sphere_that_it_brakes_for_and_none_when_the_way_is_clear():
    navigator = Navigator()
    navigator.set_goal((9, 0))
    navigator.set_obstacles(Spheres([(0, 0.6)], [0.2]))
    for _ in range(5):
        navigator.step((0, 0), (1, 0), 0.05)
    assert not len(navigator.causes.braking_for)
    navigator.set_obstacles(Spheres([(0, 0.6), (1, 0.01)], [0.2, 0.2]))
    navigator.step((0, 0), (1, 0), 0.05)
    assert navigator.causes.braking_for == Spheres([(1, 0.01)], [0.5])


def test_it_names_the_unseen_space_that_it_turns_for():
    navigator = Navigator()
    navigator.set_obstacles(facing_a_wall())
    navigator.set_goal((-3, 0))
    assert 'turning to look' in navigator.step((0, 0), (0, 0), 0.05, 0.0).reason
    assert len(unseen := navigator.causes.unseen) and unseen[:, 0].max() < 0


def test_neither_giving_way_nor_a_busy_computer_hides_that_it_creeps():
    navigator = Navigator(Settings(heading='hold'))
    navigator.set_obstacles(facing_a_wall())
    navigator.set_goal((-4, 0))
    base = Base.of(navigator.settings, np.zeros(2))
    for _ in range(10):
        base.command(navigator.step(base.position, base.velocity, 0.05, 0.0).velocity)
        base.advance(0.05)
    navigator.set_obstacles(Spheres.join([facing_a_wall(), Spheres([(-3, 0)], [0.2], [(1, 0)])]))
    command = navigator.step(base.position, base.velocity, 0.05, 0.0, elapsed=0.11)
    reasons = [Reason.BUSY_COMPUTER, Reason.GIVING_WAY, Reason.CREEPING]
    assert [why.reason for why in command.explanations] == reasons
    assert all(reason.text in command.reason for reason in reasons)


@pytest.mark.parametrize(
    'mode, reason', [('guided', Reason.NO_ROUTE), ('reactive', Reason.NO_PROGRESS)]
)
def test_a_stop_at_a_gap_comes_with_the_two_sides_of_the_gap(mode, reason):
    room = wall((2, 0.3), (2, 2), (-2, 2), (-2, -2), (2, -2), (2, -0.3))
    command = last_command(room, (5, 0), 150, mode=mode, progress_timeout=1)
    (why,) = command.explanations
    assert why.reason is reason and command.reason == REASONS[command.status]
    assert np.sort(why.spheres.centers, axis=0) == pytest.approx(np.array([(2, -0.3), (2, 0.3)]))


def test_a_blocked_goal_says_what_blocks_it():
    posts = Spheres([(0, 3), (2, 0.1)], [0.2, 0.2])
    (why,) = last_command(posts, (2, 0), 100).explanations
    assert why.reason is Reason.GOAL_IN_OBSTACLE and why.spheres == Spheres([(2, 0.1)], [0.5])
    command = last_command(posts, (-9, 0), 100, workspace_radius=2)
    assert command.status is Status.GOAL_BLOCKED and 'outside the workspace' in command.reason


def test_an_arrival_has_no_other_reason():
    navigator = Navigator()
    navigator.set_obstacles(Spheres())
    navigator.set_goal((0.01, 0))
    command = navigator.step((0, 0), (0, 0), 0.05, elapsed=0.2)
    assert command.status is Status.ARRIVED and command.reason == ''
