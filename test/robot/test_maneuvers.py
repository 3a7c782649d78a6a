"""A motion model's rollouts, against the simulator's base driven by the model's own twists."""

import numpy as np
import pytest

from sphere_nav import Navigator, Settings, Spheres
from sphere_nav.geometry import norms, on_circle
from sphere_nav.motion.risk import prediction_times
from sphere_nav.robot.motion_model import Maneuver, Maneuvers
from sphere_nav.sim.base import Base


@pytest.mark.parametrize('drive', ['holonomic', 'differential'])
@pytest.mark.parametrize('bearing, speed', [(0.0, 0.0), (0.6, 1.0), (-1.7, 0.6), (2.4, 1.0)])
def test_the_base_goes_where_a_maneuver_was_rolled_out_to(monkeypatch, drive, bearing, speed):
    settings = Settings(drive=drive, max_accel=2.0, max_yaw_rate=2.0, max_yaw_accel=4.0, latency=0)
    navigator, base = Navigator(settings), Base.of(settings, np.zeros(2))
    maneuver, ticks, path = Maneuver(on_circle(np.array(bearing)), speed), [], []

    def give_way(followed, *arguments):
        if base.time < 1:
            return followed
        ticks.append(tick := arguments[-1])
        path.append([base.time, *base.position])
        twist = tick.model.twist_for(maneuver, 0.0)
        return followed._replace(twist=twist, target=twist.velocity, maneuver=maneuver)

    monkeypatch.setattr('sphere_nav.navigator.give_way', give_way)
    navigator.set_obstacles(Spheres())
    navigator.set_goal((20, 0))
    while base.time < 4.2:
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)

    times, (stamps, *axes) = prediction_times(ticks[0]), (np.array(path) - path[0]).T
    held = Maneuvers(maneuver.axis[None], np.array([speed]), np.array([np.inf]))
    rolled = ticks[0].model.roll_out(held, np.zeros(2), times).moves[0]
    driven = np.transpose([np.interp(times, stamps, axis) for axis in axes])
    assert (norms(rolled - driven) < 0.05 + 0.1 * times).all()
