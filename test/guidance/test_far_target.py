import numpy as np
import pytest
from builders import drive, wall
from numpy.linalg import norm

from sphere_nav import Navigator, Settings, Spheres, Status
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.far_target import SEARCH_RANGE, within_range

FAR = np.array([-6e8, -5e8])
CART = {'footprint': '[[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]'}


def room(door):
    corners = (2, door / 2), (2, 2), (-2, 2), (-2, -2), (2, -2), (2, -door / 2)
    return wall(*corners, radius=0.05, spacing=0.02)


@pytest.mark.parametrize('plan', [None, np.array([FAR / 2, FAR])], ids=['goal', 'plan'])
@pytest.mark.parametrize('settings', [{}, CART], ids=['disc', 'polygon'])
@pytest.mark.long
def test_it_leaves_a_room_by_a_tight_door_for_a_far_target(settings, plan):
    spheres = Spheres.join([room(0.92), Spheres([FAR + 5], [1])])
    run = drive(spheres, (1, 0), FAR, plan=plan, timeout=5, **settings)
    assert run.status is Status.MOVING and run.positions[-1, 1] < -0.3 and not run.contact


def test_a_far_goal_outside_a_shut_room_is_unreachable_and_the_gap_is_named():
    navigator = Navigator()
    navigator.set_obstacles(room(0.5))
    navigator.set_goal(FAR)
    command = [navigator.step((0, 0), (0, 0), 0.05) for _ in range(40)][-1]
    assert command.status is Status.UNREACHABLE and len(command.explanations[0].spheres) == 2
    assert navigator.remaining == pytest.approx(norm(FAR), abs=5)


def test_it_keeps_its_speed_from_one_stand_in_to_the_next_and_arrives():
    run = drive(Spheres([(150, 0)], [1]), (0, 0), (400, 0), max_speed=20, max_accel=10)
    assert run.success and run.time < 23.5


def test_the_stand_in_lies_beyond_walls_that_reach_past_the_range():
    fence = wall((50, 0), (3 * SEARCH_RANGE, 0), radius=1, spacing=5)
    point = within_range(np.zeros(2), np.array([1e9, 0]), FreeSpace(fence))
    assert 3 * SEARCH_RANGE + 1 < point[0] < 4 * SEARCH_RANGE and not point[1]


def test_a_very_long_plan_is_joined_where_it_is_nearest():
    navigator = Navigator(Settings(**CART))
    navigator.set_obstacles(Spheres())
    navigator.set_plan([-0.37 * FAR, FAR])
    navigator.step((0, 0), (0, 0), 0.05, 0.0)
    assert navigator.destination == pytest.approx(0.5 * FAR / norm(FAR), abs=0.01)
