"""Plan after plan that leads round an obstacle on the goal.

A costmap holds only the side of an obstacle that has been seen, so each plan enters from behind.
Once the outline closes, Nav2's tree clears the costmap, and it all begins again.
"""

import math

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.spheres import Array

RING = 0.3, 2.5  # m from the goal, between which going round it counts
MOST = math.radians(300)  # round the goal, driven and planned; its far side is only 180°
UNFORESEEN = math.radians(120)  # or this much more than the first plan
DIRECT = math.radians(45)  # a plan that goes round less is followed in any case
SAME_GOAL = 0.5  # m
BESIDE = 0.2  # m beyond its nearest point, within which a plan passes the robot
MEMORY = 10.0  # s without a plan to follow; the default tree's longest recovery is 5 s


class Circling:
    def __init__(self) -> None:
        self.refused = False  # whether the latest plan is one more round
        self._goal: Array | None = None
        self._position: Array | None = None
        self._driven = self._allowed = 0.0  # rad
        self._found, self._time = False, -math.inf

    def plan(self, points: Array, position: Array, now: float) -> None:
        distances, goal = norms(points - position), points[-1]
        ahead = _angle(points[(distances <= distances.min() + BESIDE).argmax() :], goal)
        if (
            self._goal is None
            or norm(goal - self._goal) > SAME_GOAL
            or abs(now - self._time) > MEMORY
        ):
            self._driven, self._found, self._position = 0.0, False, position
            self._allowed = max(MOST, abs(ahead) + UNFORESEEN)
        self._goal, self._time = goal, now
        self._found |= abs(self._driven + ahead) > self._allowed
        self.refused = self._found and abs(ahead) > DIRECT

    def moved(self, position: Array, now: float) -> None:
        if self._goal is not None and self._position is not None:
            self._driven += _angle(np.array([self._position, position]), self._goal)
        self._position, self._time = position, now

    def arrived(self) -> None:
        self._goal = None


def _angle(path: Array, goal: Array) -> float:
    """Return how far a path goes round the goal, anticlockwise and within the ring."""
    offsets = (path - goal)[:, :2] @ np.array([1, 1j])
    within = (RING[0] < abs(offsets)) & (abs(offsets) < RING[1])
    return float(np.angle(offsets[1:] * offsets[:-1].conj())[within[1:] & within[:-1]].sum())
