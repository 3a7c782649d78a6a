"""The planner on wheels that mislead its odometry, and on a base that turns off its origin."""

from dataclasses import replace

import numpy as np
import pytest
from builders import wall
from numpy.linalg import norm

from sphere_nav import Navigator, Reason, ScanMap, Settings, Spheres, Status
from sphere_nav.geometry import rotated, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.robot.estimator.drift import Drift
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.matching.correction import Correction
from sphere_nav.sensing.views import Sensed
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import simulate
from sphere_nav.sim.wheels import Wheels
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World

POSTS = Spheres([(1.5, 0.2), (2.8, -1.2), (3.0, 1.4), (0.5, -1.6)], [0.4, 0.3, 0.3, 0.2])
ROOM = Spheres.join([wall((-1.5, -2.5), (5.5, -2.5), (5.5, 2.5), (-1.5, 2.5), (-1.5, -2.5)), POSTS])
WORLD = World(ROOM, np.zeros(2), np.array([4.2, 0.3]))
SLIPPING = Wheels(turn_gain=0.7)


class Trip:
    """A differential robot that starts with its back to the goal."""

    def __init__(self, wheels, each=None, matching=True, timeout=40, goal_yaw=None, **settings):
        self.navigator = Navigator(Settings(**{'drive': 'differential', **settings}))
        self.base = Base.of(self.navigator.settings, WORLD.start, 2.8)
        self.feed = LidarFeed(Lidar(ROOM, 360, 2 * np.pi * 359 / 360), self.navigator)
        self.base.wheels, self.feed.memory = wheels, ScanMap(scan_matching=matching)
        self.reasons, self.warnings = set(), set()

        def tick(base):
            self.feed(base)
            self.reasons |= {Reason.GIVING_WAY} if self.navigator.giving_way_to else set()
            self.warnings = self.navigator.warnings
            if each:
                each(self)

        self.run = simulate(WORLD, self.navigator, self.base, 0.05, timeout, tick, None, goal_yaw)
        self.true_miss = norm(self.base.position - WORLD.goal)
        self.reported_miss = norm(self.base.odometry.position - WORLD.goal)


@pytest.mark.parametrize(
    'wheels', [SLIPPING, Wheels(turn_gain=1.36), Wheels(scale=1.04, veer=0.08)], ids=str
)
def test_a_pinned_goal_is_reached_in_the_world(wheels):
    trip = Trip(wheels, pin_goal=True, goal_yaw=1.0)
    assert trip.run.success and trip.run.clearance > 0.05 and not trip.reasons
    assert trip.true_miss < 0.12 and trip.reported_miss > 0.3
    assert abs(wrapped(trip.base.yaw - 1.0)) < 0.12
    assert norm(trip.navigator.goal.place - trip.base.odometry.position) < 0.1


def test_any_other_goal_stays_at_its_coordinates_in_the_odometrys_frame():
    trip = Trip(Wheels(scale=1.04, veer=0.08), goal_yaw=1.0)
    assert trip.run.success and trip.reported_miss < 0.1 and trip.true_miss > 0.3
    assert abs(wrapped(trip.base.odometry.yaw - 1.0)) < 0.1
    assert np.array_equal(trip.navigator.goal.place, WORLD.goal)


def test_a_pinned_goal_that_keeps_coming_is_the_same_place():
    trip = Trip(
        SLIPPING, lambda t: t.base.time < 6 and t.navigator.set_goal(WORLD.goal), pin_goal=True
    )
    assert trip.run.success and trip.true_miss < 0.12
    again = simulate(WORLD, trip.navigator, trip.base, each_tick=trip.feed)
    assert again.success and again.length < 0.1


def test_obstacles_that_once_lack_the_correction_do_not_move_a_pinned_goal():
    def without(trip):
        if 4.5 < trip.base.time < 4.56:
            spheres = trip.feed.memory.spheres()
            trip.navigator.set_obstacles(Sensed.of(spheres.spheres, spheres.seen))

    trip = Trip(SLIPPING, without, pin_goal=True)
    assert trip.run.success and trip.true_miss < 0.12


def test_a_memory_that_is_joined_under_way_does_not_move_a_pinned_goal():
    trip, navigator = Trip(SLIPPING, timeout=3.0), Navigator(Settings(pin_goal=True))
    navigator.set_goal((1, 1))
    for spheres in Spheres(), trip.feed.memory.spheres():
        navigator.set_obstacles(spheres)
        navigator.step(trip.base.odometry.position, (0, 0), 0.05, trip.base.odometry.yaw)
    assert np.allclose(navigator.goal.place, (1, 1))


def test_what_was_learnt_of_the_wheels_goes_with_the_memory():
    trip = Trip(SLIPPING, pin_goal=True)
    trip.base.wheels, trip.feed.memory = Wheels(scale=1.001), ScanMap()
    home = World(ROOM, trip.base.position, trip.base.odometry.position + (0, 0.8))
    run = simulate(home, trip.navigator, trip.base, each_tick=trip.feed, goal_yaw=-2.0)
    assert run.success and 0.9 < np.abs(np.diff(np.unwrap(run.yaws))).max() / 0.05 < 1.01


def test_a_pinned_workspace_lies_where_it_was_given():
    trip = Trip(SLIPPING, pin_goal=True)
    here = trip.base.odometry.position
    fence = {'workspace_center': tuple(here), 'workspace_radius': 0.7}
    trip.navigator.settings = replace(trip.navigator.settings, **fence)
    run = simulate(World(ROOM, here, here), trip.navigator, trip.base, each_tick=trip.feed)
    assert run.success and run.length < 0.1


def test_a_pinned_goal_outlasts_a_new_memory():
    def restart(trip):
        if 4.5 < trip.base.time < 4.56:
            assert abs(trip.feed.memory.correction.transform.turn) > 0.5
            trip.feed.memory = ScanMap()

    trip = Trip(SLIPPING, restart, pin_goal=True)
    assert trip.run.success and trip.true_miss < 0.2


def test_all_that_comes_out_is_in_the_odometrys_frame():
    trip = Trip(SLIPPING, timeout=5.0, pin_goal=True)
    base, navigator, spheres = trip.base, trip.navigator, trip.feed.memory.spheres()
    true, reported = (PlanarTransform.of_pose(s.position, s.yaw) for s in (base, base.odometry))
    to_world, place = true.after(reported.inverse), base.odometry.position
    assert abs(to_world.turn) > 0.5
    assert max(abs(ROOM.gaps(x).min()) for x in to_world.of_points(spheres.centers)[::20]) < 0.08
    assert norm(to_world.of_points(navigator.route[-1]) - WORLD.goal) < 0.1
    assert np.allclose(navigator.preview(place)[0], place)
    for view in spheres.seen.recent[0], trip.feed.memory.view:
        assert norm(view.origin - place) < 0.15
        assert view.ends_at(spheres.near(place, 2.0).centers, 0.15).mean() > 0.5
    command = navigator.step(place, base.odometry.velocity, 0.05, base.odometry.yaw)
    assert abs(wrapped(np.angle(complex(*command.velocity)) - base.odometry.yaw)) < 0.25


def test_the_correction_outlasts_a_join_and_a_wrap():
    spheres = Trip(SLIPPING, timeout=2.0).feed.memory.spheres()
    camera = ScanMap()
    camera.add_cloud((0, 0, 0.3), [(2, 0, 0.3)] * 3, 2.0, frustum=Frustum(np.eye(3), 1, 1, 0.2, 4))
    made = [
        Spheres.join([camera.spheres(), POSTS, spheres]),
        Spheres.join([spheres, camera.spheres()]).grown(0.1),
        Sensed.of(Spheres(spheres.centers, spheres.radii), spheres.seen, spheres),
    ]
    assert spheres.correction.transform and {each.correction for each in made} == {
        spheres.correction
    }
    assert any(np.allclose(view.origin, 0) and view.plane is None for view in made[0].seen.recent)


def test_a_cloud_is_placed_by_the_correction_of_the_scans():
    memory = ScanMap()
    memory.matcher.correction = Correction(PlanarTransform(1 + 2j, 0.8))
    points = [(2.0, y, 0.3) for y in np.linspace(-0.2, 0.2, 21)]
    memory.add_cloud((0, 0, 0.3), points, 0.0, frustum=Frustum(np.eye(3), 1, 1, 0.2, 4))
    assert np.allclose(memory.spheres().centers[:, 0], 2.0, atol=0.03)
    assert abs(wrapped(memory.view.sector[0])) < 0.05
    memory.matcher.correction = Correction(PlanarTransform(1 + 2j, 0.9))
    assert np.angle(complex(*memory.spheres().centers.mean(axis=0))) == pytest.approx(
        -0.1, abs=0.02
    )


@pytest.mark.parametrize(
    ('wheels', 'words'),
    [
        (SLIPPING, 'turns 0.7'),
        (Wheels(scale=1.25), 'wheel radius'),
        (Wheels(veer=0.17), 'unequal wheels'),
        (Wheels(skid=0.1), 'axle_offset of 0.'),
    ],
)
def test_a_large_error_is_told_with_its_likely_cause(wheels, words):
    (warning,) = Trip(wheels, pin_goal=True, margin=0.1).warnings
    assert warning.reason is Reason.DRIFTING and words in str(warning)


def test_a_small_error_is_not_told():
    assert not Trip(Wheels(turn_gain=1.05, scale=1.03, veer=0.03)).warnings


def test_without_matching_what_turns_as_one_is_still_no_mover():
    assert not Trip(Wheels(turn_gain=0.8), matching=False, timeout=3.0, max_yaw_rate=2.0).reasons


CART = [(0.35, 0.25), (-0.35, 0.25), (-0.35, -0.25), (0.35, -0.25)]


@pytest.mark.parametrize('offset', [-0.2, 0.13])
@pytest.mark.parametrize(('body', 'goal_yaw'), [({'footprint': CART}, 2.0), ({}, None)], ids=str)
def test_a_base_that_turns_off_its_origin_passes_a_door_and_rests_its_origin_on_the_goal(
    offset, body, goal_yaw
):
    settings = Settings(drive='differential', axle_offset=offset, max_speed=0.5, **body)
    door = Spheres.join([wall((2, 0.5), (2, 4)), wall((2, -0.5), (2, -4))])
    world = World(door, np.array([1.0, 1.0]), np.array([3.5, -0.5]))
    base = Base.of(settings, world.start, 2.0)
    run = simulate(world, Navigator(settings), base, timeout=60, goal_yaw=goal_yaw)
    assert run.success and run.clearance > 0.045
    assert norm(base.position - world.goal) < settings.goal_tolerance


@pytest.mark.parametrize('offset', [-0.3, 0.13, 0.3])
@pytest.mark.parametrize('goal', [(1, 1), (0, 0.3), (-0.5, 0.1), (0.02, 0)], ids=str)
@pytest.mark.parametrize('goal_yaw', [None, 2.0])
def test_the_origin_rests_on_a_goal_nearby(offset, goal, goal_yaw):
    settings = Settings(
        drive='differential', axle_offset=offset, yaw_tolerance=3.0, ceiling=0.7, floor=0
    )
    world = World(Spheres().in_dimension(2), np.zeros(2), np.array(goal, float))
    run = simulate(world, Navigator(settings), timeout=15, goal_yaw=goal_yaw)
    assert run.success and norm(run.positions[-1] - goal) < settings.goal_tolerance


def test_a_workspace_must_hold_the_body_as_it_turns():
    with pytest.raises(ValueError, match='workspace_radius'):
        Settings(drive='differential', axle_offset=0.3, workspace_radius=0.55)


def test_the_simulated_base_turns_about_its_axle():
    base = Base.of(Settings(drive='differential', axle_offset=-0.2), np.zeros(2))
    base.command(np.zeros(2), 1.0, in_body_frame=True)
    base.advance(2.0)
    assert base.yaw > 1 and np.allclose(
        base.position + rotated([-0.2, 0], base.yaw), (-0.2, 0), atol=1e-4
    )


def test_only_a_differential_base_has_an_axle():
    with pytest.raises(ValueError, match='axle_offset is for a differential drive'):
        Settings(axle_offset=0.1)


def test_a_workspace_drifts_with_a_goal_that_is_not_pinned():
    trip = Trip(Wheels(veer=0.15), workspace_radius=2.5)
    assert trip.run.status is Status.GOAL_BLOCKED
    assert norm(trip.base.odometry.position) == pytest.approx(2.2, abs=0.07)


@pytest.mark.parametrize('gain', [0.7, 1.36])
def test_once_a_wrong_turn_is_known_neither_command_nor_base_passes_the_limit(gain):
    rates = []
    Trip(Wheels(gain), lambda trip: rates.append(abs(trip.base.yaw_rate)), timeout=2.5)
    assert max(rates[30:]) == pytest.approx(min(gain, 1.0), abs=0.04)


@pytest.mark.long
def test_a_skid_that_the_scans_show_is_allowed_for_unasked():
    world, navigator = load_world('congested'), Navigator(Settings(drive='differential'))
    base = Base.of(navigator.settings, world.start, world.goal_bearing + np.pi)
    base.wheels = Wheels(skid=0.1)
    run = simulate(world, navigator, base, 0.05, 60, LidarFeed(Lidar(world.spheres), navigator))
    assert run.success and run.clearance > 0.04


def test_the_noise_of_one_scans_pose_is_not_passed_on():
    rng, drift, shifts = np.random.default_rng(0), Drift(), []
    for k in range(100):
        pose, error = PlanarTransform(complex(0.1 * k)), complex(*rng.normal(0, 0.02, 2))
        drift.take(Correction(PlanarTransform(error), 0.1 * k), pose, noise=0.04)
        shifts.append(abs(drift.transform(pose).shift))
    assert np.mean(shifts) < 0.012


@pytest.mark.parametrize('aside', [0.278, 0.2785, 0.2775])
def test_a_corner_that_is_in_the_margin_backs_out_and_passes(aside):
    front = Settings(
        drive='differential',
        footprint=[(0.12, 0.22), (-0.39, 0.22), (-0.39, -0.22), (0.12, -0.22)],
        margin=0.04,
    )
    posts = Spheres([(0.13, aside), (0.11, aside + 0.001), (0.2, -0.6)], [0.023, 0.023, 0.1])
    world = World(posts, np.zeros(2), np.array([3.0, 0.1]))
    run = simulate(world, Navigator(front), timeout=30)
    assert run.success and run.positions[:, 0].min() < -0.005


@pytest.mark.parametrize('gain', [0.7, 1.0, 1.08, 1.36, 1.8])
@pytest.mark.parametrize('delay', [0.0, 0.1])
def test_with_a_gyro_only_too_much_turn_is_made_up_for_and_told(gain, delay):
    navigator = Navigator(Settings(drive='differential'))
    base = Base.of(navigator.settings, np.zeros(2), 2.8)
    base.wheels, base.delay, rates = Wheels(turn_gain=gain, has_gyro=True), delay, []
    navigator.set_obstacles(Spheres([(0, 50)], [1]))
    for goal in (3, 0), (-2, 1), (3, 0):
        rates.clear()
        world = World(Spheres([(0, 50)], [1]), base.position, np.array(goal, float))
        assert simulate(
            world, navigator, base, each_tick=lambda b: rates.append(b.yaw_rate)
        ).success
    told = [warning.reason for warning in navigator.warnings]
    assert told == [Reason.OVERTURNING] * (gain > 1.12)
    assert np.abs(rates).max() == pytest.approx(gain if gain < 1.12 else 1, rel=0.12)


def test_a_turn_that_is_lost_while_the_base_speeds_up_is_corrected():
    robot = Settings(drive='differential', max_speed=2.0, max_accel=2.0, pin_goal=True)
    navigator, base = Navigator(robot), Base.of(robot, WORLD.start, 0.3)
    base.wheels, errors = Wheels(1.356, understeer=1.0), []
    feed = LidarFeed(Lidar(ROOM, 360, 2 * np.pi * 359 / 360), navigator)

    def tick(base):
        feed(base)
        errors.append(
            wrapped(base.yaw - base.odometry.yaw) - np.array([0, feed.memory.correction[0].turn])
        )

    assert simulate(WORLD, navigator, base, each_tick=tick).success
    raw, corrected = np.abs(errors).max(axis=0)
    assert raw > 0.15 and corrected < 0.08


def test_slightly_late_ticks_are_not_taken_for_too_much_turn():
    navigator = Navigator(Settings(drive='differential'))
    base = Base.of(navigator.settings, np.zeros(2), 3.0)
    navigator.set_obstacles(Spheres())
    navigator.set_goal((5, 0))
    for _ in range(150):
        command = navigator.step(base.position, base.velocity, 0.02, base.yaw, elapsed=0.029)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.029)
    assert base.yaw < 1 and not navigator.warnings


@pytest.mark.parametrize(
    'posts', [[(-0.404, -0.259), (0.41, 0.05)], [(-0.415, -0.262), (0.38, -0.07)]]
)
def test_a_tail_in_the_margin_finds_the_gear_in_which_it_gets_room_to_turn(posts):
    body = [(0.12, 0.216), (-0.387, 0.216), (-0.387, -0.216), (0.12, -0.216)]
    limits = {'max_speed': 2, 'max_accel': 2, 'max_yaw_rate': 2, 'max_yaw_accel': 4}
    front = Settings(drive='differential', footprint=body, margin=0.04, **limits)
    world = World(Spheres(posts, [0.023, 0.075]), np.zeros(2), np.array([1.0, -2.0]))
    assert simulate(world, Navigator(front), timeout=20).success


@pytest.mark.parametrize('known', [0.0, 0.06])
@pytest.mark.parametrize('yaw', [-2.25, 1.5, 3.0])
def test_a_base_that_its_last_turn_slides_off_the_goal_comes_back_once(known, yaw):
    settings = replace(shipped_settings('jackal'), axle_offset=known)
    base, world = (
        Base.of(settings, np.zeros(2)),
        World(Spheres([(9, 9)], [0.1]), np.zeros(2), np.array([2.0, 0])),
    )
    base.axle_offset = 0.131
    run = simulate(world, Navigator(settings), base, timeout=15, goal_yaw=yaw)
    assert run.success and np.linalg.norm(base.position - world.goal) < 0.1


@pytest.mark.parametrize(('gain', 'is_told'), [(1.36, False), (1.8, True)])
def test_a_gain_that_is_set_is_made_up_for_from_the_start_and_not_told(gain, is_told):
    navigator = Navigator(Settings(drive='differential', yaw_rate_gain=1.36))
    base = Base.of(navigator.settings, np.zeros(2), 2.8)
    base.wheels = Wheels(gain, has_gyro=True)
    run = simulate(
        World(Spheres([(9, 9)], [0.1]), np.zeros(2), np.array([2.0, 0])), navigator, base
    )
    fastest = np.abs(np.diff(np.unwrap(run.yaws)) / np.diff(run.times)).max()
    assert run.success and bool(navigator.warnings) == is_told == (fastest > 1.02)


@pytest.mark.parametrize(('given', 'is_told'), [(0.0, True), (0.2, False), (-0.2, True)])
def test_a_slide_that_is_less_than_the_given_offset_is_no_fault(given, is_told):
    drift = Drift()
    for k in range(60):
        pose = PlanarTransform(0j, wrapped(0.1 * k))
        true = PlanarTransform(0.1 * (1 - pose.rotation), pose.turn)
        drift.take(Correction(true.after(pose.inverse), 0.1 * k, pose), pose, noise=0.0)
    assert bool(drift.warning(given)) == is_told


def test_a_new_goal_near_the_last_is_not_taken_for_a_slide():
    settings, times = shipped_settings('jackal'), []
    for goals in [(0.0, 0.0), (0.0, 0.6)], [(0.0, 0.6)]:
        navigator, base = Navigator(settings), Base.of(settings, np.zeros(2))
        for goal in goals:
            began, world = base.time, World(Spheres([(9, 9)], [0.1]), base.position, np.array(goal))
            assert simulate(world, navigator, base, timeout=15, goal_yaw=0.0).success
        times.append(base.time - began)
    assert times[0] == pytest.approx(times[1], abs=0.3)
