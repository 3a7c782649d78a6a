"""Whether a base that may not back can drive on from a pose, to where it has room to turn."""

import numpy as np

from sphere_nav.geometry import on_circle, ray_distance
from sphere_nav.guidance.passages.fitting import fit_through
from sphere_nav.guidance.passages.pose_lattice import Turning
from sphere_nav.guidance.passages.stretches import ROOM_TO_TURN, Stretch, tight_stretches
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.tick import Pose, Tick

MAX_RUN = 30.0  # m straight ahead, within which the open floor is sought


def can_leave(pose: Pose, came_by: Stretch, turning: Turning, tick: Tick) -> Work[bool]:
    """Try the first open floor ahead, and then the entry of the stretch that leads to `pose`."""
    assert pose.yaw is not None
    footprint, free, ahead = tick.polygon, tick.routing, on_circle(np.array(pose.yaw))
    guides = [np.vstack([came_by.middles[::-1], came_by.entry])]
    inner = free.narrowed(-footprint.overhang).spheres
    if run := min(ray_distance(pose.place, ahead, inner), MAX_RUN):
        line = Route(np.array([pose.place, pose.place + run * ahead]))
        onward, *_ = yield from tight_stretches(line, free, footprint, (True, False), 0.0)
        if len(roomy := (onward.room > ROOM_TO_TURN * footprint.outer_radius).nonzero()[0]):
            guides.insert(0, onward.middles[: roomy[0] + 1])
    space = footprint.real_space(free)
    for guide in guides:
        if (yield from fit_through(pose, Pose(guide[-1]), guide, turning, footprint, space)).band:
            return True
    return False
