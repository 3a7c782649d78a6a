"""Whether a camera's points have the axes of its frame: x forward, or z in an optical one."""

import math

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.geometry.transform import Transform
from sphere_nav.spheres import Array

X, Z = 0, 2
SAMPLES, MIN_POINTS = 500, 20  # of a cloud that are looked at, and the fewest that show anything
WIDEST = math.cos(math.radians(70))  # from its axis; no depth camera sees farther to the side
USUAL = math.cos(math.radians(60))  # within which most of a camera's points lie
CENTRAL = math.cos(math.radians(35))  # within which a spinning lidar has no ray
STRAYS = 0.02  # of the points, that may lie anywhere
ALL_ROUND = 0.1  # of the points; with so many outside either view, the sensor is no camera
LEVEL = 0.3  # sine of the tilt within which an axis is level


class CloudAxes:
    """The clouds of one frame. A conflict stands until a cloud shows that there is none.

    Neither the name nor the pose tells alone: a camera may lie on its side or look up, and a frame
    with the wrong name may have been given the pose that suits its points.
    """

    def __init__(self, frame: str) -> None:
        self._frame, self._is_optical = frame, 'optical' in frame
        self._has_conflict = self._is_lidar = False

    def check(self, points: Array, pose: Transform, up: Array) -> None:
        """Raise a ValueError for a conflict. All is in the world's frame, the robot's `up` too."""
        if self._is_lidar or not self._is_posed_as_named(up @ pose.rotation):
            return
        rays = points[:: len(points) // SAMPLES + 1] - pose.translation
        rays = rays[np.isfinite(rays).all(axis=1) & rays.any(axis=1)] @ pose.rotation
        if len(rays) >= MIN_POINTS:
            self._weigh(rays / norms(rays)[:, None])
        if self._has_conflict:
            raise ValueError(self._conflict)

    def _is_posed_as_named(self, rises: Array) -> bool:
        """A body frame has y level and z upward. `rises` are the sines of the axes' tilts."""
        is_level = abs(rises[1]) < LEVEL
        if self._is_optical:
            return bool(not is_level or rises[Z] < -LEVEL)
        return bool(is_level and rises[Z] > LEVEL)

    def _weigh(self, directions: Array) -> None:
        named, other = directions.T[[Z, X] if self._is_optical else [X, Z]]
        if np.mean(other < WIDEST) > STRAYS:
            self._has_conflict = False
            self._is_lidar = bool(np.mean(np.maximum(named, other) < WIDEST) > ALL_ROUND)
        elif np.median(named) < USUAL and other.max() > CENTRAL:
            self._has_conflict = True

    @property
    def _conflict(self) -> str:
        if self._is_optical:
            return (
                f'its points have x forward, but its frame {self._frame!r} is an optical one, with '
                "z forward: publish it in the camera's body frame, or give this frame that pose in "
                'mounts'
            )
        return (
            f'its points have z forward, as in an optical frame, but its frame {self._frame!r} has '
            "x forward and z up: publish it in the camera's optical frame, or give this frame that "
            'pose in mounts (roll and yaw -1.5708 for a camera that looks ahead)'
        )
