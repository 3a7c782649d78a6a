"""Distances from a polygon, against plain geometry that shares no code with them."""

import math

import numpy as np
import pytest
from matplotlib.path import Path

from sphere_nav import Settings, Spheres
from sphere_nav.geometry import as_complex
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.polygon import Polygon
from sphere_nav.spheres import Ball
from sphere_nav.worlds.world import World
from sphere_nav_bench.tight_places import FOOTPRINTS, least_gap, random_footprint, rectangle


@pytest.mark.parametrize('seed', range(10))
def test_the_signed_distance_is_that_to_a_finely_drawn_outline(seed):
    rng = np.random.default_rng(seed)
    corners, points = random_footprint(rng)[:: rng.choice([1, -1])], rng.uniform(-1, 1, (200, 2))
    drawn = np.linspace(corners, np.roll(corners, 1, axis=0), 500).reshape(-1, 2)
    expected = np.linalg.norm(points[:, None] - drawn, axis=2).min(axis=1)
    expected[Path(corners).contains_points(points)] *= -1
    assert Polygon(corners).nearest(as_complex(points)).distance == pytest.approx(
        expected, abs=2e-3
    )


@pytest.mark.parametrize('seed', range(10))
def test_contacts_give_the_least_gap_and_how_a_move_changes_each(seed):
    rng = np.random.default_rng(seed)
    corners, fence = random_footprint(rng), Ball((0.1, 0), 1.2)
    space = FreeSpace(Spheres(rng.uniform(-1, 1, (5, 2)), rng.uniform(0, 0.2, 5)), fence)
    world = World(space.spheres, np.zeros(2), np.zeros(2), fence)
    poses, step = rng.uniform((-0.6, -0.6, -4), (0.6, 0.6, 4), (20, 3)), 1e-7 * rng.normal(size=3)
    found, moved = (
        contacts(Polygon(corners), as_complex(each[:, :2]), each[:, 2], space, 0.3)
        for each in (poses, poses + step)
    )
    expected = [least_gap(corners, pose[None, :2], pose[2:], world) for pose in poses]
    assert found.least(len(poses), 0.3) == pytest.approx(expected)
    closed = found.normal.real * step[0] + found.normal.imag * step[1] + found.lever * step[2]
    assert found.gap - moved.gap == pytest.approx(closed, abs=1e-10)


@pytest.mark.parametrize(
    'corners, inner, outer',
    [
        (rectangle(0.1, 0.9, 0.3), 0.3, math.hypot(0.9, 0.3)),
        (np.array([(0, 0), (4, 0), (0, 3.0)]), 1.0, 4.0),
        (FOOTPRINTS['forked'], 0.259, math.hypot(0.7, 0.3)),
    ],
)
def test_the_inner_radius_does_not_depend_on_the_origin(corners, inner, outer):
    polygon = Polygon(corners)
    assert (polygon.inner_radius, polygon.outer_radius) == pytest.approx((inner, outer), abs=0.01)


@pytest.mark.parametrize(
    'footprint',
    [
        '[[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]',
        '[ [.4,+.3],\n\t[.4,-3e-1] , [-0.40,-0.3],[-0.4,0.3], ]\n',
        '[[0.4,0.3],[0,0.3],[0,0.3],[-0.4,0.3],[-0.4,-0.3],[0.4,-0.3],[0.4,0.3]]',
        [(0.4, 0.3), (-0.4, 0.3), (-0.4, -0.3), (0.4, -0.3)],
        rectangle(0.4, 0.4, 0.3).astype(np.float32),
    ],
)
def test_a_footprint_may_be_spelt_in_many_ways(footprint):
    settings = Settings(footprint=footprint, robot_radius=9, margin=0.1)
    assert (settings.growth, settings.polygon.inner_radius) == pytest.approx((0.6, 0.3))
    assert Settings(footprint=settings.footprint).polygon is settings.polygon


@pytest.mark.parametrize('footprint', ['', '[]', ' [ ] ', []])
def test_an_empty_footprint_stands_for_robot_radius(footprint):
    assert Settings(footprint=footprint, robot_radius=0.4).outer_radius == 0.4


@pytest.mark.parametrize(
    'footprint, cause',
    [
        ('[[1, 0], [0, 1]]', 'at least 3'),
        ('[[1, 0], [1, 0], [1, 0]]', 'at least 3'),
        ('[[0, 0], [1, 1], [2, 2]]', 'one line'),
        ('[[1, 1], [-1, -1], [1, -1], [-1, 1]]', 'cross or touch'),
        ('[[0, 0], [2, 0], [2, 2], [1, 0], [0, 2]]', 'cross or touch'),
        ('[[0, 0], [2, 0], [1, 0], [1, 1]]', 'cross or touch'),
        ('[[1, 0, 0], [0, 1, 0], [0, 0, 0]]', 'pairs'),
        ('[[1, 0], [0, 1], [0, 0]', 'pairs'),
        ('[[1 2, 0], [0, 1], [0, 0]]', 'pairs'),
        ([[1, 0], [0, math.nan], [0, 0]], 'finite'),
        ([[1, 0], [0, '1'], [0, 0]], 'only numbers'),
        (0.3, 'list of points'),
        ('[[480, 390], [-480, 390], [0, -390]]', 'use metres'),
        ([(math.cos(k / 50), math.sin(k / 50)) for k in range(300)], 'limit is 100'),
        pytest.param('[' * 10**6, 'too long', id='long'),
    ],
)
def test_a_bad_footprint_is_refused_with_the_cause(footprint, cause):
    with pytest.raises(ValueError, match=f'footprint.*{cause}'):
        Settings(footprint=footprint)
