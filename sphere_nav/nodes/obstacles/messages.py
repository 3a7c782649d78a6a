"""Clouds and grids as arrays. A malformed message raises a ValueError."""

from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2

from sphere_nav.nodes.common.convert import Transform
from sphere_nav.nodes.common.point_fields import read_fields
from sphere_nav.spheres import Array


def cloud_points(cloud: PointCloud2, pose: Transform) -> Array:
    """Return a cloud's points in the world (k, 3). Those that are invalid come out as NaN."""
    points = read_fields(cloud, 'xyz')
    with np.errstate(invalid='ignore'):
        return (np.einsum('ij,jk->ik', pose.rotation, points) + pose.translation[:, None]).T


def grid_cells(data: Any, width: int, height: int) -> Array:
    """Return a copy of the cells of a grid or of an update, with a row for each y."""
    if len(data) != width * height:
        raise ValueError(f'it has {len(data)} cells for a size of {width} × {height}')
    return np.array(data, dtype=np.int8).reshape(height, width)
