"""Where a cloud sensor looks, from `cloud_fov` and the axes of its frame."""

import math

import numpy as np

from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Array

OPTICAL = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])  # forward is z, left -x and up -y
SAMPLES = 500  # of a cloud's points, that show which way its camera faces


def facing(pose: Transform) -> float:
    """Return the yaw that a sensor looks along: its x, or its z if that is an optical frame's."""
    x, y, z = pose.rotation.T
    axis = z if abs(y[2]) > abs(z[2]) else x
    return math.atan2(axis[1], axis[0])


class FieldOfView:
    """A camera faces along x, or in an optical frame along z.

    Drivers and simulators mislabel their frames, so the points outrank the frame's name.
    """

    def __init__(self, frame: str) -> None:
        self._optical = 'optical' in frame

    def frustum(self, pose: Transform, points: Array, options: SensorSettings) -> Frustum | None:
        if not options.cloud_fov:
            return None
        width, height = options.cloud_fov
        along_x, along_z = (
            Frustum(
                pose.rotation @ axes, width, height, options.cloud_min_range, options.cloud_range
            )
            for axes in (IDENTITY.rotation, OPTICAL)
        )
        if width >= math.pi:
            return along_x
        rays = points[:: len(points) // SAMPLES + 1] - pose.translation
        rays = rays[np.isfinite(rays).all(axis=1) & rays.any(axis=1)]
        if lead := int(along_z.holds(rays).sum()) - int(along_x.holds(rays).sum()):
            self._optical = lead > 0
        return along_z if self._optical else along_x
