"""Sensor messages for the tests of the nodes."""

import time

import numpy as np
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

from sphere_nav.inputs.fields import xyz
from sphere_nav.nodes.messages.convert import header

AROUND = np.radians(np.arange(360.0))


def scan(ranges, frame='base_link', first=0.0, step=0.5):
    return LaserScan(
        header=header(frame, time.time() - 0.05),
        angle_min=first,
        angle_increment=step,
        range_min=0.05,
        range_max=8.0,
        ranges=[float(value) for value in ranges],
    )


def cloud(points, kind='<f4', frame='base_link'):
    """Two rows, with padding in each point and after each row, and the fields out of order."""
    size, rows = np.dtype(kind).itemsize, np.reshape(points, (2, len(points) // 2, 3))
    data = np.full((2, rows.shape[1] * 5 + 3), 77, kind)
    for axis, slot in enumerate((3, 0, 1)):
        data[:, slot:-3:5] = rows[..., axis]
    return PointCloud2(
        header=header(frame, time.time() - 0.05),
        height=2,
        width=rows.shape[1],
        point_step=5 * size,
        row_step=data.shape[1] * size,
        is_bigendian=kind[0] == '>',
        data=data.tobytes(),
        fields=[
            PointField(name=name, offset=slot * size, datatype=6 + size // 4)
            for name, slot in zip('xyz', (3, 0, 1), strict=True)
        ],
    )


def centers(message):
    return sorted(tuple(xyz(point, '')[:2].round(2)) for m in message.markers for point in m.points)


def full_scan(ranges=np.inf, frame='base_link'):
    """A beam for each degree of the circle."""
    return scan(np.broadcast_to(ranges, 360), frame, step=AROUND[1])


def points(message):
    return np.array([xyz(p, '')[:2] for m in message.markers for p in m.points]).reshape(-1, 2)
