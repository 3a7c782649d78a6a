"""The floating-point fields of a PointCloud2, as arrays."""

from collections.abc import Sequence

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from sphere_nav.spheres import Array

FLOATS = {PointField.FLOAT32: 'f4', PointField.FLOAT64: 'f8'}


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


def to_cloud(table: Array, names: Sequence[str], datatype: int, head: Header) -> PointCloud2:
    """Return a cloud with a point for each row of `table`, and a field for each column."""
    kind = np.dtype('<' + FLOATS[datatype])
    cloud = PointCloud2(
        header=head,
        height=1,
        width=len(table),
        fields=[
            PointField(name=name, offset=slot * kind.itemsize, datatype=datatype, count=1)
            for slot, name in enumerate(names)
        ],
        point_step=len(names) * kind.itemsize,
        row_step=table.size * kind.itemsize,
        is_dense=True,
    )
    cloud.data.frombytes(table.astype(kind).tobytes())  # Assigning would check every byte.
    return cloud
