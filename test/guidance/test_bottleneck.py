import numpy as np
import pytest
from builders import drive, shell, wall
from scipy.spatial.distance import cdist

from sphere_nav import Spheres, Status
from sphere_nav.geometry import directions
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.bottleneck import narrow_gap
from sphere_nav.guidance.work import finish
from sphere_nav.worlds.load import load_world

GROWTH = 0.3
BACK = wall((2, 2), (-2, 2), (-2, -2), (2, -2))


def search(walls, start=(0, 0), goal=(5, 0)):
    free = FreeSpace(Spheres.join(walls).grown(GROWTH))
    return narrow_gap(np.array(start, float), np.array(goal, float), free, GROWTH)


def gap(*arguments):
    return finish(search(*arguments))


def width(pair):
    return np.linalg.norm(pair.centers[0] - pair.centers[1]) - pair.radii.sum() + 2 * GROWTH


def random_door(rng):
    """Return two rough walls of small spheres with a passage between them, its y and its width."""
    middle, half, depth = rng.uniform(-1, 1), rng.uniform(0.16, 0.29), rng.uniform(0.05, 0.8)
    sides = []
    for side in (-1, 1):
        mouth, back = middle + side * (half + rng.uniform(0, 0.1)), middle + side * half
        line = wall((2, 2 * side), (2, mouth), (2 + depth, back), radius=0.02, spacing=0.01)
        sides.append(
            Spheres(line.centers + rng.uniform(-0.02, 0.02, line.centers.shape), line.radii)
        )
    return sides, middle, cdist(sides[0].centers, sides[1].centers).min() - 0.04


@pytest.mark.parametrize('seed', range(12))
def test_measures_the_door_that_makes_a_goal_unreachable(seed):
    rng = np.random.default_rng(seed)
    sides, _, true_width = random_door(rng)
    pair = gap([BACK, *sides], rng.uniform(-1.4, 1.4, 2), (5, rng.uniform(-3, 3)))
    assert width(pair) == pytest.approx(true_width, abs=0.005)


@pytest.mark.parametrize('seed', range(12))
def test_measures_the_door_that_the_robot_stands_at_although_there_is_a_way_round(seed):
    sides, middle, true_width = random_door(np.random.default_rng(seed))
    pair = gap(sides, (1.7, middle), (4, middle))
    assert width(pair) == pytest.approx(true_width, abs=0.005)


def test_names_the_widest_of_the_gaps_that_are_too_narrow():
    front = wall((2, -2), (2, -0.25)), wall((2, 0.25), (2, 0.7)), wall((2, 1.45), (2, 2))
    assert np.allclose(np.sort(gap([BACK, *front]).centers, axis=0), [(2, 0.7), (2, 1.45)])


@pytest.mark.parametrize('half', [0.35, 0.26], ids=['wider', 'narrower'])
def test_names_the_door_and_not_an_earlier_gap_that_the_robot_could_go_round(half):
    posts = Spheres([(0.6, half), (0.6, -half)], [0.1, 0.1])
    pair = gap([BACK, posts, wall((2, -2), (2, -0.3)), wall((2, 0.3), (2, 2))], (-1, 0))
    assert np.allclose(np.sort(pair.centers, axis=0), [(2, -0.3), (2, 0.3)])


def test_names_the_neck_of_the_funnel_that_reactive_mode_ends_in():
    world = load_world('trap')
    run = drive(world.spheres, world.start, world.goal, mode='reactive')
    pair = gap([world.spheres], run.positions[-1], world.goal)
    assert run.status is Status.NO_PROGRESS
    assert np.allclose(np.sort(pair.centers, axis=0), [(2, -1.1), (2, 1.1)])


@pytest.mark.parametrize(
    'walls, start',
    [
        ([Spheres([(9, 9)], [1])], (0, 0)),
        ([BACK, wall((2, -2), (2, 2))], (0, 0)),
        ([BACK, wall((2, -2), (2, -0.45)), wall((2, 0.45), (2, 2))], (1.6, 0)),
        ([wall((1, 2), (2, 0), (1, -2))], (1.5, 0)),
        ([wall((2, -5), (2, 2)), wall((2, 2.6), (2, 5))], (1.59, 0)),
    ],
    ids=['open space', 'no door', 'a door that fits', 'a corner', 'a far door and a way round'],
)
def test_names_nothing_where_no_gap_stops_the_robot(walls, start):
    assert not len(gap(walls, start))


@pytest.mark.parametrize('true_width', [0.3, 0.45, 0.56])
@pytest.mark.parametrize('start', [(0.5, 0, 0), (6, 0, 0)])
@pytest.mark.long
def test_measures_the_window_of_a_shell(true_width, start):
    rim = np.column_stack([(0.3 + true_width / 2) * directions(2, 12), np.full(12, 2.9)])
    closed = shell(700).centers  # A sparser shell has other holes as wide as the window.
    kept = closed[np.linalg.norm(closed - (0, 0, 3), axis=1) > 0.4 + true_width / 2]
    centers = np.vstack([kept, rim])
    spheres = Spheres(centers, np.full(len(centers), 0.3))
    pair = gap([spheres], start, (6.5 - start[0], 0, 0))
    assert width(pair) == pytest.approx(true_width, abs=0.04)


def test_the_search_is_spread_over_short_steps():
    steps = list(search([BACK, *random_door(np.random.default_rng(0))[0]]))
    assert max(steps) < sum(steps) / 10
