"""A differential base whose limits hold for each wheel."""

from dataclasses import replace

import numpy as np
import pytest
from builders import disjoint, wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import on_circle
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sim.base import Base
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.run import Robot
from sphere_nav.worlds.world import World
from sphere_nav_bench.differential import TURTLEBOT
from sphere_nav_bench.tight_places import rectangle

DT = 0.05  # s
WIDE = Settings(
    drive='differential', max_yaw_rate=9, max_yaw_accel=9, max_decel=2, wheel_separation=0.6
)


def excess(commands, settings):
    """Return the highest speed of a wheel, and its largest gain and loss, over their limits."""
    half = settings.wheel_separation / 2
    twists = np.array([(0, 0)] + [(c.body_velocity[0], c.yaw_rate) for c in commands])
    wheels = twists @ [[1, 1], [-half, half]]
    changes = np.diff(wheels, axis=0) / DT
    limits = np.where(changes * wheels[:-1] < 0, settings.decel, settings.max_accel)
    return np.abs(wheels).max() / settings.max_speed, np.abs(changes / limits).max()


def trip(settings, spheres, goal, yaw, base_settings=None):
    """Return the commands of a trip, and its least clearance."""
    navigator, commands = Navigator(settings), []
    robot = Robot(navigator, Base.of(base_settings or settings, np.zeros(2), yaw))
    navigator.set_obstacles(spheres)
    navigator.set_goal(goal, 1.0)
    while not robot.stopped and robot.base.time < 60:
        robot.step(DT)
        robot.move(DT)
        commands.append(robot.command)
    world = World(spheres, np.zeros(2), np.array(goal, float))
    return commands, body_clearance(np.array(robot.path), robot.yaws, world, settings)


def among_posts(seed):
    rng = np.random.default_rng(seed)
    spheres = disjoint(rng, 2, 8, 3.0).grown(-0.2)
    goal = 3 * on_circle(np.angle(spheres.centers[0] @ [1, 1j]))
    return spheres.select(spheres.gaps(goal) > 0.4), goal, rng.uniform(-3, 3)


@pytest.mark.parametrize('settings', [TURTLEBOT, WIDE], ids=['turtlebot4', 'wide'])
@pytest.mark.parametrize('seed', range(3))
def test_no_command_exceeds_the_limits_of_a_wheel_and_it_arrives_untouched(settings, seed):
    commands, gap = trip(settings, *among_posts(seed))
    assert commands[-1].status is Status.ARRIVED and gap > 0
    assert excess(commands, settings) == pytest.approx((1, 1), abs=1e-6)


def test_without_the_setting_the_commands_exceed_them():
    commands, _ = trip(replace(TURTLEBOT, wheel_separation=0), *among_posts(0), TURTLEBOT)
    assert min(excess(commands, TURTLEBOT)) > 1.01


@pytest.mark.long
def test_a_footprint_keeps_to_them_through_a_door():
    settings = replace(WIDE, footprint=rectangle(0.4, 0.4, 0.25))
    door = Spheres.join([wall((1.5, -4), (1.5, 0.3)), wall((1.5, 1.3), (1.5, 4))])
    commands, gap = trip(settings, door, (3, 0), 2.0)
    assert commands[-1].status is Status.ARRIVED and gap > 0
    assert max(excess(commands, settings)) < 1 + 1e-6


@pytest.mark.parametrize('accel, decel, turning', [(1, 0, 9), (0.5, 2, 0.5), (2, 0.5, 9)])
def test_the_check_holds_any_wish_to_them(wish, accel, decel, turning):
    settings = replace(WIDE, max_accel=accel, max_decel=decel, max_yaw_accel=turning)
    rng, navigator = np.random.default_rng(0), Navigator(settings)
    robot, commands = Robot(navigator, Base.of(settings, np.zeros(2))), []
    navigator.set_obstacles(Spheres())
    navigator.set_goal((99, 99))
    for tick in range(300):
        if tick % 15 == 0:
            speed, rate = rng.choice([9, 9, 0.2, 0, -9]), rng.choice([0, 0.5, 9]) * rng.normal()
        wish[0] = Twist(speed * on_circle(np.array(robot.base.yaw)), rate)
        robot.step(DT)
        robot.move(DT)
        commands.append(robot.command)
        navigator.set_goal((99, 99 + 9 * tick))
    assert max(excess(commands, settings)) < 1 + 1e-6


def test_the_simulated_base_slows_a_twist_along_its_curve_and_ramps_each_wheel():
    base = Base.of(replace(TURTLEBOT, latency=0), np.zeros(2))
    base.command(np.array([0.306, 0]), 1.0, in_body_frame=True)
    base.advance(0.1)
    assert (np.hypot(*base.velocity), base.yaw_rate) == pytest.approx((0.09, 0))
    base.advance(1)
    share = 0.306 / (0.306 + 0.233 / 2)
    assert (np.hypot(*base.velocity), base.yaw_rate) == pytest.approx((0.306 * share, share))


def test_the_setting_means_nothing_to_a_holonomic_base_and_must_leave_room_for_the_deadbands():
    assert not replace(WIDE, drive='holonomic').half_track
    with pytest.raises(ValueError, match='wheel_separation'):
        replace(WIDE, min_speed=0.3, min_yaw_rate=3)
