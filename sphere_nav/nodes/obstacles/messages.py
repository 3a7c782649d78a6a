"""Scans, clouds and grids as arrays. A malformed message raises a ValueError or a Fault."""

import math

import numpy as np
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from sphere_nav.geometry import norms, on_circle
from sphere_nav.nodes.common.convert import Transform, in_3d, read_pose
from sphere_nav.sensing.grid import cover_grid
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Array, Spheres

FLOATS = {PointField.FLOAT32: 'f4', PointField.FLOAT64: 'f8'}


def scan_rays(scan: LaserScan, pose: Transform) -> tuple[Array, Array]:
    """Return each beam's direction in the world (k, 3), and its range with REP 117's meanings."""
    ranges = np.array(scan.ranges, dtype=float)
    if not (
        math.isfinite(scan.angle_min + scan.angle_increment)
        and scan.angle_increment
        and 0 <= scan.range_min < scan.range_max
    ):
        raise ValueError('its angles or range limits are not valid')
    ranges[(ranges < scan.range_min) & np.isfinite(ranges) | (ranges == 0)] = np.nan
    if np.isnan(ranges).all():
        raise ValueError('it holds no valid range')
    ranges[ranges >= scan.range_max] = np.inf
    angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
    return in_3d(on_circle(angles)) @ pose.rotation.T, ranges


def flattened(rays: Array, ranges: Array) -> tuple[Array, Array]:
    """Return the bearings and ranges of beams as seen from above, however the scanner is turned."""
    return np.arctan2(rays[:, 1], rays[:, 0]), ranges * np.maximum(norms(rays[:, :2]), 1e-9)


def cloud_points(cloud: PointCloud2, pose: Transform) -> Array:
    """Return a cloud's points in the world (k, 3). Those that are invalid come out as NaN."""
    fields, columns = {field.name: field for field in cloud.fields}, []
    if not cloud.width * cloud.height:
        return np.zeros((0, 3))
    row_step = cloud.row_step or cloud.width * cloud.point_step
    for name in 'xyz':
        if name not in fields or fields[name].datatype not in FLOATS:
            raise ValueError(f'it has no floating-point field {name}')
        kind = np.dtype(('>' if cloud.is_bigendian else '<') + FLOATS[fields[name].datatype])
        if (
            fields[name].offset + kind.itemsize > cloud.point_step
            or len(cloud.data) < (cloud.height - 1) * row_step + cloud.width * cloud.point_step
        ):
            raise ValueError('its data is shorter than its size and steps say')
        columns.append(
            np.ndarray(
                (cloud.height, cloud.width),
                kind,
                cloud.data,
                fields[name].offset,
                (row_step, cloud.point_step),
            )
        )
    with np.errstate(invalid='ignore'):
        points = np.array(columns, dtype=float).reshape(3, -1)
        return (np.einsum('ij,jk->ik', pose.rotation, points) + pose.translation[:, None]).T


def grid_spheres(grid: OccupancyGrid, settings: SensorSettings) -> Spheres:
    """Return the cover of a grid, in its own frame."""
    info = grid.info
    if len(grid.data) != info.width * info.height or not grid.data:
        raise ValueError(
            f'it has {len(grid.data)} cells for a size of {info.width} × {info.height}'
        )
    cells = np.array(grid.data, dtype=np.int8).reshape(info.height, info.width)
    origin = read_pose(info.origin.position, info.origin.orientation, 'its origin')
    blocked = (cells >= settings.occupied_threshold) | (cells < 0) & settings.unknown_is_blocked
    return cover_grid(
        blocked,
        info.resolution,
        (origin.translation[0], origin.translation[1], origin.yaw),
        settings.cover_tolerance,
    )
