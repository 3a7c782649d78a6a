"""The small move that lays a scan's surface on the reference: point-to-line ICP."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform
from sphere_nav.sensing.matching.surfaces import GATE, Misses, Reference, Surface
from sphere_nav.spheres import Array

SCALES = 0.08, 0.04, 0.025, 0.02  # m; in each round, a miss of this size has a quarter's weight
NOISE = 0.01  # m, of a point that fits, by which it is weighed against odometry
MIN_FIXING_SHARE = 0.04  # A direction is fixed by surfaces that face it, and not by noisy normals.
SEARCH_STEP, SEARCH_POINTS = 0.025, 50  # rad between the turns that are tried, on so many points
MAX_SEARCH = 0.5  # rad
FITS = 0.04  # m within which a point counts for one of those turns
SETTLED = 0.002  # m; a round that moves the points by less ends the search


class Slack(NamedTuple):
    """How far the wheels may have slipped."""

    shift: float  # m
    turn: float  # rad


def register(
    surface: Surface,
    reference: Reference,
    misses: Misses,
    origin: complex,
    slack: Slack,
    least: float,
) -> tuple[PlanarTransform, Misses]:
    """Return the move of a scanner at `origin` that lessens the `misses`, and what it leaves.

    Odometry is the prior, and keeps every direction that the surface does not fix. A first step
    that moves the points by under `least` metres is not made.
    """
    move = UNMOVED
    if slack.turn > SEARCH_STEP and np.mean(np.abs(misses.across) < FITS) < 0.5:
        move = PlanarTransform(0j, _best_turn(surface, reference, origin, slack.turn))
        misses = reference.misses(surface.moved(move.about(origin)))
    prior = np.maximum([slack.shift, slack.shift, slack.turn], 1e-6) ** -2.0
    for scale in SCALES:
        offsets = (surface.points - origin) * move.rotation
        information, pull = _normal_equations(offsets, misses, scale)
        so_far = np.array([move.shift.real, move.shift.imag, move.turn])
        x, y, turn = np.linalg.solve(information + np.diag(prior), pull - prior * so_far).tolist()
        if math.hypot(x, y) + abs(turn) * np.abs(offsets).mean() < (SETTLED if move else least):
            break
        move = PlanarTransform(move.shift + complex(x, y), move.turn + turn)
        misses = reference.misses(surface.moved(move.about(origin)))
    return move, misses


def _best_turn(surface: Surface, reference: Reference, origin: complex, most: float) -> float:
    """Try turns up to `most`, since ICP from afar would lay each post on its neighbour."""
    count = math.ceil(min(most, MAX_SEARCH) / SEARCH_STEP)
    turns = np.array(sorted(range(-count, count + 1), key=abs)) * SEARCH_STEP
    few, rotations = surface.thinned(SEARCH_POINTS), np.exp(1j * turns)[:, None]
    points, normals = origin + (few.points - origin) * rotations, few.normals * rotations
    across = reference.misses(Surface(points.ravel(), normals.ravel())).across
    costs = np.minimum(np.abs(across), 2 * FITS).reshape(len(turns), -1).sum(axis=1)
    return float(turns[costs.argmin()])


def _normal_equations(offsets: Array, misses: Misses, scale: float) -> tuple[Array, Array]:
    """Return the information on a step (x, y, turn), and its pull, in the directions fixed."""
    across, normals = misses[:2]
    weights = (across < GATE) / (1 + (across / scale) ** 2) ** 2
    total = max(float(weights.sum()), TINY)
    # In these coordinates every unit step moves the points by as much, in the mean.
    center = complex(weights.dot(offsets)) / total
    arms = offsets - center
    spread = max(math.sqrt(weights.dot(np.abs(arms) ** 2) / total), scale)
    effects = np.array([normals.real, normals.imag, (normals * arms.conj()).imag / spread])
    weighted = effects * weights
    counts, axes = np.linalg.eigh(weighted.dot(effects.T))
    is_fixed = counts > MIN_FIXING_SHARE * total
    to_center = np.array([[1, 0, -center.imag], [0, 1, center.real], [0, 0, spread]])
    back = to_center.T.dot(axes) * (is_fixed / NOISE)
    return (back * counts).dot(back.T), back.dot(axes.T.dot(weighted.dot(-across))) / NOISE
