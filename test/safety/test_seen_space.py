"""Large bodies with a partial view: where they may go, and that they are not stranded."""

import math

import numpy as np
import pytest

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.geometry import norm, on_circle
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.views import Seen, Sensed, View
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import rectangle, walls

DT, FAR_OFF = 0.1, Spheres([(40, 40)], [0.1])
AISLE = walls([((1, y), (7, y)) for y in (-0.45, 0.45)] + [((7, -0.45), (7, 0.45))])


class Robot:
    """A base with a lidar of so many `degrees`, or else a depth camera `nose` metres ahead."""

    def __init__(self, spheres, degrees=None, nose=0.0, yaw=0.0, **settings):
        self.navigator = Navigator(settings := Settings(**settings))
        self.base, self.spheres = Base.of(settings, np.zeros(2), yaw), spheres
        self.memory, self.camera, self.nose = ScanMap(), DepthCamera(spheres), nose
        self.camera.depth_min = 0.3
        self.sense = self.look
        if degrees:
            self.sense = LidarFeed(Lidar(spheres, 270, math.radians(degrees)), self.navigator)
        self.path, self.yaws = [self.base.position], [yaw]

    def look(self, base):
        if round(base.time / DT) % 2:
            return
        camera = self.camera
        at = Base(base.position + self.nose * on_circle(np.array(base.yaw)), base.yaw)
        origin, axes = camera.origin(at.position), camera.rotation(at.position, at.yaw)
        frustum = Frustum(axes, *camera.field_of_view, camera.depth_min, camera.depth_max)
        body = footprint_of(self.navigator.settings).body(base.position, base.yaw)
        points = origin + camera.cloud(at) @ axes.T
        self.memory.add_cloud(origin, points, base.time, (0.1, 1.5), body, frustum)
        self.navigator.set_obstacles(self.memory.spheres())
        self.navigator.sensor_range = self.memory.range

    def tick(self):
        base = self.base
        self.sense(base)
        command = self.navigator.step(base.position, base.velocity, DT, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        self.path += base.advance(DT)
        self.yaws += base.passed_yaws
        return command

    def go(self, goal, yaw=None, within=60):
        """Return the commands of a trip."""
        self.navigator.set_goal(goal, yaw)
        commands = [self.tick()]
        while commands[-1].status is Status.MOVING and len(commands) < within / DT:
            commands.append(self.tick())
        return commands

    @property
    def clearance(self):
        world = World(self.spheres, np.zeros(2), np.zeros(2))
        return body_clearance(np.array(self.path), self.yaws, world, self.navigator.settings)


def says(command, reason):
    return any(each.reason is reason for each in command.explanations)


@pytest.mark.parametrize('drive', ['holonomic', 'differential'])
@pytest.mark.parametrize('width, yaw', [(0.5, 0.1), (0.8, -0.2)])
@pytest.mark.long
def test_a_wide_body_creeps_out_of_the_blind_wedges_beside_its_nose(drive, width, yaw):
    robot = Robot(FAR_OFF, nose=0.6, yaw=yaw, drive=drive, footprint=rectangle(0.6, 0.6, width))
    commands = robot.go((3, 0), within=20)
    assert commands[-1].status is Status.ARRIVED and np.ptp(robot.yaws) < 0.4
    assert says(commands[10], Reason.CREEPING) and max(norm(c.velocity) for c in commands) > 0.5


@pytest.mark.long
@pytest.mark.parametrize('gap', [0.12, 0.25])
def test_a_camera_that_parks_too_near_a_wall_to_measure_it_is_not_blind(gap):
    robot = Robot(walls([((1.55, -3), (1.55, 3))]), nose=0.25, drive='differential')
    assert robot.go((1.25 - gap, 0), 0.0)[-1].status is Status.ARRIVED
    remembered = len(robot.memory.spheres())
    for _ in range(30):
        robot.tick()
    assert not robot.memory.blind and len(robot.memory.spheres()) == remembered
    assert robot.go((0, 0))[-1].status is Status.ARRIVED and robot.clearance > 0.04


@pytest.mark.long
@pytest.mark.parametrize('degrees, depth, wait', [(270, 5.5, 0), (None, 2.5, 31)])
def test_it_backs_out_of_an_aisle_along_the_way_that_it_came(degrees, depth, wait):
    body = rectangle(0.4, 0.4, 0.25)
    robot = Robot(AISLE, degrees, 0.4, drive='differential', footprint=body)
    assert robot.go((depth, 0))[-1].status is Status.ARRIVED
    for _ in range(round(wait / DT)):
        robot.tick()
    commands = robot.go((0, 0.3))
    assert commands[-1].status is Status.ARRIVED and robot.clearance > 0.04
    driving = [command for command in commands if command.velocity.any()]
    early = driving[:20]  # The views of the way in have expired only after a wait.
    speeds = [-command.body_velocity[0] for command in early]
    assert np.median(speeds) == pytest.approx(CREEP_SPEED if wait else 0.3, abs=0.01)
    assert all(('creeping back' in command.reason) == bool(wait) for command in early)


def test_it_does_not_back_past_the_beginning_of_its_trail():
    aisle = Spheres(AISLE.centers - [4, 0], AISLE.radii)
    robot = Robot(aisle, 180, drive='differential', footprint=rectangle(0.4, 0.4, 0.25))
    robot.go((0.6, 0))
    commands = robot.go((-5, 0), within=10)
    assert np.array(robot.path)[:, 0].min() > -0.05 and robot.base.position[0] < 0.3
    assert says(commands[-1], Reason.UNSEEN_BEHIND)


@pytest.mark.parametrize('radius', [0.13, 0.17, 0.22, 0.27])
def test_no_sliver_of_unseen_space_holds_it_at_rest_with_no_turn(radius):
    for sliver in range(130, 180):
        view = View(np.zeros(2), 0.0, 5.0 * (np.arange(720) != sliver), np.zeros(720, bool), 0.0)
        navigator = Navigator(Settings('reactive', radius))
        navigator.set_obstacles(Sensed.of(Spheres(), Seen((view,))))
        navigator.set_goal((4, 0))
        command = navigator.step((0, 0), (0, 0), 0.05, 0.0)
        assert command.velocity.any() or command.yaw_rate


def test_a_body_turns_at_full_rate_where_it_has_already_swung():
    robot = Robot(FAR_OFF, 180, footprint=rectangle(0.7, 0.7, 0.3))
    there, back = robot.go((0, 0), 2.0), robot.go((0, 0), 0.0)
    assert max(c.yaw_rate for c in there[:20]) < 0.25 and min(c.yaw_rate for c in back) < -0.9
    robot.navigator.settings = Settings(footprint=rectangle(0.9, 0.9, 0.3))  # It lifts a load.
    assert max(c.yaw_rate for c in robot.go((0, 0), 2.0)[:20]) < 0.25


@pytest.mark.parametrize('side', [-0.5, 1.0])
def test_it_says_that_it_creeps_only_while_it_does(side):
    body = rectangle(0.3, 0.3, 0.25)
    robot = Robot(FAR_OFF, 200, drive='differential', footprint=body, max_speed=2, max_accel=2)
    commands = robot.go((10, side), within=2)
    assert any(says(command, Reason.UNSEEN_BESIDE) for command in commands)
    assert all(norm(c.velocity) < CREEP_SPEED + 0.01 for c in commands if says(c, Reason.CREEPING))


def test_turning_to_look_on_and_on_is_no_progress():
    """After each look the way lies behind the robot again, and is a little shorter."""
    robot = Robot(FAR_OFF, 90, progress_timeout=3.0, max_yaw_rate=2.0)
    robot.navigator.set_goal((-30, 0))
    while robot.base.time < 15 and robot.tick().status is Status.MOVING:
        behind = -on_circle(np.array(robot.base.yaw - 0.5)) * (30 - robot.base.time / 2)
        robot.navigator.set_goal(behind, correction=True)
        robot.base.position = np.zeros(2)
    assert robot.base.time < 15 and robot.tick().status is Status.NO_PROGRESS


@pytest.mark.parametrize('ticks', range(30, 42, 2))
def test_a_new_obstacle_acts_in_the_very_tick_after_its_scan(ticks):
    """The slower jobs are at another point of their rounds in each case."""
    room, commands = walls([((-2, y), (9, y)) for y in (-2, 2)]), []
    for appears in False, True:
        navigator = Navigator(settings := Settings())
        base, feed = Base.of(settings, np.zeros(2), 0.0), LidarFeed(Lidar(room), navigator)
        navigator.set_goal((8, 0))
        for tick in range(ticks + 1):
            if appears and tick == ticks:
                box = Spheres([base.position + (0.9, 0.0)], [0.3])
                feed._lidar = Lidar(Spheres.join([room, box]))
            feed(base)
            command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
            base.command(command.velocity, command.yaw_rate)
            base.advance(0.05)
        commands.append(command)
    unaware, aware = commands
    assert aware.velocity[0] < unaware.velocity[0] - 0.01
