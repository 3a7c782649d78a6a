"""An elastic band of poses: it pulls itself short and smooth, and obstacles push it off.

A pose is (x, y, yaw times the outer radius), so that all three are metres at the farthest corner.
The idea is Quinlan and Khatib's. Each round is one Gauss-Newton step on exact distances.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from sphere_nav.geometry import as_complex, norms, path_marks, units
from sphere_nav.geometry.contacts import Contacts, contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.passages.rolling import Rolling
from sphere_nav.guidance.work import STEP_OVERHEAD, Work
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array

# These lengths are in outer radii.
SPACING = 1 / 8  # between poses
REACH = 0.3  # beyond the margin, within which an obstacle pushes
STIFF_LENGTH = 0.6  # over which the band resists bending as much as stretching
SOFTNESS = 0.12, 0.06, 0.03, 0.015  # the depth at which the push would be endless, round by round
SETTLED = 0.003, 0.03  # A band has settled once it moves less than its room, cut to this range.
HOPELESS = 0.02  # inside the margin, where a band would end if it went on gaining as it does

PUSH = 4.0  # the curvature, in outer radii, that an obstacle at half of the reach gives the band
HOLD = 3.0  # A pose is this much stiffer along the band than across it.
DAMPING = 3.0  # of a pose's pushes, whose directions change as it moves; with none, it flutters
LEAST_DAMPING = 0.01  # Without it, a band with two free ends could have any yaw.
MAX_ROUNDS = 16
LEAST_ROOM = 0.002  # m beyond the margin, with which the braking check lets the robot creep
BELL = np.hanning(11)[1:-1] / 5
SMOOTHING = 2 * np.pad(BELL, 4) - np.convolve(BELL, BELL)  # A filter of this form keeps a bend.
SMOOTHING_SHARE = 0.35  # of its room, by which that may move a pose
PINNED = 1e13  # the stiffness of what must not move
BATCH = 32  # poses that are tested at once


Pinned = tuple[bool, bool, bool]  # whether the yaw is fixed at the start, on the way, at the end


class Band(NamedTuple):
    poses: Array  # (k, 3), with k at least 3
    room: Array  # m beyond the margin at each pose, up to the reach
    pinned: Pinned
    rolling: Rolling | None = None  # None for a base that moves sideways
    skids: Array | float = 0.0  # m by which such a base leaves the band, around each pose

    @property
    def pinch(self) -> int | None:
        """The pose that most lacks room, if any does. An end that lacks it is a fact."""
        needed = np.full(len(self.room), LEAST_ROOM)
        needed[:2] = min(LEAST_ROOM, self.room[0])
        needed[-2:] = np.minimum(needed[-2:], self.room[-1] if self.pinned[2] else -LEAST_ROOM)
        lack = np.maximum(needed - self.room, self.skids - np.maximum(self.room / 2, LEAST_ROOM))
        return int(lack.argmax()) if lack.max() > 1e-6 else None


def relax(
    poses: Array,
    pinned: Pinned,
    footprint: PolygonFootprint,
    space: FreeSpace,
    is_rough: bool = True,
    rolling: Rolling | None = None,
) -> Work[Band]:
    """Return the band once it has settled. Only a rough one, as from a lattice, starts soft."""
    radius, moved, before = footprint.outer_radius, math.inf, -math.inf
    softness = list(SOFTNESS if is_rough else SOFTNESS[-1:])
    for rounds_left in reversed(range(MAX_ROUNDS)):
        poses = respaced(poses, SPACING * radius)
        found = yield from _contacts(poses, footprint, space)
        skids = _summed(rolling.skids(poses)) if rolling else 0.0
        band = Band(poses, _room(found, len(poses), footprint), pinned, rolling, skids)
        least = band.room[1:-1].min()
        hoped_for = least + (least - before) * rounds_left if moved < math.inf else math.inf
        has_settled = moved / radius < np.clip(least / radius, *SETTLED)
        if has_settled or hoped_for < -HOPELESS * radius or not rounds_left:
            break
        step = _newton_step(band, found, footprint, softness[0])
        poses, softness, before = poses + step, softness[1:] or softness, least
        moved = float(norms(step).max()) if len(softness) == 1 else math.inf
        yield 3 * STEP_OVERHEAD + 40 * len(poses)
    return band if band.pinch is not None or rolling else _smoothed(band)  # Smoothing would skid.


def room_along(poses: Array, footprint: PolygonFootprint, space: FreeSpace) -> Work[Array]:
    """Return the room at each pose, as a `Band` has it."""
    return _room((yield from _contacts(poses, footprint, space)), len(poses), footprint)


def _summed(skids: Array) -> Array:
    """Return at each pose the sum over the legs within half an outer radius of it."""
    reach = round(0.5 / SPACING)
    return np.convolve(skids, np.ones(2 * reach))[reach - 1 : reach + len(skids)]


def _room(found: Contacts, count: int, footprint: PolygonFootprint) -> Array:
    return found.least(count, footprint.margin + REACH * footprint.outer_radius) - footprint.margin


def _smoothed(band: Band) -> Band:
    """Return the band without the ripple of a rough wall, as far as a share of its room allows."""
    if len(poses := band.poses) <= len(SMOOTHING):
        return band
    padded = np.pad(poses, [(len(SMOOTHING) // 2,) * 2, (0, 0)], 'reflect', reflect_type='odd')
    shifts = np.transpose([np.convolve(column, SMOOTHING, 'valid') for column in padded.T]) - poses
    limits = SMOOTHING_SHARE * np.maximum(band.room, 0.0)
    shifts *= np.minimum(limits / np.maximum(norms(shifts), 1e-12), 1.0)[:, None]
    return band._replace(poses=poses + shifts)


def respaced(poses: Array, spacing: float) -> Array:
    marks = path_marks(poses)
    even = np.linspace(0, marks[-1], max(round(marks[-1] / spacing), 2) + 1)
    return np.column_stack([np.interp(even, marks, column) for column in poses.T])


def nearest_contacts(
    poses: Array, footprint: PolygonFootprint, space: FreeSpace, room: float
) -> Contacts:
    """Return the nearest obstacle to each part of the footprint, if that leaves less than `room`.

    One for each part lets a wall push no harder than a post.
    """
    polygon, yaws = footprint.polygon, poses[:, 2] / footprint.outer_radius
    found = contacts(polygon, as_complex(poses[:, :2]), yaws, space, footprint.margin + room)
    return found.nearest_by(found.pose * 2 * len(polygon.vertices) + found.part)


def closing(found: Contacts, radius: float) -> Array:
    """Return how fast a move of the pose closes each gap, (k, 3)."""
    return np.column_stack([found.normal.real, found.normal.imag, found.lever / radius])


def _contacts(poses: Array, footprint: PolygonFootprint, space: FreeSpace) -> Work[Contacts]:
    reach, parts = REACH * footprint.outer_radius, []
    for first in range(0, len(poses), BATCH):
        batch = poses[first : first + BATCH]
        middle = batch[len(batch) // 2, :2]
        near = space.near(middle, norms(batch[:, :2] - middle).max() + footprint.inflation + reach)
        found = nearest_contacts(batch, footprint, near, reach)
        parts.append(found._replace(pose=found.pose + first))
        yield len(batch) * len(near.spheres) * (1 + len(footprint.polygon.vertices) // 4)
    return Contacts(*map(np.concatenate, zip(*parts, strict=True)))


def _newton_step(
    band: Band, found: Contacts, footprint: PolygonFootprint, softness: float
) -> Array:
    """Return how far to move each pose. All is worked out in outer radii."""
    poses, room, pinned, rolling, _ = band
    radius, count = footprint.outer_radius, len(poses)
    legs = np.diff(poses, axis=0) / radius
    spacing = max(float(norms(legs).mean()), SPACING / 4)
    push, stiffness = _push((found.gap - footprint.margin) / radius, softness)
    normals = closing(found, radius)
    forces, blocks = np.zeros((count, 3)), np.zeros((count, 3, 3))
    np.add.at(forces, found.pose, -push[:, None] * normals)
    np.add.at(blocks, found.pose, stiffness[:, None, None] * normals[:, :, None] * normals[:, None])
    damping = DAMPING * np.bincount(found.pose, push, count) + LEAST_DAMPING

    # A pose must not dodge an obstacle by sliding along the band.
    tangents = units(np.gradient(poses, axis=0))
    holds = blocks.trace(axis1=1, axis2=2) + 1 / spacing**2
    blocks += HOLD * holds[:, None, None] * tangents[:, :, None] * tangents[:, None]
    blocks += damping[:, None, None] * np.eye(3)

    tension, bending = 1 / spacing**2, STIFF_LENGTH**2 / spacing**4
    bends = np.diff(legs, axis=0)
    forces[:-1] += tension * legs
    forces[1:] -= tension * legs
    forces[1:-1] += 2 * bending * bends
    forces[:-2] -= bending * bends
    forces[2:] -= bending * bends

    # Row k holds the matrix's kth diagonal below the main one.
    diagonals = np.zeros((7, count, 3))
    for k in range(3):
        diagonals[k, :, : 3 - k] = blocks.diagonal(k, 1, 2)
    ones = np.ones(count - 2)
    diagonals[0] += (bending * np.convolve(ones, [1, 4, 1]) + 2 * tension)[:, None]
    diagonals[0, [0, -1]] -= tension
    diagonals[3, :-1] = (-bending * np.convolve(ones, [2, 2]) - tension)[:, None]
    diagonals[6, :-2] = bending
    if rolling:
        rolling.resist_turns(poses, room, tension, forces, diagonals)
        rolling.resist_skids(poses, tension * (SOFTNESS[-1] / softness) ** 2, forces, diagonals)
    is_pinned = np.zeros((count, 3), dtype=bool)
    is_pinned[[0, -1]] = True
    is_pinned[0, 2], is_pinned[1:-1, 2], is_pinned[-1, 2] = pinned
    diagonals[0] += PINNED * is_pinned
    step = solveh_banded(diagonals.reshape(7, -1), forces.ravel(), lower=True, check_finite=False)
    step = np.where(is_pinned, 0.0, step.reshape(-1, 3))
    return radius * step * np.minimum(2 * SPACING / np.maximum(norms(step), 1e-12), 1.0)[:, None]


def _push(room: Array, softness: float) -> tuple[Array, Array]:
    """Return each obstacle's push and its stiffness. Inside the margin the push grows evenly."""
    outside = np.maximum(room, 0.0)
    ratio = (REACH + softness) / (outside + softness)
    stiffness = 2 * PUSH * (ratio - 1) * ratio / (outside + softness)
    return PUSH * (ratio - 1) ** 2 + stiffness * (outside - room), stiffness
