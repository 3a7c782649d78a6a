"""Conversions between messages and arrays.

Every number that goes into a message is a Python float, since rclpy corrupts other types.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Odometry, Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from sphere_nav.drawing import Shape
from sphere_nav.geometry import rotated
from sphere_nav.geometry.transform import in_3d
from sphere_nav.nodes.messages.marker_bytes import KNOWN_LAYOUT, Packed
from sphere_nav.sim.base import Base, BaseState
from sphere_nav.spheres import Array

POSED = 'SPHERE', 'CYLINDER', 'TEXT_VIEW_FACING'  # the kinds that have a pose in place of points


def to_stamp(time: float) -> Time:
    return Time(sec=int(time), nanosec=int(time % 1 * 1e9))


def header(frame: str, time: float) -> Header:
    return Header(frame_id=frame, stamp=to_stamp(time))


def to_points(points: Array) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in in_3d(points).tolist()]


def to_vector(vector: Any) -> Vector3:
    x, y, z = in_3d(vector).tolist()
    return Vector3(x=x, y=y, z=z)


def to_quaternion(yaw: float) -> Quaternion:
    return Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2))


def to_pose(point: Array, yaw: float, head: Header) -> PoseStamped:
    message = PoseStamped(header=head)
    message.pose.position, message.pose.orientation = to_points(point[None])[0], to_quaternion(yaw)
    return message


def to_odometry(base: Base, time: float) -> Odometry:
    """Return what a simulated base reports, noise included."""
    reported = base.odometry._replace(position=base.measured_position())
    return state_message(reported, header('odom', time))


def state_message(state: BaseState, head: Header) -> Odometry:
    message = Odometry(header=head, child_frame_id='base_link')
    message.pose.pose = to_pose(state.position, state.yaw, head).pose
    message.twist.twist.linear = to_vector(rotated(state.velocity, -state.yaw))
    message.twist.twist.angular.z = float(state.yaw_rate)
    return message


def to_path(points: Array, head: Header, most: int) -> Path:
    """Return a Path of at most `most` poses; a longer one is thinned, and keeps its ends."""
    points = points[np.linspace(0, len(points) - 1, min(len(points), most)).round().astype(int)]
    steps = np.gradient(points, axis=0) if len(points) > 1 else 0 * points
    return Path(
        header=head,
        poses=[
            to_pose(point, math.atan2(step[1], step[0]), head)
            for point, step in zip(points, steps, strict=True)
        ],
    )


def to_markers(shapes: list[Shape], head: Header) -> list[Marker]:
    """Return a marker for each shape, numbered within its namespace."""
    markers = _without_points(shapes, head)
    for marker, shape in zip(markers, shapes, strict=True):
        if shape.kind not in POSED:
            marker.points = to_points(shape.points)
    return markers


def to_packed(shapes: list[Shape], head: Header) -> list[Packed]:
    """Return the same markers for `encode`, with no Python object for each point."""
    if not KNOWN_LAYOUT:
        return list(map(Packed, to_markers(shapes, head)))
    packed = []
    for marker, shape in zip(_without_points(shapes, head), shapes, strict=True):
        listed = shape.kind not in POSED and len(shape.points) > 0
        marker.points = to_points(shape.points[:1]) if listed else []
        packed.append(Packed(marker, in_3d(shape.points) if listed else None))
    return packed


def _without_points(shapes: list[Shape], head: Header) -> list[Marker]:
    markers, counts = [], dict.fromkeys((shape.layer for shape in shapes), 0)
    for shape in shapes:
        red, green, blue, alpha = map(float, shape.color)
        marker = Marker(
            header=head,
            ns=shape.layer,
            id=counts[shape.layer],
            type=getattr(Marker, shape.kind),
            scale=to_vector(shape.scale),
            color=ColorRGBA(r=red, g=green, b=blue, a=alpha),
        )
        if shape.kind in POSED:
            marker.pose.position = to_points(shape.points)[0]
        elif shape.kind == 'TRIANGLE_LIST':  # RViz 2 shades a list grey without vertex colours.
            marker.colors = [marker.color] * len(shape.points)
            marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        counts[shape.layer] += 1
        markers.append(marker)
    return markers


def deletions(before: list[Marker], after: list[Marker]) -> list[Marker]:
    """Return a DELETE for each marker that is gone."""
    kept = {(marker.ns, marker.id) for marker in after}
    return [
        Marker(header=marker.header, ns=marker.ns, id=marker.id, action=Marker.DELETE)
        for marker in before
        if (marker.ns, marker.id) not in kept
    ]
