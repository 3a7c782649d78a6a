"""Scan matching's correction, as the pose of a marker in `<ns>/correction` that draws nothing."""

import numpy as np
from visualization_msgs.msg import Marker

from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.inputs.fields import read_pose, seconds
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.sensing.matching.correction import Correction

SUFFIX = '/correction'


def is_correction(marker: Marker) -> bool:
    return bool(marker.ns.endswith(SUFFIX) and marker.action == Marker.DELETE)


def correction_marker(name: str, correction: Correction, frame: str) -> Marker:
    (shift, turn), head = correction.transform, header(frame, correction.stamp)
    pose = to_pose(np.array([shift.real, shift.imag]), turn, head).pose
    return Marker(header=head, ns=name + SUFFIX, action=Marker.DELETE, pose=pose)


def read_correction(marker: Marker) -> Correction:
    pose = read_pose(marker.pose.position, marker.pose.orientation, f'marker {marker.ns!r}')
    transform = PlanarTransform.of_pose(pose.translation, pose.yaw)
    return Correction(transform, seconds(marker.header.stamp))
