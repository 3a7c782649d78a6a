"""Where a polygon can rest, at or near a goal that its outer disc does not fit."""

import math

import numpy as np

from sphere_nav.geometry import as_pairs, norm, segment_gaps, unit
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.band import LEAST_ROOM
from sphere_nav.guidance.passages.run_ups import LEAST_RUN_UP_ROOM
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

YAWS, ROUNDS = 16, 14  # that are tried where the yaw is free; pushes that each gets
TURN_EASE = 4.0  # A push turns the body this much more readily than it moves it.
BEYOND = -0.5  # cosine; a place that lies so much past the goal may be behind something


def parking_pose(
    goal: Pose, position: Array, may_turn: bool, footprint: PolygonFootprint, free: FreeSpace
) -> Pose | None:
    """Return the goal if the body fits there, or else a pose near it, at its yaw if that can be.

    Return None if the outer disc fits, and if the goal is in an obstacle or has no room near it.
    """
    radius = footprint.outer_radius
    if not -footprint.inflation < free.gap(goal.place) < 0:
        return None
    space = footprint.real_space(free.near(goal.place, radius))
    seeds = (goal.yaw or 0.0) + np.linspace(-math.pi, math.pi, YAWS, endpoint=False)
    found = None
    if goal.yaw is not None:
        found = _pushed_clear(goal, np.array([goal.yaw], float), footprint, space)
    if not found and may_turn:
        found = _pushed_clear(goal, seeds, footprint, space)
    if not found or norm(shift := found.place - goal.place) < footprint.inner_radius / 2:
        return found
    is_beyond = unit(shift) @ unit(position - goal.place) < BEYOND
    between = segment_gaps(goal.place[None], found.place[None], space.spheres)
    return None if is_beyond or (between < 0).any() else found


def with_run_up_room(pose: Pose, footprint: PolygonFootprint, free: FreeSpace) -> Pose:
    """Return a parking pose a little off a wall, so that a base that steers can come and go."""
    if pose.yaw is None:
        return pose
    room = LEAST_RUN_UP_ROOM * footprint.outer_radius
    space = footprint.real_space(free.near(pose.place, footprint.outer_radius))
    found = _pushed_clear(pose, np.array([pose.yaw]), footprint, space, room)
    return found if found and norm(found.place - pose.place) < 2 * room else pose


def _pushed_clear(
    goal: Pose,
    yaws: Array,
    footprint: PolygonFootprint,
    space: FreeSpace,
    room: float = 2 * LEAST_ROOM,
) -> Pose | None:
    """Push the body off all that it is too near, from each yaw. One yaw alone is kept as it is."""
    radius, needed = footprint.outer_radius, footprint.margin + room
    places, ease = np.full(len(yaws), first := complex(*goal.place)), TURN_EASE * (len(yaws) > 1)
    for rounds_left in reversed(range(ROUNDS)):
        found = contacts(footprint.polygon, places, yaws, space, needed)
        shifts = np.abs(places - first)
        fits = (found.least(len(yaws)) >= needed) & (shifts < radius)
        costs = shifts if goal.yaw is None else shifts + radius * np.abs(yaws - goal.yaw)
        best = np.where(fits, costs, np.inf).argmin()
        if fits[best] and (goal.yaw is None or costs[best] == costs.min() or not rounds_left):
            place = as_pairs(places)[best] if shifts[best] else goal.place
            return Pose(place, None if goal.yaw is None else float(yaws[best]))
        pose, _, gap, normal, lever, _ = found.nearest_by(found.pose)
        lever = lever / radius
        push = (needed + LEAST_ROOM - gap) / (1 + ease * lever * lever)
        places[pose] -= push * normal
        yaws[pose] -= push * ease * lever / radius
    return None
