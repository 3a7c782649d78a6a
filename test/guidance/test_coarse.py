import numpy as np
import pytest
from builders import drive, wall

from sphere_nav import Navigator, Spheres, Status
from sphere_nav.geometry import path_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.raster import rasterize
from sphere_nav.guidance import coarse, plane
from sphere_nav.guidance.work import finish
from sphere_nav.spheres import Ball


def scene(seed):
    """Walls of small discs among larger ones, with two free points."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform(-5, 5, (rng.integers(2, 7), 2))
    walls = [wall(end, end + rng.normal(0, 2, 2), radius=0.3, spacing=0.12) for end in ends]
    count = rng.integers(1, 70)
    posts = Spheres(rng.uniform(-5, 5, (count, 2)), rng.uniform(0.3, 0.9, count))
    space = FreeSpace(Spheres.join([posts, *walls]), Ball((0, 0), 5.5) if seed % 2 else None)
    start, goal = [p for p in rng.uniform(-5, 5, (300, 2)) if space.gap(p) > 0.01][:2]
    return start, goal, space


def on_lattice(start, goal, space):
    try:
        return finish(coarse.search(start, goal, space, np.inf))
    except coarse.Unreachable:
        return None


def rough(*corners, seed=0):
    """A wall as a noisy scanner leaves it."""
    line = wall(*corners, radius=0.02, spacing=0.005)
    jitter = np.random.default_rng(seed).uniform(-0.03, 0.03, line.centers.shape)
    return Spheres(line.centers + jitter, line.radii)


def has_roomy_way(seed):
    """Compare the lattice with the exact search, and tell whether there was a way to find."""
    start, goal, space = scene(seed)
    route = on_lattice(start, goal, space)
    roomy = finish(plane.search(start, goal, space.narrowed(0.01)))
    if roomy:
        assert route.length < 1.04 * roomy.length + 0.05
    if route:
        assert path_gaps(route.points, space.spheres).min() > -1e-3
        assert not space.fence or space.fence.gap(route.points).min() > -1e-3
        assert np.array_equal(route.points[[0, -1]], [start, goal])
    return bool(roomy)


def test_finds_every_way_with_two_centimetres_to_spare_and_no_false_one():
    assert sum(map(has_roomy_way, range(12))) >= 6


@pytest.mark.parametrize('spare', [0.02, -0.002])
@pytest.mark.parametrize('angle', np.linspace(0, 1.5, 6))
def test_a_door_in_a_rough_wall_is_open_just_if_it_fits(spare, angle):
    half = 0.32 + spare / 2
    room = rough((2, 0.45), (2, 2), (-2, 2), (-2, -2), (2, -2), (2, -0.45))
    posts = Spheres([(2, half), (2, -half)], [0.02, 0.02])
    space = FreeSpace(Spheres.join([room, posts]).grown(0.3))
    route = on_lattice(np.array([0, angle]), np.array([5, -3 * angle]), space)
    assert (route is not None) == (spare > 0)


def test_the_exact_search_takes_over_where_the_lattice_would_be_too_large(monkeypatch):
    walls = wall((2, 1), (3, 1), (3, -2), (2, -2), radius=0.3, spacing=0.005)
    ends = np.zeros(2), np.array([5.0, 0])
    taut = finish(plane.search(*ends, FreeSpace(walls)))
    monkeypatch.setattr(coarse, 'MAX_CELLS', 100)
    exact = finish(plane.search(*ends, FreeSpace(walls)))
    assert taut.pulled and not exact.pulled and exact.length < taut.length < 1.01 * exact.length


def test_a_wall_thins_to_a_few_discs_that_keep_its_outline():
    discs = rough((2, 2), (8, 5)).grown(0.3)
    cells = Spheres(discs.centers * 8, discs.radii * 8)
    covered, outline = rasterize(cells, (80, 60))
    points = np.argwhere(np.ones((80, 60)))
    gaps = np.array([cells.gaps(point).min() for point in points])
    assert np.array_equal(covered.ravel(), gaps <= 0) and len(outline) < len(discs) / 8
    thinned = np.array([cells.select(outline).gaps(point).min() for point in points])
    assert (thinned - gaps)[gaps > 0].max() < 8 * 0.02


def test_a_new_obstacle_changes_only_the_route_near_it():
    hall = Spheres.join([rough((-1, 2), (40, 2)), rough((-1, -2), (40, -2))])
    hall = Spheres.join([hall, rough((25, -2), (25, 0.5)), rough((32, 2), (32, -0.5))])
    navigator = Navigator()
    navigator.set_goal((38, 0))
    routes = []
    for spheres in (hall, Spheres.join([hall, rough((6, -0.3), (6, 0.7))])):
        navigator.set_obstacles(spheres)
        for _ in range(15):
            navigator.step((0, 0), (0, 0), 0.05)
            assert not routes or navigator.route is not None
        routes.append(navigator.route)
        assert path_gaps(routes[-1], spheres.grown(0.3)).min() > 0
    assert np.array_equal(*(route[route[:, 0] > 29] for route in routes))


def test_stands_and_says_so_until_there_is_a_route(monkeypatch):
    monkeypatch.setattr('sphere_nav.guidance.replanner.budget', lambda *_: 3e-4)
    navigator = Navigator()
    navigator.set_obstacles(rough((1, 3), (3, 3), (3, -3), (1, -3)))
    navigator.set_goal((5, 0))
    commands = []
    while navigator.route is None:
        commands.append(navigator.step((0, 0), (0, 0), 0.05))
    assert len(commands) > 10 and commands.pop().reason == ''
    assert {(c.status, c.reason, c.velocity.any()) for c in commands} == {
        (Status.MOVING, 'no route yet; searching for one', False)
    }


def test_a_walled_in_goal_is_reported_at_once():
    box = rough((10, -2), (14, -2), (14, 2), (10, 2), (10, -2))
    run = drive(Spheres.join([box, rough((-5, 9), (30, 9))]), (0, 0), (12, 0))
    assert run.status is Status.UNREACHABLE and run.time < 1 and run.length == 0
