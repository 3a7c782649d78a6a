"""A base that is set up as holonomic is told apart from one that really is."""

import numpy as np
import pytest

from sphere_nav import Navigator, Reason, Settings, Spheres
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import Robot


def last_reasons(base, goal_at, ticks):
    robot = Robot(Navigator(Settings()), base, turning=True)
    robot.navigator.set_obstacles(Spheres([(2, 0.1)], [0.5]))
    for tick in range(ticks):
        if (goal := goal_at(tick)) is not None:
            robot.navigator.set_goal(goal)
        robot.step(0.05)
        robot.move(0.05)
    return [each.reason for each in robot.command.explanations]


@pytest.mark.parametrize('period', [1000, 4], ids=['one goal', 'a moving goal'])
def test_a_differential_base_is_stopped_and_the_reason_names_drive(period):
    base = Base(np.zeros(2), 0.3, 1.0, 0.1, drive='differential')
    reasons = last_reasons(base, lambda k: None if k % period else (4, -0.02 * k), 80)
    assert reasons[0] is Reason.WRONG_DRIVE and 'drive' in reasons[0].text
    assert not base.velocity.any() and base.position[0] < 1


@pytest.mark.parametrize('seed', range(6))
def test_a_base_that_is_held_is_not_taken_for_one_in_spite_of_noise(seed):
    base = Base(np.zeros(2), 0.0, 1e-9, 0.1, noise=0.02, seed=seed)
    assert Reason.WRONG_DRIVE not in last_reasons(base, lambda k: None if k else (1.2, 3), 120)
