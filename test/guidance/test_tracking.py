import numpy as np
import pytest

from sphere_nav.guidance.tracking import tracking_error

THERE_AND_BACK = np.array([(x, 0) for x in range(9)] + [(x, 0.5) for x in range(8, -1, -1)], float)


@pytest.mark.parametrize(
    'first, position, yaw, expected',
    [
        (0, (2.5, 0.4), 0.3, (2, 0.4, -0.3)),
        (2, (3.5, -0.2), -0.1, (3, -0.2, 0.1)),
        (12, (2.5, 0.1), 3.0, (14, 0.4, np.pi - 3.0)),
    ],
)
def test_left_is_positive_and_a_later_pass_is_not_taken(first, position, yaw, expected):
    assert tracking_error(THERE_AND_BACK, first, np.array(position), yaw) == pytest.approx(expected)


@pytest.mark.parametrize('count', [1, 3])
def test_a_path_of_one_place_has_only_a_distance(count):
    assert tracking_error(np.ones((count, 2)), 0, np.array([4.0, 5.0]), 1.0) == (0, 5.0, 0.0)
