"""Odometry from wheels and a gyro, against arcs in closed form."""

import cmath

import pytest

from sphere_nav.gazebo.dead_reckoning import DeadReckoning
from sphere_nav.geometry import wrapped
from sphere_nav.geometry.planar import PlanarTransform

START = PlanarTransform(2 - 1j, 0.8)


def arc(rate, time):
    """Return the pose after driving at 1 m/s from the origin."""
    return PlanarTransform((cmath.rect(1, rate * time) - 1) / (1j * rate), wrapped(rate * time))


@pytest.mark.parametrize('gyro_lead', [None, 0.0, 0.007, -0.007])
def test_the_heading_is_the_gyros_if_there_is_one(gyro_lead):
    reckoning, wheel_rate, true_rate = DeadReckoning(START), 1.0, 1.36
    for time in (0.02 * k for k in range(300)):
        if gyro_lead is not None:
            reckoning.add_gyro(time + gyro_lead, true_rate)
        pose = reckoning.pose(time, arc(wheel_rate, time))
    expected = START.after(arc(wheel_rate if gyro_lead is None else true_rate, time))
    assert abs(pose.shift - expected.shift) < 0.015
    assert wrapped(pose.turn - expected.turn) == pytest.approx(0, abs=0.01)
