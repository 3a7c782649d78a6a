"""gazebo.launch.py and Nav2's TurtleBot 3 demo, in the real Gazebo, judged by true poses."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from gazebo_stack import IS_INSTALLED, PATIENCE, Gazebo, Nav2Demo, free_places, on_loopback
from geometry_msgs.msg import Twist

from sphere_nav.gazebo.model import PARAMETER_FILES
from sphere_nav.nodes.launching.packages import package_prefix
from sphere_nav.settings import Settings
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.spheres import Ball, Spheres
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World

pytestmark = pytest.mark.skipif(not IS_INSTALLED, reason='needs Gazebo, ros_gz and us installed')
POSTS = Spheres([(x, y) for x in (-1.1, 0, 1.1) for y in (-1.1, 0, 1.1)], np.full(9, 0.15))
WAFFLE = Settings(footprint='[[0.07, 0.155], [-0.2, 0.155], [-0.2, -0.155], [0.07, -0.155]]')


@pytest.mark.parametrize(
    ('robot', 'name', 'goals'),
    [('mecanum', 'doors', 10), ('jackal', 'doors', 3), ('drone', 'paper_3d', 10)],
)
def test_a_robot_reaches_goal_after_goal_untouched(rig, robot, name, goals):
    world, settings = load_world(name), shipped_settings(PARAMETER_FILES[robot])
    gazebo = Gazebo(rig, f'robot:={robot}', f'world:={name}')
    assert gazebo.ending().startswith('arrived')
    for place in free_places(world, settings.growth + 0.4, goals - 1, seed=0):
        gazebo.go(place)
        assert gazebo.ending().startswith('arrived')
        assert np.linalg.norm(gazebo.position[: len(place)] - place) < 2 * settings.goal_tolerance
    assert (clearance := gazebo.clearance(world, settings)) > 0
    print(f'{goals} goals in {gazebo.time:.0f} s, with {clearance:.3f} m to spare')
    assert gazebo.stop() == 0
    assert not any(word in rig.log('launch') for word in ('Traceback', 'contact at'))


def test_a_reset_drops_the_goal_and_a_new_one_is_reached(rig):
    world, gazebo = load_world('doors'), Gazebo(rig, 'robot:=jackal')
    gazebo.wait(lambda: gazebo.states and np.linalg.norm(gazebo.position[:2] - world.start) > 1)
    before, types = (
        gazebo.time,
        ['--reqtype', 'gz.msgs.WorldControl', '--reptype', 'gz.msgs.Boolean'],
    )
    command = ['gz', 'service', '-s', '/world/sphere_nav/control', *types, '--timeout', '30000']
    subprocess.run([*command, '--req', 'reset: {all: true}'], env=on_loopback(rig), check=True)
    gazebo.wait(lambda: gazebo.time < before)
    gazebo.pass_time(5)
    assert np.linalg.norm(gazebo.position[:2] - world.start) < 0.2
    gazebo.go([-3.5, 1.5])
    assert gazebo.ending().startswith('arrived')
    assert np.linalg.norm(gazebo.position[:2] - (-3.5, 1.5)) < 0.2


def test_the_base_stops_when_our_process_is_ended(rig):
    gazebo, commands = Gazebo(rig, 'robot:=jackal'), rig.listen(Twist, 'cmd_vel')
    gazebo.wait(lambda: commands and commands[-1].linear.x > 0.3)
    gazebo.end_program('combined')
    gazebo.pass_time(3)
    place = gazebo.position
    gazebo.pass_time(1)
    assert np.linalg.norm(gazebo.position - place) < 0.005


@pytest.mark.skipif(not package_prefix('nav2_minimal_tb3_sim'), reason="needs Nav2's simulation")
def test_nav2s_turtlebot_reaches_ten_goals_on_amcl(rig):
    sandbox = Path(package_prefix('nav2_bringup'), 'share/nav2_bringup/maps/tb3_sandbox.yaml')
    world, demo = load_world(sandbox).with_trip([-2.0, -0.5]), Nav2Demo(rig)
    demo.localise(world.start)
    for k, place in enumerate(free_places(world.fenced(Ball([0, 0], 2.4)), 0.35, 10, seed=0)):
        assert demo.navigate(place, yaw=float(k), timeout=PATIENCE)
        assert np.linalg.norm(demo.position[:2] - place) < 0.5
    # The map's cells reach up to 11 cm past the posts, so it stands only for the outer wall.
    wall = world.spheres.select(np.linalg.norm(world.spheres.centers, axis=1) > 2)
    truth = World(Spheres.join([wall, POSTS]), world.start, world.goal)
    assert (clearance := demo.clearance(truth, WAFFLE)) > 0
    print(f'10 goals in {demo.time:.0f} s, with {clearance:.3f} m to spare')
    assert not demo.recoveries and 'Traceback' not in rig.log('launch')
