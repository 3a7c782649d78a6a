"""Clouds whose axes contradict their frame, and sensors that only look as if they might."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sphere_nav import Spheres
from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.sensing.cloud_axes import CloudAxes
from sphere_nav.sensing.field_of_view import OPTICAL
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera

BODY, UP = np.eye(3), np.array([0.0, 0.0, 1.0])
TILTS = -0.2, 0.0, 0.5, 1.0  # rad below level


def picture(tilt=0.0, posts=((2, 0.5),)):
    """Return a camera's points, with x forward."""
    spheres = Spheres(np.reshape(posts, (-1, 2)), np.full(len(posts), 0.3))
    return DepthCamera(spheres, faults='noise,specks', tilt=tilt).cloud(Base(np.zeros(2)))


def conflict(axes, points, rotation, up=UP):
    pose = Transform(rotation, np.array([3.0, -2.0, 0.4]))
    try:
        axes.check(pose.apply(points), pose, up)
    except ValueError as error:
        return str(error)
    return ''


def turned(yaw=0.0, tilt=0.0, roll=0.0):
    return Rotation.from_euler('ZYX', (yaw, tilt, roll)).as_matrix()


def rings(low, high):
    """Return the directions of a spinning lidar's rays, between two elevations (degrees)."""
    rises, bearings = np.meshgrid(np.radians(np.linspace(low, high, 16)), np.arange(0, 6.28, 0.02))
    rays = np.cos(rises) * np.cos(bearings), np.cos(rises) * np.sin(bearings), np.sin(rises)
    return np.column_stack([part.ravel() for part in rays])


@pytest.mark.parametrize('posts', [(), ((2, 0.5),), ((0.6, 0),)], ids=['floor', 'post', 'near'])
@pytest.mark.parametrize('tilt', TILTS)
def test_either_conflict_is_named_with_its_cure(tilt, posts):
    points, body = picture(tilt, posts), turned(2.0, tilt)
    said = conflict(CloudAxes('camera_optical_frame'), points, body @ OPTICAL.T)
    assert "have x forward, but its frame 'camera_optical_frame'" in said and 'body frame' in said
    said = conflict(CloudAxes('camera_link'), points @ OPTICAL.T, body)
    assert 'have z forward' in said and "'camera_link'" in said and 'mounts' in said


@pytest.mark.parametrize('tilt', TILTS)
def test_a_pose_that_suits_the_points_is_no_conflict_whatever_the_name(tilt):
    points = picture(tilt)
    for frame, axes in itertools.product(['camera_link', 'camera_optical'], [BODY, OPTICAL]):
        assert not conflict(CloudAxes(frame), points @ axes.T, turned(1.0, tilt) @ axes.T)


def test_a_camera_with_the_right_name_may_be_mounted_anyhow_and_see_only_a_corner():
    rays = DepthCamera(Spheres().in_dimension(2)).rays * (1, 1.8, 1.8)  # 119° by 90°
    corners = [
        rays[(rays[:, 1] * y > 0.6) & (rays[:, 2] * z > 0.3)] for y in (1, -1) for z in (1, -1)
    ]
    for mount in Rotation.from_rotvec(np.random.default_rng(0).normal(0, 1.5, (40, 3))).as_matrix():
        for points in rays, *corners:
            assert not conflict(CloudAxes('camera_link'), points, mount)
            assert not conflict(CloudAxes('camera_optical'), points @ OPTICAL.T, mount)


def test_the_lean_of_the_robot_is_not_that_of_its_camera():
    lean = turned(roll=0.5)
    assert not conflict(CloudAxes('camera_optical'), picture(), lean, lean[:, 2])


@pytest.mark.parametrize('low, high', [(-15, 15), (-45, 45), (-7, 52), (25, 52), (0, 90)])
@pytest.mark.parametrize('tilt', [0.0, 0.5, np.pi])
def test_a_lidar_is_no_conflict_even_if_it_sees_only_a_roof(low, high, tilt):
    axes = CloudAxes('lidar')
    assert not conflict(axes, 5 * rings(low, high), turned(tilt=tilt))
    if high == 90:  # A dome has shown by now that it is no camera.
        assert not conflict(axes, 5 * rings(50, 90), turned(tilt=tilt))


def test_a_conflict_outlasts_clouds_that_show_nothing_and_ends_with_one_that_agrees():
    axes, points = CloudAxes('camera_link'), picture()
    for nothing in np.zeros((0, 3)), np.zeros((99, 3)), np.full((99, 3), np.nan), points[:3]:
        assert not conflict(axes, nothing, IDENTITY.rotation)
        assert conflict(axes, points @ OPTICAL.T, BODY) and conflict(axes, nothing, BODY)
        assert not conflict(axes, points, BODY)
