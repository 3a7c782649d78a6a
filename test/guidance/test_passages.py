"""Whole trips of a polygon, through places that its outer disc does not fit."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import reversals

from sphere_nav import Navigator, Reason, Settings, Spheres, Status
from sphere_nav.geometry import norm
from sphere_nav.guidance.passages import planner
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World
from sphere_nav_bench import footprint as bench
from sphere_nav_bench.tight_places import (
    FOOTPRINTS,
    RIDGEBACK,
    Place,
    hall,
    places,
    rectangle,
    wall_with_doors,
    walls,
)

QUICK = Settings(max_speed=1.5, max_accel=2.0, max_yaw_rate=2.0, max_yaw_accel=4.0, margin=0.04)
LONG = FOOTPRINTS['long']
AISLE = hall() + [((0.5, y), (3.5, y)) for y in (-0.55, 0.55)]


def place(name, outline=RIDGEBACK, spare=0.09):
    return places(outline, spare, np.random.default_rng(1))[name]


def between(segments, start, goal, yaws=(0.0, None)):
    return Place(World(walls(segments), np.array(start, float), np.array(goal, float)), *yaws)


def drive(where, outline=RIDGEBACK, sensor=None, plan=None, each_tick=None, **changes):
    """Return the run and the navigator."""
    navigator = Navigator(replace(QUICK, footprint=outline, **changes))
    base = Base(where.world.start, where.start_yaw, QUICK.max_accel, QUICK.latency)
    if sensor:
        each_tick = sensor_feed(sensor, where.world.spheres, navigator)
    elif each_tick:
        each_tick = each_tick(navigator)
    return simulate(
        where.world, navigator, base, 0.05, 40, each_tick, plan, where.goal_yaw
    ), navigator


def explanation(navigator, run):
    """Return the first explanation once the robot has stood a moment."""
    state = run.positions[-1], np.zeros(2), 0.05, run.yaws[-1]
    return [navigator.step(*state) for _ in range(40)][-1].explanations[0]


@pytest.mark.parametrize(
    'outline, name',
    [
        ('Ridgeback', 'door'),
        ('Ridgeback', 'narrow door, wide door'),
        ('Ridgeback', 'parking at a wall'),
        ('long', 'door off a corridor'),
        ('long', 'out of an aisle'),
        ('origin at the rear', 'into an aisle'),
        ('forked', 'about turn in an aisle'),
    ],
)
def test_a_polygon_reaches_its_pose_in_one_go(outline, name):
    settings = replace(QUICK, footprint=FOOTPRINTS[outline])
    outcome = bench.attempt(bench.Trial(place(name, FOOTPRINTS[outline]), settings, seed=0))
    assert outcome.is_right and outcome.stops == 0 and outcome.run.clearance > 0.035


def test_a_ridgeback_takes_a_door_with_6_cm_to_spare_without_shuffling():
    outcome = bench.attempt(bench.door_trial(0))
    run, in_door = outcome.run, np.abs(outcome.run.positions[:, 0]) < 0.6
    assert outcome.is_right and run.clearance > 0.019 and run.velocities[in_door, 0].min() > 0.1
    assert reversals(np.diff(np.unwrap(run.yaws[in_door])), 0.005) <= 1


@pytest.mark.long
def test_a_polygon_backs_out_of_an_aisle_that_its_lidar_cannot_see_behind():
    run, _ = drive(between(AISLE, (0.9, 0), (-1.5, 0.5)), sensor='lidar')
    assert run.success and run.clearance > 0.04


def test_in_the_open_a_polygon_takes_the_way_of_its_outer_disc():
    world = World(
        Spheres([(0, 0.2), (3, -1.2)], [0.6, 0.8]), np.array([-3.0, 0]), np.array([6.0, 0])
    )
    polygon, _ = drive(Place(world, 0.0, 1.0))
    disc, _ = drive(Place(world, 0.0, 1.0), [], robot_radius=math.hypot(0.48, 0.397))
    assert polygon.success and polygon.length == pytest.approx(disc.length, rel=0.002)
    assert polygon.time == pytest.approx(disc.time, abs=0.11)


@pytest.mark.parametrize('through', [True, False])
def test_a_tight_door_is_taken_only_if_it_saves_enough(through):
    ends = [-9, -0.55, 0.55, 0.7 + 4 * through, 2.4 + 4 * through, 9]
    segments = [((0, a), (0, b)) for a, b in zip(ends[::2], ends[1::2], strict=True)]
    run, _ = drive(between(segments, (-3, 0), (3, 0)))
    assert run.success and (np.abs(run.positions[:, 1]).max() < 0.1) == through


@pytest.mark.parametrize('yaw, door', [(0.0, -1.0), (math.pi / 2, 1.2)])
def test_a_robot_that_holds_its_heading_takes_only_a_door_that_fits_so(yaw, door):
    segments = hall() + wall_with_doors((-1.0, 0.65), (1.2, 1.4))
    run, _ = drive(between(segments, (-2, -1), (2, -1), (yaw, None)), LONG, heading='hold')
    crossing = run.positions[np.abs(run.positions[:, 0]).argmin(), 1]
    assert run.success and np.ptp(run.yaws) < 1e-9 and crossing == pytest.approx(door, abs=0.1)


def test_a_door_that_is_too_narrow_is_named_by_its_sides():
    run, navigator = drive(place('narrow door'))
    why = explanation(navigator, run)
    assert why.reason is Reason.NO_ROUTE and run.length == 0
    assert np.sort(why.spheres.centers[:, 1]) == pytest.approx([-0.432, 0.432])


def test_a_bend_that_is_too_tight_is_marked_before_the_robot_sets_off():
    run, navigator = drive(place('bend too tight', LONG), LONG)
    why = explanation(navigator, run)
    assert (run.status, why.reason, run.length) == (Status.UNREACHABLE, Reason.NO_ROOM, 0)
    assert norm(why.spheres.centers[0] - (2, 0)) < 0.8


def test_a_bend_that_is_too_tight_is_routed_round():
    where = place('bend too tight', LONG)
    spheres = where.world.spheres
    opened = spheres.select((np.abs(spheres.centers - (0, 1.9)) > (0.01, 0.42)).any(axis=1))
    world = replace(where.world, spheres=opened, start=np.array([-1.0, 0]), goal=np.array([2, 1.7]))
    run, _ = drive(Place(world, 0.0, 0.0), LONG)
    assert run.success and run.positions[np.abs(run.positions[:, 0]).argmin(), 1] > 1.5


def test_a_goal_too_near_a_wall_ends_beside_it_at_the_goals_yaw():
    run, _ = drive(between(hall(), (0, 0), (1, 2.17), (1.0, 0.0)))
    assert run.status is Status.GOAL_BLOCKED and abs(run.yaws[-1]) < 0.1
    assert 0.04 < run.clearance < 0.11


@pytest.mark.parametrize(
    'goal, yaw, end',
    [((2.3, 0.3), 0, (2.3, 0.05, 0)), ((3.3, 0), 0, (2.9, 0, 0)), ((2.3, 0), 0.3, (2.3, 0, 0.12))],
)
def test_a_goal_in_an_aisle_that_does_not_fit_ends_near_it_in_that_aisle(goal, yaw, end):
    run, _ = drive(between(AISLE, (1.3, 0), goal, (0.0, yaw)))
    assert run.status is Status.GOAL_BLOCKED
    assert (*run.positions[-1], run.yaws[-1]) == pytest.approx(end, abs=0.06)


@pytest.mark.long
@pytest.mark.parametrize(
    'start, yaw',
    [((-0.354, -0.084), 0.537), ((2.95, 2.033), 0.0)],
    ids=['at a jamb', 'in a corner'],
)
def test_a_polygon_with_no_room_to_spare_where_it_stands_gets_away(start, yaw):
    run, _ = drive(between(hall() + wall_with_doors((0, 0.98)), start, (2, -1), (yaw, 2.0)))
    assert run.success and run.clearance > 0.019 and run.time < 12


def test_with_no_yaw_at_the_goal_any_that_fits_will_do():
    run, _ = drive(place('into an aisle')._replace(goal_yaw=None))
    assert run.success


def test_a_plan_up_an_aisle_and_back_is_not_cut_short():
    plan = np.array([(-1.5, 0), (2.5, 0), (-1.5, 0), (-1.5, 1)])
    run, _ = drive(between(AISLE, plan[0], plan[-1]), plan=plan)
    assert run.success and run.positions[:, 0].max() > 1.9


def test_a_door_that_closes_on_the_way_is_given_up_for_another():
    where = between(hall() + wall_with_doors((-1.0, 1.0), (1.2, 1.0)), (-2.2, -1), (2, -1))
    blocked = Spheres.join([where.world.spheres, Spheres([(0, -0.7)], [0.1])])

    def feed(navigator):
        return lambda base: navigator.set_obstacles(
            blocked if base.time > 0.5 else where.world.spheres
        )

    run, _ = drive(where, each_tick=feed)
    assert run.success and run.positions[:, 1].max() > 1


def test_walls_that_show_only_in_the_last_turn_do_not_end_the_trip_at_the_wrong_yaw():
    where = between(AISLE, (1.5, 0), (1.5, 0), (0.0, math.pi))

    def feed(navigator):
        return lambda base: navigator.set_obstacles(where.world.spheres if base.time else Spheres())

    run, _ = drive(where, each_tick=feed)
    assert run.success and abs(run.yaws[-1]) > 3 and run.positions[:, 0].min() < 0


def test_the_footprint_may_change_in_a_passage():
    where = place('door')

    def feed(navigator):
        def each_tick(base):
            navigator.set_obstacles(where.world.spheres)
            outline = rectangle(0.2, 0.2, 0.3) if base.time < 3 else []
            if base.time > 1:
                navigator.settings = replace(navigator.settings, footprint=outline)

        return each_tick

    assert drive(where, each_tick=feed)[0].status is Status.ARRIVED


def test_without_a_yaw_a_polygon_is_its_outer_disc_and_in_3d_it_is_refused():
    where, navigator = place('door'), Navigator(replace(QUICK, footprint=RIDGEBACK))
    navigator.set_obstacles(where.world.spheres)
    navigator.set_goal(where.world.goal)
    commands = [navigator.step(where.world.start, (0, 0), 0.05) for _ in range(10)]
    assert commands[-1].status is Status.UNREACHABLE
    with pytest.raises(ValueError, match='footprint is for 2D'):
        navigator.step((0, 0, 0), (0, 0, 0), 0.05)


@pytest.mark.parametrize('shoved_from', [1.5, 2.0])
def test_a_cart_that_may_not_back_is_not_wedged_by_straying_before_a_door(shoved_from):
    door = between([((4, -6), (4, -0.67)), ((4, 0.67), (4, 6))], (0, 0), (7, 0)).world
    cart = Settings(drive='differential', footprint=rectangle(1.2, 0.3, 0.45), max_reverse_speed=0)
    navigator = Navigator(cart)
    navigator.set_obstacles(door.spheres)

    def shove(base):
        if shoved_from < base.position[0] < shoved_from + 0.5:
            base.position = base.position + np.array([0, 0.04 * base.velocity[0]])

    assert simulate(door, navigator, Base.of(cart, door.start), 0.05, 12, shove).success


def test_a_body_that_may_not_back_turns_its_nose_from_a_wall_before_it_parks():
    where = between([((4, -6), (4, 6))], (0, 0), (3.15, 0))
    options = {'drive': 'differential', 'max_reverse_speed': 0, 'margin': 0.08}
    run, _ = drive(where, rectangle(0.45, 0.7, 0.42), heading='travel', **options)
    assert run.success and math.cos(run.yaws[-1]) < 0.5


def test_a_long_search_from_a_broken_band_is_waited_for_and_is_no_lack_of_progress(monkeypatch):
    where = between(hall() + wall_with_doors((-1.0, 1.0), (1.2, 1.0)), (-2.2, -1), (2, -1))
    blocked = Spheres.join([where.world.spheres, Spheres([(0.1, -0.7)], [0.1])])
    advance, is_held_up = planner.advance, [False]
    monkeypatch.setattr(
        planner, 'advance', lambda *job: (job[0], 0) if any(is_held_up) else advance(*job)
    )

    def feed(navigator):
        def tick(base):
            navigator.set_obstacles(blocked if base.time > 0.5 else where.world.spheres)
            is_held_up[0] = 0.7 < base.time < 9

        return tick

    run, _ = drive(where, each_tick=feed, progress_timeout=4.0)
    assert run.success and run.time > 9 and run.positions[:, 1].max() > 1
