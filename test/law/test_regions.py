import numpy as np
import pytest
from builders import cuts, disjoint, free_points

from sphere_nav import Spheres, feedback
from sphere_nav.law import assumptions, regions
from sphere_nav.law.cone import in_hat
from sphere_nav.law.feedback import chain
from sphere_nav.law.half_lines import half_line
from sphere_nav.spheres import Ball


def padded(points, n):
    return np.pad(np.array(points, dtype=float), [(0, 0), (0, n - 2)])


@pytest.mark.parametrize('n', [2, 3])
def test_shadows_are_where_the_goal_is_hidden_and_sub_shadows_partition_them(n):
    rng, goal = np.random.default_rng(0), np.zeros(n)
    spheres = disjoint(rng, n)
    points = free_points(rng, spheres, 200)
    hidden = np.array(
        [
            [cuts(point, goal, center, radius) for point in points]
            for center, radius in zip(spheres.centers, spheres.radii, strict=True)
        ]
    )
    for k in range(len(spheres)):
        assert (regions.in_shadow(points, goal, spheres, k) == hidden[k]).all()
    assert (regions.in_blind_set(points, goal, spheres) == hidden.any(axis=0)).all()
    assert (regions.in_visible_set(points, goal, spheres) != hidden.any(axis=0)).all()
    owners = sum(
        regions.in_sub_shadow(points, goal, spheres, k).astype(int)
        for k in regions.generations(goal, spheres).nonzero()[0]
    )
    assert (owners == hidden.any(axis=0)).all()


@pytest.mark.parametrize('n', [2, 3, 4])
def test_generations_follow_what_the_goal_sees(n):
    spheres = Spheres(
        padded([(9, 3.9), (2, 0), (5, 1.3), (6, -0.3), (-3, 0)], n), [0.8, 0.5, 0.6, 0.3, 1]
    )
    assert regions.generations(np.zeros(n), spheres).tolist() == [3, 1, 2, 0, 1]


def test_an_obstacle_hidden_by_two_others_together_is_generation_zero():
    spheres = Spheres([(2, 0.45), (4, -0.85), (8, 0)], [0.5, 0.9, 1])
    assert regions.generations(np.zeros(2), spheres).tolist() == [1, 2, 0]


def test_hat_exit_set_and_active_region():
    spheres, goal = Spheres([(5, 0), (9, 2.6)], [3, 0.5]), np.zeros(2)
    on_ray = np.outer([2, 5, 9], [0.8, -0.6])
    assert regions.on_exit_set(on_ray, goal, spheres, 0).tolist() == [False, True, True]
    points = np.array([(1, 0), (1, 2), (5, 0), (9, 0)])
    assert in_hat(points, goal, spheres.centers[0], 3).tolist() == [True, False, False, False]
    points = np.array([(11, 2.3), (11, -2), (-1, 0)])
    assert regions.in_active_region(points, goal, spheres, 1).tolist() == [True, False, False]


@pytest.mark.parametrize('n', [2, 3])
def test_the_law_is_zero_on_traced_half_lines_whatever_their_ancestors(n):
    goal, ancestors = np.zeros(n), set()
    for seed in range(3):
        spheres = disjoint(np.random.default_rng(seed), n, 15 * n * (n - 1), size=6)
        for k in range(len(spheres)):
            for piece in half_line(goal, spheres, k, Ball(goal, 9)):
                assert np.linalg.norm(piece, axis=1).max() <= 9
                assert max(np.linalg.norm(feedback(q, goal, spheres)) for q in piece) < 1e-7
                ancestors.add(chain(piece[0], goal, spheres).obstacles.index(k))
    assert ancestors >= {0, 1, 2}


def test_a_lone_half_line_runs_from_the_surface_to_the_edge():
    (line,) = half_line(np.zeros(2), Spheres([(3, 0)], [1]), 0, Ball((0, 0), 10))
    assert line[0] == pytest.approx([4, 0], abs=1e-4)
    assert line[-1] == pytest.approx([10, 0], abs=0.05)


def test_assumption_checks_name_the_obstacles_at_fault():
    spheres = Spheres([(2, 0), (6, 0.1), (0, 9.5), (-4, 3), (-4, 4.1)], [0.5, 0.4, 1, 1, 0.2])
    workspace = Ball((0, 0), 10)
    assert assumptions.outside_workspace(spheres, workspace) == [2]
    assert list(assumptions.overlapping_pairs(spheres)) == [(3, 4)]
    assert list(assumptions.crossed_half_lines(np.zeros(2), spheres, workspace)) == [(0, 1)]


def test_overlapping_pairs_match_brute_force():
    rng = np.random.default_rng(0)
    centers, radii = rng.integers(0, 9, (60, 2)), rng.choice([0.2, 0.5, 2.0], 60)
    assert sorted(assumptions.overlapping_pairs(Spheres(centers, radii))) == [
        (i, j)
        for i in range(60)
        for j in range(i + 1, 60)
        if np.linalg.norm(centers[i] - centers[j]) <= radii[i] + radii[j]
    ]
