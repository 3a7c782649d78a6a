"""A PointCloud2 as arrays."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from sphere_nav.geometry.transform import Transform
from sphere_nav.spheres import Array

FLOATS = {7: 'f4', 8: 'f8'}  # PointField.FLOAT32 and FLOAT64


class PointCloud2(Protocol):
    """The fields of a `sensor_msgs/PointCloud2`, from whichever library has read it."""

    height: int
    width: int
    fields: Sequence[Any]
    is_bigendian: bool
    point_step: int
    row_step: int
    data: Any


def read_fields(cloud: PointCloud2, names: Sequence[str]) -> Array:
    """Return a row for each named field, or raise a ValueError if the cloud is malformed."""
    fields, rows = {field.name: field for field in cloud.fields}, []
    if not cloud.width * cloud.height:
        return np.zeros((len(names), 0))
    row_step = cloud.row_step or cloud.width * cloud.point_step
    for name in names:
        if name not in fields or fields[name].datatype not in FLOATS:
            raise ValueError(f'it has no floating-point field {name}')
        kind = np.dtype(('>' if cloud.is_bigendian else '<') + FLOATS[fields[name].datatype])
        if (
            fields[name].offset + kind.itemsize > cloud.point_step
            or len(cloud.data) < (cloud.height - 1) * row_step + cloud.width * cloud.point_step
        ):
            raise ValueError('its data is shorter than its size and steps say')
        shape, steps = (cloud.height, cloud.width), (row_step, cloud.point_step)
        rows.append(np.ndarray(shape, kind, cloud.data, fields[name].offset, steps))
    with np.errstate(invalid='ignore'):
        return np.array(rows, dtype=float).reshape(len(names), -1)


def cloud_points(cloud: PointCloud2, pose: Transform) -> Array:
    """Return a cloud's points in the world (k, 3). Those that are invalid come out as NaN."""
    points = read_fields(cloud, 'xyz')
    with np.errstate(invalid='ignore'):
        return (np.einsum('ij,jk->ik', pose.rotation, points) + pose.translation[:, None]).T
