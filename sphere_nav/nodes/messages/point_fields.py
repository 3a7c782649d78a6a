"""An array as a PointCloud2 with floating-point fields."""

from collections.abc import Sequence

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from sphere_nav.sensing.point_cloud import FLOATS
from sphere_nav.spheres import Array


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
