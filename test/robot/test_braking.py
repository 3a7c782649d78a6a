"""A base that brakes harder than it speeds up, or less hard."""

import math

import numpy as np
import pytest
from builders import drive, wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import norms
from sphere_nav.sim.base import Base

DRIVES = 'holonomic', 'differential'


@pytest.mark.parametrize('kind', DRIVES)
@pytest.mark.parametrize('accel, decel', [(0.3, 2.0), (2.0, 0.3)])
def test_the_robot_gains_and_loses_speed_each_at_its_own_rate(kind, accel, decel):
    run = drive(Spheres(), (0, 0), (5, 0), drive=kind, max_accel=accel, max_decel=decel)
    changes = np.diff(norms(run.velocities)) / 0.05
    assert run.success and run.positions[:, 0].max() < 5.05
    # A short stop is over before the braking has eased in to all of its rate.
    assert (changes.max(), -changes.min()) == pytest.approx((accel, decel), rel=0.25)


@pytest.mark.parametrize('kind', DRIVES)
@pytest.mark.parametrize('decel, stops', [(2.0, True), (0.0, False)])
def test_it_brakes_with_all_that_it_has_for_what_appears_ahead(kind, decel, stops):
    settings = Settings(drive=kind, max_accel=0.3, max_decel=decel)
    navigator, base = Navigator(settings), Base.of(settings, np.zeros(2))
    base.max_decel = 2.0
    navigator.set_obstacles(Spheres())
    navigator.set_goal((20, 0))
    for _ in range(130):
        if base.position[0] > 2:
            navigator.set_obstacles(wall((3, -9), (3, 9)))
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
    assert (base.position[0] < 3 - 0.1 - 0.25) == stops


def test_max_decel_follows_max_accel_until_it_is_set():
    assert Settings(max_accel=3).decel == 3 and Settings(max_accel=3, max_decel=1).decel == 1
    with pytest.raises(ValueError, match='max_decel'):
        Settings(max_decel=-2)


@pytest.mark.parametrize('dt', [math.nan, math.inf, 0.0, -0.05])
def test_a_halt_for_no_time_is_refused_and_changes_nothing(dt):
    navigator = Navigator()
    navigator.set_obstacles(Spheres())
    navigator.set_goal((9, 0))
    navigator.step((0, 0), (0, 0), 0.05)
    with pytest.raises(ValueError, match='dt must be positive'):
        navigator.halt(dt, Status.NO_ODOMETRY)
    assert navigator.step((0, 0), (0, 0), 0.05).velocity[0] > 0


@pytest.mark.parametrize('turn', [-3.0, 2.0])
def test_a_holonomic_disc_turns_no_faster_than_its_wheels_can_hold_its_line(turn):
    """The base ramps its velocity in its own frame, as a driver of mecanum wheels does."""
    settings = Settings(max_speed=2.0, max_accel=1.0, latency=0.02)
    base = Base(np.zeros(2), 0.0, 1.0, 0.02, max_yaw_accel=settings.max_yaw_accel)
    navigator, astray = Navigator(settings), 0.0
    navigator.set_obstacles(Spheres())
    while base.time < 6:
        navigator.set_goal((20, 0), turn * (base.time > 2))
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
        astray = max(astray, abs(base.position[1]))
    assert astray < settings.margin and abs(base.yaw) > 1
