import numpy as np
import pytest
from builders import drive

from sphere_nav import Spheres, Status


@pytest.mark.parametrize('seed', [3, 6])
def test_a_goal_amid_an_obstacle_that_jitters_does_not_lead_the_robot_round_it(seed):
    rng = np.random.default_rng(seed)

    def jitter(navigator, base):
        if round(base.time / 0.05) % 2 == 0:
            navigator.set_obstacles(Spheres([(3, 0) + rng.normal(0, 0.005, 2)], [0.2]))

    run = drive(Spheres([(3, 0)], [0.2]), (0, 0), (3, 0), each_tick=jitter, timeout=20)
    assert run.status is Status.GOAL_BLOCKED and run.time < 6
