"""Fitting the body: through a stretch, by lattice and band in turn; and at the end of a trip."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import as_pairs, wrapped
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.band import LEAST_ROOM, Band, Pinned, relax
from sphere_nav.guidance.passages.pose_lattice import PoseLattice, Turning
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

LATTICE_STEPS = 5, 10  # cells in an outer radius: the coarse lattice, and the fine one
WIDTHS = 1.3, 4.0, 12.0  # outer radii around the stretch, in which room to turn is sought
MAX_STATES = 1_000_000  # of a lattice that has been widened or made finer
MAX_TRIES = 5  # ways of one lattice that the band may prove false
END_YAWS, END_ROUNDS = 16, 12  # that are tried at an end with no yaw; pushes that each gets


class Fit(NamedTuple):
    band: Band | None
    stuck_at: Array  # where the body got no farther, if there is no band


def fit_through(
    start: Pose,
    goal: Pose,
    guide: Array,
    turning: Turning,
    footprint: PolygonFootprint,
    space: FreeSpace,
) -> Work[Fit]:
    """Find poses near the `guide` (k, 2), among the obstacles at their real size.

    A robot that finds no room to turn round near the guide looks ever farther off.
    """
    guide, first_failure = np.vstack([start.place, guide, goal.place]), None
    for steps in LATTICE_STEPS:
        for width in WIDTHS:
            lattice = PoseLattice(footprint, start, guide, width, steps, turning)
            if first_failure and lattice.size > MAX_STATES:
                break
            pinned = start.yaw is not None, not turning.allowed, goal.yaw is not None
            fit = yield from _fit_on(lattice, goal, pinned, footprint, space)
            if fit.band:
                return fit
            first_failure = first_failure or fit
            if not lattice.lacks_room_to_turn:
                break
    assert first_failure
    return first_failure


def _fit_on(
    lattice: PoseLattice, goal: Pose, pinned: Pinned, footprint: PolygonFootprint, space: FreeSpace
) -> Work[Fit]:
    """Have the band try the lattice's best way, and rule out each one that it proves false."""
    scale, stuck_at = np.array([1, 1, footprint.outer_radius]), []
    yield from lattice.measure(space)
    for _ in range(MAX_TRIES):
        way, arrives = yield from lattice.search(goal)
        if not arrives:
            stuck_at.append(way[-1, :2])
            break
        turn = 0.0 if goal.yaw is None else wrapped(goal.yaw - way[-1, 2])
        way = np.vstack([way, [*goal.place, way[-1, 2] + turn]])
        band = yield from relax(way * scale, pinned, footprint, space)
        if (pinch := band.pinch) is None:
            return Fit(band, goal.place)
        lattice.rule_out(band.poses[pinch] / scale)
        stuck_at.append(band.poses[pinch, :2])
    return Fit(None, stuck_at[0])


def parking_place(
    goal: Pose, tolerance: float, footprint: PolygonFootprint, free: FreeSpace
) -> Array | None:
    """Return a place at or just beside the goal where the body fits, if its outer disc does not."""
    if free.gap(goal.place) >= 0:
        return None
    reach = max(footprint.inner_radius / 2, tolerance)
    radius, needed = footprint.outer_radius, footprint.margin + 2 * LEAST_ROOM
    yaws = np.arange(END_YAWS) * (math.tau / END_YAWS) if goal.yaw is None else np.array([goal.yaw])
    places = np.full(len(yaws), first := complex(*goal.place))
    space = footprint.real_space(free.near(goal.place, reach + needed))
    for _ in range(END_ROUNDS):
        found = contacts(footprint.polygon, places, yaws, space, needed)
        shifts = np.where(found.least(len(yaws)) < needed, np.inf, np.abs(places - first))
        if shifts.min() <= reach:
            return as_pairs(places)[shifts.argmin()] if shifts.min() else goal.place
        # Each pose is pushed off its deepest contact, and a little more.
        order = found.gap.argsort()
        deepest = order[np.unique(found.pose[order], return_index=True)[1]]
        pose, lever = found.pose[deepest], found.lever[deepest] / radius * (goal.yaw is None)
        push = (needed + LEAST_ROOM - found.gap[deepest]) / (1 + 4 * lever * lever)
        places[pose] -= push * found.normal[deepest]
        yaws[pose] -= push * 4 * lever / radius
    return None
