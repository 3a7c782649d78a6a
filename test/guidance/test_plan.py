import numpy as np
import pytest
from builders import drive, wall

from sphere_nav import Spheres, Status
from sphere_nav.guidance.route import Route


def dense(*corners):
    route = Route(np.array(corners, float))
    return route.at(np.linspace(0, route.length, 200))


def follow(spheres, plan, start=None, **settings):
    return drive(spheres, plan[0] if start is None else start, plan[-1], plan=plan, **settings)


def farthest(points, path):
    return np.linalg.norm(points[:, None] - path, axis=2).min(axis=1).max()


@pytest.mark.parametrize('mode', ['paper', 'reactive', 'guided'])
@pytest.mark.parametrize(
    'plan',
    [
        dense((0, 0), (4, 0), (4, 2), (2, 2), (2, -2)),
        dense((0, 0), (3, 0), (3, 3), (0, 3), (0, 0)),
        dense((0, 0), (4, 0), (4, 0.3), (0, 0.3)),
    ],
    ids=['crossing', 'closed', 'hairpin'],
)
def test_follows_a_plan_without_skipping_a_loop(mode, plan):
    run = follow(Spheres(), plan, mode=mode)
    assert (
        run.success and farthest(plan, run.positions) < 0.45 and farthest(run.positions, plan) < 0.3
    )


@pytest.mark.parametrize(
    'spheres',
    [
        Spheres([(4, 0.1)], [0.6]),
        wall((3, 1.5), (4, 1.5), (4, -1.5), (3, -1.5)),
        wall((3, -1), (5, -1), (5, 1), (3, 1), (3, -1)),
    ],
    ids=['disc', 'cup', 'box'],
)
def test_goes_around_what_the_plan_did_not_know_and_rejoins_it(spheres):
    plan = dense((0, 0), (9, 0), (9, 4))
    run = follow(spheres, plan)
    assert run.success and run.time < 25 and farthest(plan[-70:], run.positions) < 0.3


def test_keeps_its_speed_along_a_straight_plan_of_two_points():
    run = follow(Spheres(), np.array([(0.0, 0), (10, 0)]), max_speed=2)
    assert run.success and run.time < 7.5


def test_joins_a_plan_where_the_robot_is():
    run = follow(Spheres(), dense((0, 0), (8, 0)), start=(5, 1))
    assert run.success and run.positions[:, 0].min() >= 5


def test_a_plan_into_a_closed_room_is_unreachable():
    room = wall((3, -2), (7, -2), (7, 2), (3, 2), (3, -2))
    run = follow(room, dense((0, 0), (6, 0)))
    assert run.status is Status.UNREACHABLE and not run.contact
