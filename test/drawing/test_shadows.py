import numpy as np
import pytest
from builders import disjoint

from sphere_nav import Spheres, feedback
from sphere_nav.drawing import half_line_shapes, half_lines, shadow_shapes
from sphere_nav.drawing.band import MAX_CORNERS, band
from sphere_nav.drawing.horizon import Horizon
from sphere_nav.geometry import norms, on_circle
from sphere_nav.law import regions
from sphere_nav.spheres import Ball

ORIGIN, EDGE = np.zeros(2), Ball((0, 0), 12)


def room():
    """Return a room's walls, of three layers of overlapping discs, with a door and a pillar."""
    x, y = np.mgrid[-6:6:0.05, -4:4:0.05].reshape(2, -1)
    walls = ((abs(x) > 5.85) | (abs(y) > 3.85)) & ~((x > 0) & (abs(y + 1) < 0.8))
    cells = walls | (np.hypot(x + 2, y - 1) < 0.1)
    return Spheres(np.c_[x, y][cells], np.full(cells.sum(), 0.33))


def layers_over(points, corners):
    """Return how many triangles hold each point."""
    triangles = corners.reshape(-1, 3, 2)
    sides, offsets = np.roll(triangles, -1, axis=1) - triangles, points[:, None, None] - triangles
    turns = sides[..., 0] * offsets[..., 1] - sides[..., 1] * offsets[..., 0]
    return (turns > 0).all(axis=2).sum(axis=1)


@pytest.mark.parametrize('growth', [0.0, 0.3])
def test_the_sweep_finds_the_papers_generations_and_first_obstacles(growth):
    for seed in range(3):
        discs = disjoint(np.random.default_rng(seed), 2, 30, size=6).grown(growth)
        discs = discs.select(discs.gaps(ORIGIN) > 0)
        horizon = Horizon(ORIGIN, discs)
        found = [horizon.generations.get(k, 0) for k in range(len(discs))]
        assert found == regions.generations(ORIGIN, discs).tolist()
        middles = on_circle(np.convolve(horizon.edges, [0.5, 0.5], 'valid'))
        assert horizon.owners == regions.first_hit(ORIGIN, middles, discs).tolist()


def test_discs_that_are_equally_near_are_of_one_generation():
    discs = Spheres([(3, 1), (3, -1)], [1.2, 1.2])
    assert Horizon(ORIGIN, discs).generations == {-1: 0, 0: 1, 1: 1}


@pytest.mark.parametrize('goal', [(0.3, 0.2), (5.0, -3.0)])
def test_the_shadows_of_walls_cover_the_blind_set_once_with_few_triangles(goal):
    discs, goal = room(), np.array(goal)
    corners = np.vstack([shape.points for shape in shadow_shapes(goal, discs, EDGE)])
    points = np.random.default_rng(0).uniform(-8, 8, (500, 2))
    points = points[regions.is_free(points, discs.grown(0.05))]
    assert (layers_over(points, corners) == regions.in_blind_set(points, goal, discs)).all()
    assert len(corners) < 3000


@pytest.mark.parametrize('n', [2, 3])
def test_shadows_stay_when_the_destination_is_just_inside_a_sphere(n):
    spheres = Spheres(np.outer([0.997, -4], np.eye(n)[0]), [1, 1])
    shapes = shadow_shapes(np.zeros(n), spheres, Ball(np.zeros(n), 12))
    corners = np.vstack([shape.points for shape in shapes])
    assert corners[:, 0].min() < -11 and norms(corners[corners[:, 0] > -0.1]).max() > 11
    if n == 2:
        assert layers_over(np.array([(3, 5.1), (-1, 5.1)]), corners).tolist() == [1, 0]


def test_among_walls_the_half_lines_are_true_and_the_nearest_comes_first(monkeypatch):
    monkeypatch.setattr(half_lines, 'MAX_WORK', 5e4)
    discs, goal = room(), np.array([0.01, 0.02])
    shapes = half_line_shapes(goal, discs, EDGE)
    assert np.hypot(*shapes[0].points[0] - (-2, 1)) < 0.5
    for point in np.vstack([shape.points for shape in shapes]):
        assert np.linalg.norm(feedback(point, goal, discs)) < 1e-7


def test_the_band_covers_the_discs_once_and_nothing_else():
    discs = Spheres.join([room(), Spheres([(2, 1), (3, 2), (0, -2)], [1.2, 0.7, 0.0])])
    corners, reach = band(discs, ORIGIN)
    points = np.random.default_rng(0).uniform(-7, 7, (600, 2))
    gaps = np.array([discs.gaps(point).min() for point in points])
    clear = abs(gaps) > 0.05
    assert (layers_over(points[clear], corners) == (gaps[clear] < 0)).all() and reach == np.inf


def test_the_band_is_bounded_however_many_or_large_the_discs_are():
    lattice = np.mgrid[0:100:2.0, 0:100:2.0].reshape(2, -1).T
    corners, reach = band(Spheres(lattice, np.full(len(lattice), 0.5)), np.array([70.0, 30.0]))
    assert 5 < abs(corners - (70, 30)).max() <= reach and len(corners) < 4 * MAX_CORNERS
    corners, _ = band(Spheres([(1e6 + 1, 0)], [1e6]), ORIGIN)
    assert layers_over(np.array([(0.9, 0.11), (1.1, 0.11)]), corners).tolist() == [0, 1]
    for discs in (Spheres([(0, 0)], [0]), Spheres([(0.01, 0)], [1e-3]), Spheres([(99, 0)], [1])):
        assert not len(band(discs, ORIGIN)[0])
