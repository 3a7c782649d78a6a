"""Backing out along the trail, where the shortest band would back into space never seen."""

import numpy as np

from sphere_nav.geometry import on_circle
from sphere_nav.guidance.passages.band import SPACING, Band, respaced, room_along
from sphere_nav.guidance.passages.rolling import Rolling, body_legs
from sphere_nav.guidance.passages.stretches import ROOM_TO_TURN
from sphere_nav.guidance.work import STEP_OVERHEAD, Work
from sphere_nav.tick import Tick

GEAR_SHARE = 0.2  # of the spacing; a leg that moves less is a turn on the spot


def backs_off_the_trail(band: Band, tick: Tick) -> Work[bool]:
    """Tell whether the band begins in reverse, and that leads where the robot may not back."""
    if not (tick.seen and band.rolling and band.rolling.may_back):
        return False
    footprint, radius = tick.polygon, band.rolling.radius
    legs = body_legs(band.poses, radius)[0].real
    for pose, leg in zip(band.poses, legs.tolist(), strict=False):
        if leg > GEAR_SHARE * SPACING * radius:
            break
        if leg < -GEAR_SHARE * SPACING * radius:
            yaw = pose[2] / radius
            unseen = footprint.seen_ahead(tick.seen, pose[:2], yaw, -on_circle(yaw), -leg)[1]
            if len(tick.off_the_trail(unseen)):
                return True
            yield 4 * STEP_OVERHEAD
    return False


def retraced(tick: Tick) -> Work[Band | None]:
    """Return a band back along the trail to where the robot can turn, if the trail leads there."""
    footprint, radius = tick.polygon, tick.footprint.outer_radius
    poses = [np.array([*tick.flight.points[-1], tick.model.turn.yaw * radius])]
    room = tick.routing.gap(poses[0][:2])
    for pose in tick.trail.way_back(SPACING * radius / 2):
        poses.append(pose * (1, 1, radius))
        if (room := tick.routing.gap(pose[:2])) > ROOM_TO_TURN * radius:
            break
        yield STEP_OVERHEAD + len(tick.routing.spheres)
    if room <= 0 or len(poses) < 2:
        return None
    way = np.array(poses)
    way[:, 2] = radius * np.unwrap(way[:, 2] / radius)
    way = respaced(way, SPACING * radius)
    rooms = yield from room_along(way, footprint, footprint.real_space(tick.routing))
    return Band(way, rooms, (True, False, True), Rolling(True, radius))
