"""The paper's claims about u(x), checked against the formulas as it prints them."""

import numpy as np
import pytest
from builders import cuts, disjoint, free_points
from numpy.linalg import norm

from sphere_nav import Spheres, feedback
from sphere_nav.law.feedback import chain

DIMENSIONS = pytest.mark.parametrize('n', [2, 3, 5])


def angle(a, b):
    return np.arccos(np.clip(a @ b / norm(a) / norm(b), -1, 1))


def lemma_1(u, x, center, radius):
    theta, beta = np.arcsin(radius / norm(center - x)), angle(u, center - x)
    bar = np.sin(theta) * u / (np.sin(beta) * norm(u)) - np.sin(theta - beta) / np.sin(beta) * (
        center - x
    ) / norm(center - x)
    return np.sin(beta) / np.sin(theta) / np.cos(theta - beta) * np.outer(bar, bar) @ u


def printed_law(x, goal, spheres):
    """Section V-B: of the obstacles on the way to the ancestor, the one closest to it."""
    balls = list(zip(spheres.centers, spheres.radii, strict=True))
    u, aim, ancestor, order = goal - x, goal, None, []
    while blocking := [k for k, ball in enumerate(balls) if k not in order and cuts(x, aim, *ball)]:
        if ancestor is None:
            k = max(blocking, key=lambda k: (balls[k][0] - x) @ u)
        else:
            k = min(blocking, key=lambda k: norm(balls[k][0] - ancestor) - balls[k][1])
        ancestor, radius = balls[k]
        u = lemma_1(u, x, ancestor, radius)
        aim = x + u / norm(u) * np.sqrt(norm(ancestor - x) ** 2 - radius**2)
        order.append(k)
    return u, order


@DIMENSIONS
def test_agrees_with_the_successive_projections_as_printed(n):
    rng, longest = np.random.default_rng(n), 0
    for _ in range(5):
        spheres = disjoint(rng, n, 8 * n * n)
        for x in free_points(rng, spheres, 60):
            expected, order = printed_law(x, np.zeros(n), spheres)
            assert feedback(x, np.zeros(n), spheres) == pytest.approx(expected, abs=1e-9)
            assert chain(x, np.zeros(n), spheres).obstacles == order
            longest = max(longest, len(order))
    assert longest >= 2


@DIMENSIONS
def test_setting_far_spheres_aside_changes_no_chain(n, monkeypatch):
    rng = np.random.default_rng(n)
    spheres = Spheres(rng.uniform(-10, 10, (40 * n**3, n)), rng.uniform(0, 0.5 * n, 40 * n**3))
    trips, chains = rng.uniform(-10, 10, (200, 2, n)), {}  # with overlaps, and starts inside
    for limit in (np.inf, 0):
        monkeypatch.setitem(chain.__globals__, 'LONG_CHAIN', limit)
        chains[limit] = [chain(x, goal, spheres).links for x, goal in trips]
    assert chains[0] == chains[np.inf]
    assert max(map(len, chains[0])) >= 4


@DIMENSIONS
def test_is_continuous_across_the_exit_set(n):
    spheres, half = Spheres([3 * np.eye(n)[0]], [1.0]), np.arcsin(1 / 3)
    for distance in (3.0, 5.0, 20.0):
        inside, outside = (
            distance * (np.cos(a) * np.eye(n)[0] + np.sin(a) * np.eye(n)[-1])
            for a in (half - 1e-8, half + 1e-8)
        )
        assert chain(inside, np.zeros(n), spheres).links
        assert not chain(outside, np.zeros(n), spheres).links
        assert feedback(inside, np.zeros(n), spheres) == pytest.approx(-outside, abs=1e-4)


@DIMENSIONS
def test_never_points_into_an_obstacle_at_its_surface(n):
    rng = np.random.default_rng(1)
    spheres = disjoint(rng, n, 20)
    for center, radius in zip(spheres.centers, spheres.radii, strict=True):
        for normal in rng.normal(size=(20, n)):
            normal /= norm(normal)
            assert feedback(center + radius * normal, np.zeros(n), spheres) @ normal >= -1e-6


@DIMENSIONS
def test_is_zero_at_the_goal_and_on_the_half_line_and_nowhere_else(n):
    rng = np.random.default_rng(2)
    spheres = disjoint(rng, n)
    assert not feedback(np.zeros(n), np.zeros(n), spheres).any()
    assert not feedback(5 * np.eye(n)[0], np.zeros(n), Spheres([2 * np.eye(n)[0]], [1])).any()
    assert all(
        norm(feedback(x, np.zeros(n), spheres)) > 1e-6 for x in free_points(rng, spheres, 300)
    )


@DIMENSIONS
def test_takes_the_shortest_way_around_one_obstacle(n):
    spheres, goal = Spheres([np.zeros(n)], [1.0]), 3 * np.eye(n)[0]
    x = -4 * np.eye(n)[0] + 0.3 * np.eye(n)[-1]
    shortest = (
        np.sqrt(x @ x - 1) + np.sqrt(8) + angle(x, goal) - np.arccos(1 / norm(x)) - np.arccos(1 / 3)
    )
    length = 0.0
    while norm(x - goal) > 0.01:
        u = feedback(x, goal, spheres)
        x, length = x + 0.005 * u / norm(u), length + 0.005
    assert length + norm(x - goal) == pytest.approx(shortest, rel=1e-4)


@DIMENSIONS
def test_is_the_same_after_rotating_moving_and_reordering(n):
    rng = np.random.default_rng(3)
    spheres = disjoint(rng, n, 20)
    turn, shift, order = np.linalg.qr(rng.normal(size=(n, n)))[0], 1e3, rng.permutation(20)
    moved = Spheres(spheres.centers[order] @ turn.T + shift, spheres.radii[order])
    for x in free_points(rng, spheres, 100):
        assert feedback(turn @ x + shift, np.full(n, shift), moved, gain=2) == pytest.approx(
            2 * turn @ feedback(x, np.zeros(n), spheres), abs=1e-7
        )


@pytest.mark.parametrize('x', [(1, 0), (2, 0), (2.5, 0.1), (3, 0), (0, 0), (9, 0), (6, 0)])
def test_is_finite_on_and_inside_overlapping_spheres(x):
    spheres = Spheres([(2, 0), (2, 0), (2.5, 0.5), (6, 0)], [1, 1, 1, 0])
    for goal in ((0, 0), (2, 0.1)):
        assert np.isfinite(feedback(x, goal, spheres)).all()


def test_heads_straight_for_the_goal_with_no_obstacles():
    assert feedback([1, 2, 3], [0, 0, 0], Spheres([], []), gain=2).tolist() == [-2, -4, -6]


@pytest.mark.parametrize(
    'call, cause',
    [
        (lambda: Spheres([[0, 0]], [-1]), 'negative'),
        (lambda: Spheres([[0, np.nan]], [1]), 'finite'),
        (lambda: Spheres([[0, 0]], [1, 2]), 'radii must have shape'),
        (lambda: Spheres([[0, 0], [1]], [1, 2]), 'regular array'),
        (lambda: feedback([0, 0, 0], [1, 1, 1], Spheres([[5, 5]], [1])), '2D'),
        (lambda: feedback([0, 0], [1, 1, 1], Spheres()), 'goal has 3'),
        (lambda: feedback([0, 0], [1, 1], Spheres(), gain=0), 'gain'),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
