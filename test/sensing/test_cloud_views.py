"""What a cloud shows to be free."""

import math

import numpy as np
import pytest

from sphere_nav import ScanMap
from sphere_nav.geometry import on_circle
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.views import MAX_OLDER, Seen, View

BAND = 0.1, 1.5


def spinning(height, down, tilt=0.0):
    """Return the floor's points and the frustum of a lidar that looks so far `down` (rad)."""
    axes = np.array(
        [[math.cos(tilt), 0, math.sin(tilt)], [0, 1, 0], [-math.sin(tilt), 0, math.cos(tilt)]]
    )
    dips, bearings = np.meshgrid(np.linspace(0.01, down, 12), np.radians(np.arange(360)))
    level = on_circle(bearings.ravel()) * np.cos(dips.ravel())[:, None]
    rays = np.column_stack([level, -np.sin(dips.ravel())]) @ axes.T
    rays = rays[rays[:, 2] < -0.03]
    points = (0, 0, height) - rays * height / rays[:, 2:]
    return points, Frustum(axes, math.tau, 2 * down, 0.3, 20.0)


def is_seen(memory, *points):
    points = np.array(points, float)
    return ~np.isin(np.arange(len(points)), memory.spheres().seen.unseen(points))


@pytest.mark.parametrize('is_told', [True, False])
@pytest.mark.parametrize('height, degrees', [(0.6, 15), (0.4, 29), (0.8, 45)])
def test_the_floor_under_the_lowest_rays_has_not_been_seen(height, degrees, is_told):
    memory, (points, frustum) = ScanMap(), spinning(height, math.radians(degrees))
    memory.add_cloud((0, 0, height), points, 0.0, BAND, None, frustum if is_told else None)
    reached = (height - BAND[0]) / math.tan(math.radians(degrees))
    ring = on_circle(np.arange(7.0))
    assert not is_seen(memory, *0.98 * reached * ring).any()
    assert is_seen(memory, *1.2 * reached * ring).all()


def test_a_tilted_lidar_sees_the_floor_sooner_ahead_than_behind():
    memory, (points, frustum) = ScanMap(), spinning(0.6, math.radians(15), math.radians(8))
    memory.add_cloud((0, 0, 0.6), points, 0.0, BAND, None, frustum)
    assert is_seen(memory, (1.4, 0), (-1.4, 0), (-3.5, 0), (-5.5, 0)).tolist() == [1, 0, 0, 1]


def test_a_planar_scan_that_comes_as_a_cloud_vouches_for_its_own_height():
    memory, ring = ScanMap(), 3 * on_circle(np.radians(np.arange(360)))
    frustum = Frustum(np.eye(3), math.tau, 0.05, 0.1, 9.0)
    memory.add_cloud((0, 0, 0.5), np.c_[ring, np.full(360, 0.5)], 0.0, BAND, None, frustum)
    assert is_seen(memory, (0.4, 0), (0, 2)).all()


def face(first, last):
    """Return the points of an upright face between two bearings (degrees), with no floor."""
    bearings, heights = np.meshgrid(np.radians(np.arange(first, last, 0.5)), np.arange(0.2, 1, 0.1))
    return np.c_[3 * on_circle(bearings.ravel()), heights.ravel()]


@pytest.mark.parametrize(
    'bearings, facing, expected',
    [
        ((10, 160), None, [1, 1, 1]),  # No camera is that wide.
        ((20, 60), 0.0, [1, 1, 0]),
        ((-40, 40), 0.0, [1, 0, 0]),
        ((-40, 40), None, [1, 0, 0]),
    ],
)
def test_without_the_ground_open_space_is_seen_only_where_the_sensor_must_look(
    bearings, facing, expected
):
    memory = ScanMap()
    memory.add_cloud((0, 0, 0.6), face(*bearings), 0.0, BAND, facing=facing)
    assert is_seen(memory, (1, 0), (1, -1.3), (-1, 0)).tolist() == expected


@pytest.mark.parametrize('order', [1, -1])
def test_the_range_is_the_shortest_sensors(order):
    memory = ScanMap()
    for name, far in [('short', 3.0), ('long', 9.0)][::order]:
        memory.add_scan((0, 0, 0), [0.0, 0.1], [2.0, 2.0], far, 0.0, sensor=name)
    assert memory.range == 3.0


def test_the_older_views_thin_out_along_the_way_and_still_span_it():
    seen = Seen()
    for k in range(250):
        reach = 5.0 * (np.arange(720) < 200)
        seen = seen.plus(View(np.array([k / 10, 0]), 0.1, reach, reach < 0, k / 10))
    places = np.array([view.origin[0] for view in seen.older])
    assert len(places) == MAX_OLDER and places[-1] < 1.5 and np.diff(places).min() > -2
