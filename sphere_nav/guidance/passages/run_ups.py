"""How a base that steers leaves a pose close beside something, or comes to it.

A turn there swings a corner into what is beside it, so the body must edge off in a long, flat
curve. A lattice's cells are too coarse to find that.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sphere_nav.geometry import as_pairs
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.band import LEAST_ROOM, SPACING, room_along
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

# These lengths are in outer radii.
LEAST_RUN_UP_ROOM = 0.06  # beyond the margin, with which a base that steers is parked
ENOUGH_ROOM = 0.2  # from which a lattice can go on
MAX_LENGTH = 6.0
LEAST_TAIL = 0.3

RUN_OUT = 6  # poses that the curve goes on for, while it keeps that room
MAX_ANGLE = 0.25  # rad
USED_SHARE = 0.4  # of the pose's room, that the first turn takes from the trailing corner


def run_up(
    pose: Pose, gears: Sequence[int], footprint: PolygonFootprint, space: FreeSpace
) -> Work[Array]:
    """Return a band's poses from `pose` to enough room, in the first of the `gears` that can.

    There are none if the pose has that room, or if no curve is clear. The curve is a tractrix,
    on which the trailing corner keeps its distance from a straight wall. From inside the margin
    it is a line.
    """
    radius, polygon, none = footprint.outer_radius, footprint.polygon, np.empty((0, 3))
    if pose.yaw is None:
        return none
    first = np.array([[*pose.place, pose.yaw * radius]])
    (room,) = yield from room_along(first, footprint, space)
    if room >= ENOUGH_ROOM * radius:
        return none
    spare, least = max(room, 0.0), min(room / 3, room - LEAST_ROOM)
    marks = radius * np.arange(0, MAX_LENGTH, SPACING)
    for gear, side in product(gears, (1, -1)):
        tail = max(-gear * polygon.low[0], -gear * polygon.high[0], LEAST_TAIL * radius)
        angles = np.minimum(USED_SHARE * spare / tail * np.exp(marks / tail), MAX_ANGLE)
        yaws = pose.yaw + side * angles * (marks > 0)
        legs = gear * np.diff(marks, prepend=0) * np.exp(1j * yaws)
        poses = np.column_stack([pose.place + as_pairs(legs.cumsum()), yaws * radius])
        rooms = yield from room_along(poses, footprint, space)
        is_roomy = rooms >= ENOUGH_ROOM * radius
        if (end := int(is_roomy.argmax())) and rooms[:end].min() > least:
            return poses[: end + is_roomy[end:][:RUN_OUT].cumprod().sum()]
    return none
