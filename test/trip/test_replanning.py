"""A global planner that sends a new plan every second, through a door."""

import numpy as np
import pytest
from builders import wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import path_length
from sphere_nav.sim.base import Base

DT, TIMEOUT = 0.1, 4.0


def follow(width, jitter=0.0, fault_every=1000):
    """Return the last status, the time and the length. The way round the wall is 12 m."""
    navigator = Navigator(Settings(robot_radius=0.33, margin=0.05, progress_timeout=TIMEOUT))
    side, base = width / 2 + 0.1, Base(np.zeros(2), 0, 1, 0.1)
    navigator.set_obstacles(Spheres.join([wall((2, y * side), (2, y * 6)) for y in (1, -1)]))
    path = []
    for tick in range(120):
        if tick % 10 == 0:
            navigator.set_plan(
                np.linspace(base.position, (3.5 + jitter * (tick % 20), 0), 60 + tick)
            )
        if tick % fault_every == fault_every - 1:
            command = navigator.halt(DT, Status.NO_OBSTACLE_DATA)
        else:
            command = navigator.step(base.position, base.velocity, DT)
        if command.status in (Status.ARRIVED, Status.NO_PROGRESS):
            break
        base.command(command.velocity, 0.0, in_body_frame=False)
        path += base.advance(DT)
    return command.status, base.time, path_length(np.array(path))


def test_goes_through_a_door_that_fits():
    assert follow(0.78)[0] is Status.ARRIVED


@pytest.mark.parametrize('trouble', [{}, {'jitter': 0.02}, {'fault_every': 25}])
def test_waits_at_a_door_that_is_too_narrow_then_gives_up(trouble):
    status, time, length = follow(0.7, **trouble)
    assert status is Status.NO_PROGRESS and time < 7 + TIMEOUT and length < 2.5
