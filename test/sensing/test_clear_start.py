"""With `start_clear_radius`, the space around the start counts as seen."""

import numpy as np
import pytest
from numpy.linalg import norm

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry.jump import Jump
from sphere_nav.safety.seen_space import CREEP_SPEED
from sphere_nav.sensing.clear_start import ClearStart
from sphere_nav.sensing.views import MAX_VIEW_AGE, Seen, Sensed, View
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.run import simulate
from sphere_nav.worlds.world import World

ORIGIN, BINS = np.zeros(2), np.arange(720)
AHEAD = Seen((View(ORIGIN, 0.0, 5.0 * (BINS < 60), np.zeros(720, bool), 0.0),))
BEHIND = np.array([(-x, 0.0) for x in (0.5, 1.5, 2.5)])


def declared(radius=2.0):
    start = ClearStart()
    start.note_pose(ORIGIN, 0.0, radius)
    return start


def fast_places(radius, jump=0.0):
    """Return where a robot that may not turn is faster than a creep, on its way out of view."""
    settings = Settings(heading='hold', start_clear_radius=radius)
    navigator, base, fast = Navigator(settings), Base.of(settings, ORIGIN), []
    navigator.set_obstacles(Sensed.of(Spheres(), AHEAD))
    for _ in range(10):
        navigator.step(ORIGIN, ORIGIN, 0.05, 0.0)
    base.position = np.array([-jump, 0.0])
    navigator.step(base.position, ORIGIN, 0.05, 0.0)
    navigator.set_obstacles(Sensed.of(Spheres(), AHEAD))
    navigator.set_goal((-9, 0))
    for _ in range(80):
        base.command(navigator.step(base.position, base.velocity, 0.05, 0.0).velocity)
        base.advance(0.05)
        fast += [-base.position[0]] * bool(norm(base.velocity) > CREEP_SPEED + 1e-6)
    return fast


def test_the_robot_is_down_to_a_creep_before_its_body_leaves_the_radius():
    assert 1.4 < max(fast_places(2.0)) <= 2.0 - Settings().robot_radius
    assert not fast_places(Settings().start_clear_radius)


def test_after_a_jump_only_what_is_clear_in_both_frames_counts():
    assert max(fast_places(2.0, jump=0.4)) <= 2.0 - 0.4 - Settings().robot_radius
    assert not fast_places(2.0, jump=1.5)


def test_a_jump_of_the_yaw_costs_nothing_at_the_start_and_much_away_from_it():
    for about, covered in (ORIGIN, [True, True, False]), (np.array([1.5, 0]), [False] * 3):
        start = declared()
        start.note_jump(Jump(about, about, 2.0))
        start.note_pose(about, 1.0, 2.0)
        assert start.covers(BEHIND, AHEAD).tolist() == covered


def test_what_lies_behind_an_echo_is_not_taken_for_clear():
    echo = abs(BINS - 360) < 20
    seen = Seen(AHEAD.recent, (View(ORIGIN, 0.0, 1.0 * echo, echo, 0.0),))
    assert declared().covers(BEHIND, seen).tolist() == [True, False, False]


def test_it_lasts_until_the_robot_has_left_and_then_as_long_as_a_view():
    start = declared()
    for x, time, counts in (1, 500, True), (3, 501, True), (0, 502 + MAX_VIEW_AGE, False):
        start.note_pose(np.array([x, 0.0]), time, 2.0)
        assert start.covers(BEHIND, AHEAD)[0] == counts


@pytest.mark.parametrize('drive', ['holonomic', 'differential'])
@pytest.mark.long
def test_a_ground_robot_with_a_camera_sets_off_at_once_and_minds_what_it_sees(drive):
    post = Spheres([(1.5, 0.05)], [0.1])
    navigator = Navigator(Settings(drive=drive, start_clear_radius=2.0))
    world, feed = World(post, ORIGIN, np.array([3.0, 0])), sensor_feed('depth', post, navigator)
    run = simulate(world, navigator, timeout=20, each_tick=feed)
    assert run.status is Status.ARRIVED and run.clearance > 0.04
    assert norm(run.velocities[run.times < 1], axis=1).max() > 3 * CREEP_SPEED
