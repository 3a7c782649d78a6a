"""Pulling a way in the plane taut, like a string, with each disc kept on its side.

Short gates are laid across the way. Only the nearest disc at each end of a gate counts, so the
cost hardly depends on how many discs make a wall.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import as_complex, as_pairs, norms, path_length, units
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

# These lengths are in radii of the smallest disc.
GATE_SPACING = 1 / 6  # between gates
SAG = GATE_SPACING**2 / 3  # more than a string between two gates can cut into a disc
GATE_REACH = 2.0  # of a gate to each side
CLEARANCE = 1 / 16  # kept where there is that much room, so that noise does not break a route

HEADING_GATES = 6  # gates to each side, over which the way's direction is taken
BATCH = 24  # gates that are laid at once
MAX_ROUNDS = 12
CONVERGED = 0.999  # Pulling ends after a round that leaves this share of the length.


class Pulled(NamedTuple):
    points: Array
    pinch: Spheres | None = None  # two discs between which the way is closed


class _Gates(NamedTuple):
    middles: Array
    normals: Array  # to the left
    extents: Array  # (2, k); how far each gate is free to the left and to the right
    open_ended: Array  # (2, k); whether no disc ends the gate on that side
    pinch: Spheres | None  # the two discs that overlap most across a gate
    closed: bool  # whether the way runs between the centres of that pair


def pull(points: Array, discs: Spheres, radius: float) -> Work[Pulled]:
    """Return the taut way, with any pinch in it. `points` may cut the discs a little."""
    length = math.inf
    for _ in range(MAX_ROUNDS):
        gates = yield from _gates(Route(points), discs, radius)
        if gates.closed:
            break
        widths = gates.extents.sum(axis=0)
        offsets = (gates.extents - np.minimum(CLEARANCE * radius, widths / 3)) * [[1], [-1]]
        kept = (widths > 0).nonzero()[0]
        posts = as_complex(gates.middles[kept]) + offsets[:, kept] * as_complex(gates.normals[kept])
        first, last = as_complex(points[[0, -1]]).tolist()
        string = np.array((yield from _funnel(first, posts.T.tolist(), last)))
        points, before = as_pairs(string), length
        loose = set(posts[gates.open_ended[:, kept]].tolist())
        length, slack = path_length(points), not loose.isdisjoint(string.tolist())
        if not gates.pinch and (not slack or length > CONVERGED * before):
            break
    return Pulled(points, gates.pinch)


def _gates(way: Route, discs: Spheres, radius: float) -> Work[_Gates]:
    """Lay gates across the way, and measure how far each is free to either side."""
    marks, step = np.linspace(
        0, way.length, int(way.length / (GATE_SPACING * radius)) + 3, retstep=True
    )
    marks, reach = marks[1:-1], GATE_REACH * radius
    shifts = np.array([[0], [HEADING_GATES], [-HEADING_GATES]]) * step
    middles, ahead, behind = way.at(np.minimum(np.maximum(marks + shifts, 0.0), way.length))
    headings = units(ahead - behind)
    normals = headings[:, ::-1] * [-1, 1]
    # On the inside of a bend the gates are shorter, so that they do not cross.
    turns, bearings = np.full(len(marks) + 1, np.nan), np.arctan2(headings[:, 1], headings[:, 0])
    turns[1:-1] = (bearings[1:] - bearings[:-1] + math.pi) % math.tau - math.pi
    bends = np.array([np.fmax(turns[1:], turns[:-1]), -np.fmin(turns[1:], turns[:-1])])
    longest = 1 / np.fmax(2 * bends / step, 1 / reach)
    extents, pinch, worst = longest.copy(), None, 0.0
    yield len(marks)

    for first in range(0, len(marks), BATCH):
        batch = slice(first, first + BATCH)
        center = middles[batch].mean(axis=0)
        near = discs.near(center, norms(middles[batch] - center).max() + reach)
        yield len(near)
        if not len(near):
            continue
        offsets, places = near.columns - center[:, None], middles[batch] - center
        along, aside = (
            axes.dot(offsets) - np.add.reduce(axes * places, 1)[:, None]
            for axes in (headings[batch], normals[batch])
        )
        squared = near.squares - along * along
        free = np.abs(aside) - np.sqrt(np.abs(squared))
        free[squared <= 0] = np.inf
        sides = np.where(aside > 0, free, np.inf), np.where(aside > 0, np.inf, free)
        extents[:, batch] = np.minimum(longest[:, batch], [side.min(axis=1) for side in sides])
        yield free.size
        widths = extents[:, batch].sum(axis=0)
        for gate in (widths <= 0).nonzero()[0]:
            pair = np.array([side[gate].argmin() for side in sides])
            (x, u), (y, v) = along[gate, pair], aside[gate, pair]
            closed = y > 0 >= v and abs(x + (u - x) * y / (y - v)) < step
            if closed or widths[gate] <= worst:
                pinch, worst = near.select(pair), widths[gate]
            if closed:
                return _Gates(middles, normals, extents, extents == longest, pinch, True)
    return _Gates(middles, normals, extents, extents == longest, pinch, False)


def _funnel(start: complex, gates: list[list[complex]], goal: complex) -> Work[list[complex]]:
    """Return the shortest way through gates, each given by its left post and its right one."""
    way, left, right = [start], deque[complex](), deque[complex]()
    for count, posts in enumerate([*gates, [goal, goal]]):
        for post, own, other, side in (posts[0], left, right, 1), (posts[1], right, left, -1):
            while own and side * _turn(own[-2] if len(own) > 1 else way[-1], own[-1], post) <= 0:
                own.pop()
            while not own and other and side * _turn(way[-1], other[0], post) < 0:
                way.append(other.popleft())
            own.append(post)
        if not count % BATCH:
            yield BATCH
    return [*way, *left]


def _turn(first: complex, second: complex, third: complex) -> float:
    """Return a number that is positive if the three points turn left."""
    return ((second - first).conjugate() * (third - first)).imag
