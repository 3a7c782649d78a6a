import math

import numpy as np
import pytest

from sphere_nav import Navigator, Spheres
from sphere_nav.sim import rays
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.faults import FAILS_AT
from sphere_nav.sim.feeds import DepthFeed

# One is too near to measure, one partly too far, one hidden in part, and one behind the camera.
CENTERS = np.array([[-0.14, -0.1, 0], [-5, 1, 1], [-2, 0.3, -0.4], [-1.2, 0.6, 0.2], [2, 0, 0]])
RADII = np.array([0.03, 1.6, 0.5, 0.2, 1])
STEP = 0.002


def scene(dimension, faults='', speed=0.0):
    base = Base(np.zeros(dimension), 3.1)  # so that the view holds the bearing π
    base.velocity[0] = speed
    return DepthCamera(Spheres(CENTERS[:, :dimension], RADII), faults=faults), base


def image(camera, base, time=0.0):
    """The depth of each pixel, with NaN where there is none."""
    points, depths = camera.cloud(base, time), np.full((48, 80), np.nan)
    across = points[:, 1] / points[:, 0] / math.tan(math.radians(87 / 2))
    up = points[:, 2] / points[:, 0] / math.tan(math.radians(58 / 2))
    rows, columns = np.rint((1 - up) * 47 / 2), np.rint((1 - across) * 79 / 2)
    depths[rows.astype(int), columns.astype(int)] = points[:, 0]
    return depths


def marched(dimension, yaw, pitch):
    """The same image, by stepping every pixel's point away from the camera until it is inside."""
    left = np.array([-math.sin(yaw), math.cos(yaw), 0])
    axis = np.array([*math.cos(pitch) * np.array([math.cos(yaw), math.sin(yaw)]), -math.sin(pitch)])
    across = np.linspace(1, -1, 80)[:, None] * math.tan(math.radians(87 / 2)) * left
    up = np.linspace(1, -1, 48)[:, None, None] * math.tan(math.radians(29)) * np.cross(axis, left)
    depths = np.full((48, 80), np.nan)
    for depth in np.arange(4, 0, -STEP):
        points = depth * (axis + across + up)
        inside = points[..., 2] < (-0.4 if dimension == 2 else -np.inf)
        for center, radius in zip(CENTERS, RADII, strict=True):
            if abs(center[:2] @ axis[:2] - depth) < radius + 0.5:
                inside |= ((points - center)[..., :dimension] ** 2).sum(axis=2) < radius**2
        depths[inside] = depth
    return np.where(depths < 0.2, np.nan, depths)


@pytest.mark.parametrize('dimension', [2, 3])
@pytest.mark.parametrize('faults', ['', 'rocking'])
def test_the_cloud_is_what_a_ray_march_finds(dimension, faults, monkeypatch):
    monkeypatch.setattr(rays, 'BATCH', 2)
    camera, base = scene(dimension, faults, speed=1.0)
    found, expected = image(camera, base), marched(dimension, base.yaw, camera.pitch(1.0, 0.0))
    assert np.isfinite(expected).sum() > 500 and (abs(camera.pitch(1.0, 0.0)) > 0.02) == bool(
        faults
    )
    # The march can step over a chord that is shorter than its step.
    assert (~np.isclose(found, expected, rtol=0, atol=STEP, equal_nan=True)).sum() <= 2


def test_it_rocks_by_two_to_three_degrees_and_only_in_motion():
    camera, times = scene(2, 'rocking')[0], np.arange(100) * DepthCamera.period
    pitches = np.degrees([camera.pitch(0.5, time) for time in times])
    assert 2 < pitches.max() < 3 and -3 < pitches.min() < -2
    assert not any(camera.pitch(0.0, time) for time in times)


def test_noise_grows_with_the_square_of_the_depth():
    true = image(*scene(2))
    errors = (image(*scene(2, 'noise')) - true) / true**2
    assert np.nanstd(errors) == pytest.approx(0.002, rel=0.1)


def test_specks_are_a_few_near_pixels():
    true, (camera, base) = image(*scene(3)), scene(3, 'specks')
    images = np.array([image(camera, base) for _ in range(100)])
    false = images[np.isfinite(images) & (images != true)]
    assert 150 < len(false) < 250 and 0.2 <= false.min() < false.max() <= 1.5


def test_dropouts_only_take_pixels_away():
    true, found = image(*scene(2)), image(*scene(2, 'dropouts'))
    kept = np.isfinite(found)
    assert (found[kept] == true[kept]).all() and 0.9 < kept.sum() / np.isfinite(true).sum() < 0.98


def test_a_blind_camera_works_at_first_and_then_gives_empty_clouds():
    camera, base = scene(2, 'all,blind')
    assert len(camera.cloud(base, FAILS_AT - 0.1)) and camera.cloud(base, FAILS_AT).shape == (0, 3)


@pytest.mark.parametrize('dimension, tolerance', [(2, 0.03), (3, 0.2)])
def test_the_feed_remembers_the_obstacles_and_not_the_floor(dimension, tolerance):
    camera, base = scene(dimension)
    (feed := DepthFeed(camera, Navigator()))(base)
    real, centers = Spheres(CENTERS[:, :dimension], RADII), feed.memory.spheres().centers
    assert len(centers) > 20 and max(abs(real.gaps(c).min()) for c in centers) < tolerance
