"""The check of a base that steers against movers, with twists that are aimed at one."""

import numpy as np
import pytest

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.geometry import on_circle, rotated
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sim.base import Base

LONG_NOSE = '[[0.8, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.8, -0.2]]'


def least_gap(wish, place, speed, rate, turns_from=0.0, **settings):
    """Return how near the body comes to a mover that slowly draws away."""
    settings = Settings('reactive', drive='differential', **settings)
    navigator, base, gaps = Navigator(settings), Base.of(settings, np.zeros(2)), []
    mover = Spheres([place], [0.25], [(0.05 if speed > 0 else -0.05, 0)])
    navigator.set_goal((99, 0))
    while base.time < 3.5:
        navigator.set_obstacles(mover.after(base.time))
        wish[0] = Twist(speed * on_circle(np.array(base.yaw)), rate * (base.time >= turns_from))
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
        x, y = rotated(mover.after(base.time).centers[0] - base.position, -base.yaw)
        if settings.polygon:
            gaps.append(settings.polygon.nearest(np.array([complex(x, y)])).distance[0] - 0.25)
        else:
            gaps.append(np.hypot(x, y) - settings.robot_radius - 0.25)
    return min(gaps)


@pytest.mark.parametrize('footprint', ['', LONG_NOSE], ids=['disc', 'polygon'])
@pytest.mark.parametrize('place, speed', [((2, 0), 1), ((-0.9, 0), -1)], ids=['ahead', 'behind'])
def test_it_brakes_for_a_mover_in_its_way(wish, place, speed, footprint):
    assert 0 < least_gap(wish, place, speed, 0, footprint=footprint) < 0.1


@pytest.mark.parametrize('x', [1.1, 1.3, 1.5])
def test_it_does_not_swerve_into_a_mover_that_it_would_pass(wish, x):
    assert 0 < least_gap(wish, (x, 0.7), 1, 3, 1.5, max_yaw_rate=3, max_yaw_accel=8) < 0.1


def test_it_does_not_swing_its_nose_into_a_mover(wish):
    assert 0 < least_gap(wish, (0, 0.75), 0, 1, footprint=LONG_NOSE) < 0.1
