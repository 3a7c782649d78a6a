"""Fitting the body through a stretch, by lattice and band in turn."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import on_circle, unit, wrapped
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.band import Band, Pinned, relax, room_along
from sphere_nav.guidance.passages.pose_lattice import PoseLattice, Turning
from sphere_nav.guidance.passages.rolling import Rolling, body_legs
from sphere_nav.guidance.passages.run_ups import run_up
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array
from sphere_nav.tick import Pose

LATTICE_STEPS = 5, 10  # cells in an outer radius: the coarse lattice, and the fine one
WIDTHS = 1.3, 4.0, 12.0  # outer radii around the stretch, in which room to turn is sought
MAX_STATES = 1_000_000  # of a lattice that has been widened or made finer
YAWS, FACING_ROOM = 64, 0.01  # tried at a goal with no yaw; m of room that facing ahead is worth
MAX_TRIES = 5  # ways of one lattice that the band may prove false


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

    A base that steers, and finds no way, tries again: to the yaw with the most room if the goal
    has none, and with a run-up at each end that needs one.
    """
    fit = yield from _fit_between(start, goal, guide, turning, footprint, space)
    if fit.band or turning.backing is None:
        return fit
    gears, radius = (1, -1) if turning.backing < np.inf else (1,), footprint.outer_radius
    if goal.yaw is None and space.gap(goal.place) < footprint.inflation:
        goal = yield from roomiest(goal.place, goal.place - start.place, footprint, space)
        if (fit := (yield from _fit_between(start, goal, guide, turning, footprint, space))).band:
            return fit
    leaving = yield from run_up(start, gears, footprint, space)
    coming = (yield from run_up(goal, [-gear for gear in gears], footprint, space))[::-1]
    if not len(leaving) + len(coming):
        return fit
    start = Pose(leaving[-1, :2], leaving[-1, 2] / radius) if len(leaving) else start
    goal = Pose(coming[0, :2], coming[0, 2] / radius) if len(coming) else goal
    guide = np.vstack([leaving[:, :2], guide, coming[:, :2]])
    if not (band := (yield from _fit_between(start, goal, guide, turning, footprint, space)).band):
        return fit
    poses = np.vstack([leaving[:-1], band.poses, coming[1:]])
    poses[:, 2] = radius * np.unwrap(poses[:, 2] / radius)
    room = yield from room_along(poses, footprint, space)
    return Fit(Band(poses, room, band.pinned, Rolling(len(gears) > 1, radius)), poses[-1, :2])


def roomiest(place: Array, way: Array, footprint: PolygonFootprint, space: FreeSpace) -> Work[Pose]:
    """Return the pose at `place` with the most room. Of two alike, it faces along `way`."""
    yaws = np.linspace(-np.pi, np.pi, YAWS, endpoint=False)
    poses = np.column_stack([np.tile(place, (YAWS, 1)), yaws * footprint.outer_radius])
    room = yield from room_along(poses, footprint, space)
    return Pose(place, float(yaws[(room + FACING_ROOM * on_circle(yaws) @ unit(way)).argmax()]))


def _fit_between(
    start: Pose,
    goal: Pose,
    guide: Array,
    turning: Turning,
    footprint: PolygonFootprint,
    space: FreeSpace,
) -> Work[Fit]:
    """A robot that finds no room to turn round near the guide looks ever farther off."""
    guide, first_failure = np.vstack([start.place, guide, goal.place]), None
    for steps in LATTICE_STEPS:
        for width in WIDTHS:
            lattice = PoseLattice(footprint, start, guide, width, steps, turning)
            if first_failure and lattice.size > MAX_STATES:
                break
            pinned = start.yaw is not None, not turning.allowed, goal.yaw is not None
            fit = yield from _fit_on(lattice, goal, pinned, turning, footprint, space)
            if fit.band:
                return fit
            first_failure = first_failure or fit
            if not lattice.lacks_room_to_turn:
                break
    assert first_failure
    return first_failure


def _fit_on(
    lattice: PoseLattice,
    goal: Pose,
    pinned: Pinned,
    turning: Turning,
    footprint: PolygonFootprint,
    space: FreeSpace,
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
        rolling = None
        if turning.backing is not None:  # A band backs only if the lattice did, or made no step.
            backs = (body_legs(way[:-1], 1.0)[0].real < 0).any() or len(way) == 2
            rolling = Rolling(bool(backs) and turning.backing < np.inf, footprint.outer_radius)
        band = yield from relax(way * scale, pinned, footprint, space, True, rolling)
        if band.pinch is not None and band.room[band.pinch] > 0:  # The band only skids as yet.
            band = yield from relax(band.poses, pinned, footprint, space, False, rolling)
        if (pinch := band.pinch) is None:
            return Fit(band, goal.place)
        lattice.rule_out(band.poses[pinch] / scale)
        stuck_at.append(band.poses[pinch, :2])
    return Fit(None, stuck_at[0])
