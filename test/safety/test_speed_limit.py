"""No point of the body is faster than the speed limit."""

import numpy as np
import pytest

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import norms, on_circle
from sphere_nav.sim.base import Base
from sphere_nav_bench.tight_places import rectangle, walls

BODY, LIMIT = rectangle(0.2, 0.9, 0.25), 0.4
DOOR = walls([((1.6, -3), (1.6, -0.45)), ((1.6, 0.45), (1.6, 3))])


@pytest.mark.parametrize('drive', ['holonomic', 'differential'])
@pytest.mark.parametrize(
    'footprint, spheres',
    [('', Spheres()), (BODY, Spheres()), (BODY, DOOR)],
    ids=['disc', 'long', 'door'],
)
def test_the_speed_and_the_turn_share_the_limit(drive, footprint, spheres):
    settings = Settings(drive=drive, footprint=footprint, max_yaw_rate=2.0, max_yaw_accel=4.0)
    navigator, base = Navigator(settings), Base.of(settings, np.array([0.0, 0.4]), 2.0)
    rim = BODY if len(footprint) else 0.25 * on_circle(np.arange(16) * np.pi / 8)
    navigator.set_obstacles(spheres)
    navigator.set_goal((3, 0), -1.0)
    navigator.speed_limit, fastest = LIMIT, 0.0
    while base.time < 40:
        command = navigator.step(base.position, base.velocity, 0.1, base.yaw)
        if command.status is not Status.MOVING:
            break
        swing = command.yaw_rate * rim[:, ::-1] * [-1, 1]
        fastest = max(fastest, norms(command.body_velocity + swing).max())
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.1)
    assert command.status is Status.ARRIVED and 0.9 * LIMIT < fastest < LIMIT + 1e-6
