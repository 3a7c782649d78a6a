"""Bands for a base that cannot move sideways: what keeps one drivable, and how to steer on it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sphere_nav.geometry import TINY, as_complex, norm, rotated
from sphere_nav.spheres import Array

GRIP = 30_000.0  # times the band's tension, with which it resists a skid
TURN_DRAG = 6.6  # outer radii; over the room, this is the extra tension against turning there
FULL_DRAG_ROOM, NO_DRAG_ROOM = 0.03, 0.33  # outer radii
MAX_SKEW = 0.4  # rad from its heading, within which a lattice's step counts as rolling


class Rolling(NamedTuple):
    """A band's poses are (x, y, yaw times the outer radius)."""

    may_back: bool
    radius: float  # m, the outer one

    def skids(self, poses: Array) -> Array:
        """Return how far (m) each leg moves in a way that the wheels cannot."""
        local = body_legs(poses, self.radius)[0]
        return np.hypot(local.imag, 0.0 if self.may_back else np.minimum(local.real, 0.0))

    def resist_skids(self, poses: Array, tension: float, forces: Array, diagonals: Array) -> None:
        """Add the Gauss-Newton terms of each leg's skid to the band's, in outer radii."""
        local, headings = body_legs(poses, self.radius)
        local, backs = local / self.radius, (local.real < 0) * (not self.may_back)
        for axis, weight in (1j, 1.0), (1, backs):
            if not np.any(weight):
                continue
            normals, turned = axis * headings, local / axis
            slopes = np.array([-normals.real, -normals.imag, turned.imag / 2] * 2)
            slopes[3:5] *= -1  # Each row is the skid's slope in one coordinate of the leg's ends.
            pulls = GRIP * tension * weight * slopes
            forces[:-1] -= (pulls[:3] * turned.real).T
            forces[1:] -= (pulls[3:] * turned.real).T
            for i in range(6):
                rows = slice(i // 3, len(poses) - 1 + i // 3)
                diagonals[: 6 - i, rows, i % 3] += pulls[i] * slopes[i:]

    def resist_turns(
        self, poses: Array, room: Array, tension: float, forces: Array, diagonals: Array
    ) -> None:
        """Move the band's turns to where there is `room`, since an arc needs room to brake in."""
        least = ndimage.minimum_filter1d(np.maximum(room / self.radius, 0.0), 3)[1:]
        weights = TURN_DRAG * tension * (1 / (least + FULL_DRAG_ROOM) - 1 / NO_DRAG_ROOM)
        pulls = weights * np.diff(poses[:, 2]) / self.radius
        forces[:-1, 2] += pulls
        forces[1:, 2] -= pulls
        diagonals[0, :-1, 2] += weights
        diagonals[0, 1:, 2] += weights
        diagonals[3, :-1, 2] -= weights

    def steered(self, move: Array, yaw: float, reach: float, share: float) -> Array:
        """Return a move with no sideways part, whose turn makes a `share` of that up in `reach`."""
        ahead, aside = rotated(move[:2], -yaw)
        turn = share * math.atan2(aside, reach) * ahead / max(norm(move), TINY)
        return np.array(
            [ahead * math.cos(yaw), ahead * math.sin(yaw), move[2] + turn * self.radius]
        )


def step_costs(askew: Array, backing: float) -> Array:
    """Return the factor on each step of a lattice, from its angle to the heading (rad)."""
    skew = np.minimum(askew, math.pi - askew) / MAX_SKEW
    return np.where(skew > 1, np.inf, np.where(askew > math.pi / 2, backing, 1.0) * (1 + skew**2))


def body_legs(poses: Array, radius: float) -> tuple[Array, Array]:
    """Return each leg in the body's frame, and the heading along it. Both are complex."""
    headings = np.exp(0.5j * (poses[1:, 2] + poses[:-1, 2]) / radius)
    return np.diff(as_complex(poses[:, :2])) / headings, headings
