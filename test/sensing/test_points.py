import math

import numpy as np
import pytest

from sphere_nav.geometry import norms
from sphere_nav.sensing.points import MAX_BRUTE_FORCE_PAIRS, in_one_turn, nearest, pick


@pytest.mark.parametrize('count', [0, 3, MAX_BRUTE_FORCE_PAIRS // 500 + 1])
def test_the_nearest_is_the_same_for_few_points_as_for_many(count):
    rng = np.random.default_rng(0)
    points, others = rng.normal(size=(count, 2)), rng.normal(size=(500, 2))
    apart = norms(points[:, None] - others)
    distances, found = nearest(points, others)
    assert distances == pytest.approx(apart.min(axis=1))
    assert np.array_equal(found, apart.argmin(axis=1))


def test_with_no_others_the_nearest_is_infinitely_far():
    assert nearest(np.zeros((1, 2)), np.zeros((0, 2)))[0][0] == math.inf


def test_picked_points_are_stored_by_column():
    points, indices = np.arange(12.0).reshape(4, 3), np.array([2, -1])
    picked = pick(points, indices)
    assert np.array_equal(picked, points[indices]) and picked.flags.f_contiguous


def test_bearings_are_wrapped_exactly_as_the_remainder_wraps_them():
    angles = np.append(np.linspace(-math.pi, math.pi, 101), -1e-20)
    assert np.array_equal(in_one_turn(angles), angles % math.tau)
