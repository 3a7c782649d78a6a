"""A view as a PointCloud2 on `seen`: a point at the end of each free ray.

A cloud with no points has seen nothing. A cloud with no fields either is from a sensor that
cannot tell where it looks.
"""

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from sphere_nav.geometry import norms
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.geometry.transform import in_3d
from sphere_nav.inputs.sensor_queue import Sighting
from sphere_nav.nodes.messages.convert import header
from sphere_nav.nodes.messages.point_fields import to_cloud
from sphere_nav.sensing.point_cloud import read_fields
from sphere_nav.sensing.views import RAYS, View, bins
from sphere_nav.spheres import MAX_COORDINATE

FIELDS = 'x', 'y', 'z', 'vp_x', 'vp_y', 'vp_z', 'near', 'echo'  # vp is PCL's viewpoint
PLANE = 'plane'  # a further field, for a planar scan
CORRECTION = 'correction_x', 'correction_y', 'correction_yaw'  # further fields, once there is one
NO_ECHO, DROP = 0, 2  # in the field `echo`, where 1 is any other echo
FLOAT32_WITHIN = 500.0  # m from the origin; farther out, float32 blurs a short ray's direction
PLANE_DECIMALS = 3  # of a plane's height in metres, so that it is the same in either kind of float
ONE_VIEWPOINT = 1e-3  # m by which the viewpoints of one cloud may differ


def view_message(view: View, head: Header, correction: PlanarTransform = UNMOVED) -> PointCloud2:
    looked = (view.reach > 0).nonzero()[0]
    fields, echoes = [*FIELDS] if view.plane is None else [*FIELDS, PLANE], view.echo.astype(int)
    if view.drops is not None:
        echoes[view.drops] = DROP
    table = np.full((len(looked), len(fields)), view.plane or 0.0)
    table[:, :3] = in_3d(view.origin + view.reach[looked, None] * RAYS[len(view.origin)][looked])
    near = view.near if view.floor_from is None else view.floor_from[looked]
    table[:, 3:6], table[:, 6], table[:, 7] = in_3d(view.origin), near, echoes[looked]
    if correction:
        shift, turn = correction
        table = np.hstack([table, np.tile([shift.real, shift.imag, turn], (len(table), 1))])
        fields += CORRECTION
    far_out = np.abs(view.origin).max() > FLOAT32_WITHIN
    return to_cloud(table, fields, PointField.FLOAT64 if far_out else PointField.FLOAT32, head)


def sighting_message(sighting: Sighting) -> PointCloud2:
    head = header(sighting.frame, sighting.stamp)
    if sighting.view:
        return view_message(sighting.view, head, sighting.correction)
    return nothing_seen(head) if sighting.is_blind else cannot_tell(head)


def nothing_seen(head: Header) -> PointCloud2:
    return to_cloud(np.zeros((0, len(FIELDS))), FIELDS, PointField.FLOAT32, head)


def cannot_tell(head: Header) -> PointCloud2:
    return PointCloud2(header=head)


def read_view_correction(cloud: PointCloud2) -> PlanarTransform:
    if not any(field.name in CORRECTION for field in cloud.fields) or not cloud.width:
        return UNMOVED
    if not (np.abs(values := read_fields(cloud, CORRECTION)[:, :1]) <= MAX_COORDINATE).all():
        raise ValueError('its correction is NaN or an infinite or absurd number')
    return PlanarTransform.of_pose(values[:, 0], values[2, 0])


def read_view(cloud: PointCloud2, dimension: int, stamp: float) -> View | None:
    """Return the view, or None for an empty cloud. A malformed cloud raises a ValueError."""
    is_planar = any(field.name == PLANE for field in cloud.fields)
    table = read_fields(cloud, (*FIELDS, PLANE) if is_planar else FIELDS).T
    if not len(table):
        return None
    if not (np.abs(table) <= MAX_COORDINATE).all():
        raise ValueError('it holds NaN or an infinite or absurd number')
    ends, viewpoints, near, echoes = table[:, :3], table[:, 3:6], table[:, 6], table[:, 7]
    if np.ptp(viewpoints, axis=0).max() > ONE_VIEWPOINT:
        raise ValueError('its points do not share one viewpoint')
    if near.min() < 0:
        raise ValueError('its field near is negative')
    origin = viewpoints[0, :dimension].copy()
    offsets = ends[:, :dimension] - origin
    lengths, found = norms(offsets), bins(offsets)
    reach, echo = np.full(len(RAYS[dimension]), np.inf), np.zeros(len(RAYS[dimension]), dtype=bool)
    np.minimum.at(reach, found, lengths)  # Of several rays in one bin, the shortest counts.
    echo[found[(echoes != NO_ECHO) & (lengths == reach[found])]] = True
    reach[np.isinf(reach)] = 0.0
    plane = round(float(table[0, -1]), PLANE_DECIMALS) if is_planar else None
    drops = found[echoes == DROP] if dimension == 2 else None
    floor_from = None
    if np.ptp(near):
        floor_from = np.full(len(reach), near.min())
        np.maximum.at(floor_from, found, near)
    return View(origin, float(near.min()), reach, echo, stamp, plane, drops, floor_from)
