import numpy as np
import pytest
from builders import wall

from sphere_nav import Settings, Spheres
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passing_place import passing_place
from sphere_nav.guidance.work import finish
from sphere_nav.robot.footprint import footprint_of

DISC = footprint_of(Settings())
RIGHT = (3, -0.5), (-6, -0.5)


def find(*walls):
    """The robot is at the origin of a lane along x that fits one, and the other is at x = 1."""
    free = DISC.free_space(FreeSpace(Spheres.join([wall(*corners) for corners in walls])))
    found = finish(passing_place(np.zeros(2), Spheres([(1, 0)], [0.55]), free, DISC))
    assert found is None or free.gap(found.place) >= 0
    return found


def test_it_lies_beside_the_end_of_an_aisle():
    place = find(RIGHT, ((3, 0.5), (-6, 0.5))).place
    assert -7 < place[0] < -6 and 0.7 <= abs(place[1]) < 1.1


def test_a_bay_comes_before_the_end():
    place = find(RIGHT, ((3, 0.5), (-2, 0.5), (-2, 1.5), (-3.2, 1.5), (-3.2, 0.5), (-6, 0.5))).place
    assert -3.2 < place[0] < -2 and place[1] > 0.6


def test_a_bend_is_no_passing_place():
    found = find(((3, -0.5), (-3, -0.5), (-3, 4)), ((3, 0.5), (-2, 0.5), (-2, 4)))
    assert found.place[1] > 4 and found.retreat == pytest.approx(6.5, abs=0.6)


def test_a_dead_end_has_none():
    assert find((*RIGHT, (-6, 0.5), (3, 0.5))) is None
