"""Trips of a differential base: arcs, turns on the spot, backing, and the end of a trip."""

import math

import numpy as np
import pytest
from builders import drive, reversals, wall

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry import on_circle, wrapped
from sphere_nav.robot.motion_model import Twist
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed, sensor_feed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World
from sphere_nav_bench import footprint
from sphere_nav_bench.tight_places import FOOTPRINTS, rectangle

NONE, POST = Spheres(), Spheres([(2, 0.1)], [0.5])
BOX = rectangle(0.3, 0.3, 0.2)
FAST = {'max_speed': 2.0, 'max_accel': 2.0, 'max_yaw_rate': 2.0, 'max_yaw_accel': 4.0}


def steer(spheres, goal, **options):
    return drive(spheres, (0, 0), goal, drive='differential', **options)


def speeds(run):
    return (run.velocities * on_circle(run.yaws)).sum(axis=1)


def rates(run):
    return np.diff(np.unwrap(run.yaws)) / np.diff(run.times)


def on_lidar(spheres, goal, field_of_view, timeout=30, **settings):
    """Return a trip from the origin, and the unseen points that held it back."""
    navigator, unseen = Navigator(Settings(drive='differential', **settings)), []
    feed = LidarFeed(Lidar(spheres, field_of_view=field_of_view), navigator)

    def each_tick(base):
        feed(base)
        unseen.extend(navigator.causes.unseen)

    world = World(spheres, np.zeros(2), np.array(goal, float))
    return simulate(world, navigator, timeout=timeout, each_tick=each_tick), np.array(unseen)


@pytest.mark.parametrize('mode', ['guided', 'reactive'])
@pytest.mark.parametrize('outline', ['', BOX], ids=['disc', 'box'])
def test_it_rounds_an_obstacle_in_arcs_without_stopping(mode, outline):
    run = steer(POST, (4, 0), mode=mode, footprint=outline)
    assert run.success and run.length < 4.45
    assert speeds(run)[30:-40].min() > Settings().max_speed / 2
    assert reversals(rates(run), 0.05) <= 2


def test_commands_have_no_sideways_part_and_keep_to_the_limits():
    settings = Settings(drive='differential')
    navigator, base, sent = Navigator(settings), Base.of(settings, np.zeros(2), 2.5), []
    navigator.set_obstacles(POST)
    navigator.set_goal((4, 0), -1.0)
    for _ in range(320):
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
        sent.append([*command.body_velocity, command.yaw_rate])
    assert command.status is Status.ARRIVED
    assert (np.abs(sent) <= [settings.max_speed + 1e-9, 0, settings.max_yaw_rate + 1e-9]).all()
    changes = np.abs(np.diff(sent, axis=0)) / 0.05 - 1e-6
    assert (changes <= [settings.max_accel, 0, settings.max_yaw_accel]).all()


def test_it_drives_off_toward_a_goal_to_its_side_and_turns_first_for_one_behind():
    aside, behind = steer(NONE, (2, 2)), steer(NONE, (-3, 0.1))
    assert aside.success and speeds(aside)[10] > 0.1
    assert behind.success and speeds(behind).min() > -1e-9
    assert np.abs(speeds(behind)[np.abs(behind.yaws) < 1.2]).max() < 1e-9


@pytest.mark.parametrize('seed', range(8))
def test_it_ends_at_the_goals_yaw_without_shuffling(seed):
    rng = np.random.default_rng(seed)
    yaw, goal = rng.uniform(-3, 3), on_circle(np.array(rng.uniform(-3, 3))) * rng.uniform(0.2, 2)
    run = steer(NONE, goal, goal_yaw=yaw, noise=0.005, footprint=BOX if seed % 2 else '')
    assert run.success and abs(wrapped(run.yaws[-1] - yaw)) <= Settings().yaw_tolerance
    assert reversals(speeds(run), 0.005) == 0 and reversals(rates(run), 0.15) <= 1


@pytest.mark.parametrize('limit', [0.0, 0.2])
def test_it_backs_a_short_way_and_no_faster_than_its_setting(limit):
    run = steer(NONE, (-0.6, 0), goal_yaw=0.0, max_reverse_speed=limit)
    assert run.success and speeds(run).min() == pytest.approx(-limit, abs=1e-6)
    assert (np.abs(run.yaws).max() < 0.1) == (limit > 0)


@pytest.mark.parametrize('field_of_view, backs', [(math.tau, True), (math.pi, False)])
def test_it_backs_only_into_space_that_it_has_seen(field_of_view, backs):
    room = wall((-3, -3), (3, -3), (3, 3), (-3, 3), (-3, -3))
    run, _ = on_lidar(room, (-0.5, 0), field_of_view)
    assert run.success and (speeds(run).min() < -0.01) == backs


@pytest.mark.long
def test_in_an_aisle_that_it_cannot_turn_in_it_names_the_unseen_space_behind():
    aisle = wall((-1, 0.45), (1, 0.45), (1, -0.45), (-1, -0.45))
    run, unseen = on_lidar(aisle, (-3, 0), 1.5 * math.pi, footprint=FOOTPRINTS['long'], margin=0.04)
    assert not run.contact and run.positions[:, 0].min() > -0.01
    assert unseen[:, 0].max() < 0 and 'backward' in run.reason and run.status is not Status.MOVING


def test_a_body_that_may_not_back_out_of_an_aisle_says_so_at_once():
    aisle = wall((-1, 0.45), (1, 0.45), (1, -0.45), (-1, -0.45))
    options = {'footprint': FOOTPRINTS['long'], 'margin': 0.04}
    assert steer(aisle, (-3, 0), **options).success
    run = steer(aisle, (-3, 0), max_reverse_speed=0.0, **options)
    assert run.status is Status.UNREACHABLE and run.length == 0


def test_it_follows_a_plan_round_the_far_side():
    plan = np.array([(0, 0), (1, 1.5), (3, 1.5), (4, 0)], float)
    run = steer(POST, (4, 0), plan=plan)
    assert run.success and run.positions[:, 1].max() > 0.8


def test_it_does_not_slow_for_the_ripples_of_a_plan():
    x = np.linspace(0, 8, 160)
    run = steer(NONE, (8, 0), plan=np.column_stack([x, 0.25 * np.sin(np.pi * x)]), **FAST)
    assert run.success and run.time < 1.1 * steer(NONE, (8, 0), **FAST).time


def test_in_a_slalom_it_keeps_its_speed_and_the_plans_target_keeps_ahead():
    x = np.linspace(0, 12.5, 250)
    plan = np.column_stack([x, 0.5 * np.sin(np.pi * x / 2.5)])
    posts = Spheres(np.column_stack([2.5 * np.arange(0.5, 5), np.zeros(5)]), np.full(5, 0.1))
    navigator, leads = Navigator(Settings(drive='differential', **FAST)), []
    navigator.set_obstacles(posts)

    def each_tick(base):
        if navigator.route is not None and 2 < base.position[0] < 10:
            leads.append(np.linalg.norm(navigator.route[-1] - base.position))

    run = simulate(World(posts, plan[0], plan[-1]), navigator, each_tick=each_tick, plan=plan)
    among_posts = (run.positions[:, 0] > 2) & (run.positions[:, 0] < 10)
    assert run.success and speeds(run)[among_posts].min() > 1.2 and min(leads) > 1.2


def test_it_brakes_for_a_turn_that_is_refused_at_its_speed(wish):
    settings = Settings(drive='differential', footprint=BOX)
    navigator, base = Navigator(settings), Base.of(settings, np.zeros(2))
    navigator.set_obstacles(wall((-1, 0.38), (20, 0.38), spacing=0.05))
    navigator.set_goal((19, 0))
    for tick in range(45):
        wish[0] = Twist(on_circle(np.array(base.yaw)), 1.0 * (tick >= 30))
        command = navigator.step(base.position, base.velocity, 0.05, base.yaw)
        base.command(command.body_velocity, command.yaw_rate, in_body_frame=True)
        base.advance(0.05)
    assert np.linalg.norm(base.velocity) < 0.7


def test_it_arrives_on_a_base_with_a_deadband():
    run = steer(POST, (4, 0), goal_yaw=1.0, min_speed=0.08, min_yaw_rate=0.2)
    assert run.success and run.time < 1.2 * steer(POST, (4, 0), goal_yaw=1.0).time
    assert reversals(rates(steer(NONE, (4, 1), min_yaw_rate=0.2)), 0.01) <= 1


def test_a_disc_turns_away_from_a_wall_that_it_seems_to_touch_and_from_the_workspaces_edge():
    touched = wall((0.34, -2), (0.34, 2), spacing=0.05)
    assert steer(touched, (-2, 0), max_reverse_speed=0.0).status is Status.ARRIVED
    run = drive(NONE, (0.9, 0), (0, 0), drive='differential', workspace_radius=1.0)
    assert run.status is Status.ARRIVED


@pytest.mark.parametrize(
    'name, value', [('heading', 'hold'), ('mode', 'paper'), ('min_speed', 0.4)]
)
def test_a_setting_that_this_base_cannot_meet_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        Settings(drive='differential', **{name: value})


@pytest.mark.long
def test_it_arrives_on_a_camera_that_looks_ahead():
    navigator = Navigator(Settings(drive='differential'))
    world = World(POST, np.zeros(2), np.array([4.0, 0]))
    base = Base.of(navigator.settings, world.start, 2.0)
    run = simulate(
        world, navigator, base, timeout=40, each_tick=sensor_feed('depth', POST, navigator)
    )
    assert run.success and speeds(run).min() > -1e-9


@pytest.mark.long
@pytest.mark.parametrize(
    'place', ['door off a corridor', 'about turn in an aisle', 'parking at a wall']
)
def test_a_long_body_drives_through_tight_places(place):
    trials = footprint.place_trials(0, on_lidar=False, drive='differential')
    outcome = footprint.attempt([trial for name, trial in trials if name == place][1])
    assert outcome.is_right and not outcome.run.contact


@pytest.mark.long
def test_a_body_parks_a_little_off_a_wall_and_leaves_again():
    beside, options = wall((-2, 1), (5, 1), spacing=0.05), {'footprint': BOX, 'margin': 0.04}
    parking = steer(beside, (3, 0.67), goal_yaw=0.0, **options)
    assert parking.success
    place, yaw = parking.positions[-1], parking.yaws[-1]
    assert drive(beside, place, (3, -1), yaw=yaw, drive='differential', **options).success


@pytest.mark.long
@pytest.mark.parametrize('seed', [544, 617])
def test_a_body_that_a_fault_has_left_at_the_margin_of_a_post_gets_away(seed):
    outcome = footprint.attempt(footprint.random_trial(seed, 'differential'))
    assert outcome.is_right and not outcome.run.contact


@pytest.mark.parametrize('gap', [0.035, 0.05, 0.06])
def test_it_drives_straight_off_from_a_thing_put_down_beside_it(gap):
    """With the first gap, the thing is within the margin."""
    beside = wall((-0.2, 0.23 + gap), (0.2, 0.23 + gap), radius=0.03, spacing=0.03)
    run = steer(beside, (3, 0), footprint=BOX, margin=0.05)
    assert run.success and run.clearance > gap - 0.005
    assert run.time < 2 * steer(NONE, (3, 0), footprint=BOX).time


FORWARD_ONLY = {'footprint': FOOTPRINTS['long'], 'margin': 0.04, 'max_reverse_speed': 0.0}
AISLE = Spheres.join([wall((2, side), (5, side)) for side in (-0.45, 0.45)])
DEAD_END = Spheres.join([AISLE, wall((5, -0.45), (5, 0.45))])


@pytest.mark.parametrize(
    'spheres, body',
    [(DEAD_END, FOOTPRINTS['long']), (wall((4.65, -2), (4.65, 2)), rectangle(0.45, 0.45, 0.45))],
    ids=['dead end', 'nose to a wall'],
)
def test_a_body_that_may_not_back_does_not_park_where_it_could_never_leave(spheres, body):
    run = steer(spheres, (4, 0), goal_yaw=0.0, **{**FORWARD_ONLY, 'footprint': body})
    assert run.status is Status.UNREACHABLE and 'never leave' in run.reason
    assert spheres.gaps(run.positions[-1]).min() > 0.68  # It has room to turn.


def test_it_does_park_in_an_aisle_that_is_open_ahead():
    assert steer(AISLE, (4, 0), goal_yaw=0.0, **FORWARD_ONLY).success


def test_it_leaves_a_door_slowly_enough_for_the_bend_after_it():
    walls = [((-4, 0), (3, 0)), ((-4, 2.7), (-0.77, 2.7)), ((0.77, 2.7), (3, 2.7))]
    spheres = Spheres.join([wall(*ends, radius=0.05, spacing=0.05) for ends in walls])
    corners = (0, 6.2), (0, 2), (-0.2, 1.5), (-0.6, 1.3), (-2.8, 1.3)
    cart = {**FORWARD_ONLY, 'footprint': rectangle(0.75, 0.75, 0.57), 'margin': 0.03}
    options = {'drive': 'differential', 'max_speed': 1.5, 'max_accel': 0.5, **cart}
    plan = wall(*corners).centers
    run = drive(spheres, corners[0], corners[-1], yaw=-math.pi / 2, plan=plan, **options)
    assert run.success and run.positions[:, 1].min() > 0.05 + math.hypot(0.75, 0.57)


def test_it_begins_each_turn_before_its_bend_so_as_not_to_swing_wide():
    slalom = Spheres([(3, 0.3), (4.5, -0.4), (6, 0.3)], [0.2] * 3)
    run = steer(slalom, (9, 0), **FAST)
    assert run.success and run.length < 9.2


@pytest.mark.parametrize(
    'spare, y, noise', [(0.002, 0.7, 0), (0.005, -1.5, 0), (0.005, 0.7, 0.003)]
)
def test_a_disc_gets_through_a_gap_with_millimetres_to_spare_from_a_slant(spare, y, noise):
    posts = Spheres.join([wall((2, side * (0.4 + spare)), (2, side * 3)) for side in (-1, 1)])
    run = drive(posts, (0, y), (4, -y), noise, drive='differential', clearance=0.05, timeout=20)
    assert run.success and run.clearance > 0.03


def test_with_no_yaw_given_it_parks_along_a_wall_that_it_came_at_on_a_slant():
    box = rectangle(0.5, 0.5, 0.38)
    for start in (-0.9, 0.8), (-0.5, 0.9), (-2, 2):
        options = {'drive': 'differential', 'footprint': box, 'heading': 'travel'}
        run = drive(wall((-4, -0.58), (4, -0.58)), start, (0, 0), yaw=-0.8, **options)
        assert run.success and abs(math.sin(run.yaws[-1])) < 0.2
