"""The fields of a message as numbers, from whichever library has read it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sphere_nav.geometry.transform import IDENTITY, Transform
from sphere_nav.spheres import MAX_COORDINATE, Array
from sphere_nav.status import Fault, Status


def finite(values: Any, what: str) -> Array:
    array = np.array(values, dtype=float)
    if not (np.abs(array) <= MAX_COORDINATE).all():
        raise Fault(Status.BAD_INPUT, f'{what} holds NaN or an infinite or absurd number')
    return array


def xyz(vector: Any, what: str) -> Array:
    return finite((vector.x, vector.y, vector.z), what)


def check_finite(values: Iterable[float], what: str) -> None:
    """Check a few numbers, for which an array costs more than the check."""
    if not sum(map(abs, values)) <= MAX_COORDINATE:
        finite(values, what)


def read_pose(position: Any, orientation: Any, what: str) -> Transform:
    quaternion = orientation.x, orientation.y, orientation.z, orientation.w
    return pose_from((position.x, position.y, position.z), quaternion, what)


def pose_from(position: Sequence[float], quaternion: Sequence[float], what: str) -> Transform:
    if not abs((length := math.hypot(*quaternion)) - 1) < 0.05:
        raise Fault(Status.BAD_INPUT, f'{what} has a broken quaternion (length {length:.3g})')
    check_finite(position, what)
    x, y, z, w = quaternion
    if not (x or y or z):
        return Transform(IDENTITY.rotation, np.array(position, dtype=float))
    # Written out, since SciPy's Rotation takes many times as long, at every odometry message.
    k = 2 / (length * length)
    rotation = [
        [1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)],
        [k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w)],
        [k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y)],
    ]
    return Transform(np.array(rotation), np.array(position, dtype=float))


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def same_frame(frame: str, target: str) -> bool:
    return frame.lstrip('/') in ('', target.lstrip('/'))
