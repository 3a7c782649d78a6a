"""How far plan after plan has led the robot round its goal.

A costmap holds only the side of an obstacle on the goal that has been seen, so each plan enters
from behind. Every place on that round is new, and so it would pass for progress. Once the contour
closes, Nav2's tree clears the costmap and sends the goal again, so the count outlives a cancel.
"""

import math

import numpy as np

from sphere_nav.geometry import norm, norms
from sphere_nav.spheres import Array

RING = 0.3, 2.5  # m from the goal, between which going round it counts
MAX_WINDING = math.radians(300)  # driven and planned; the far side of the goal is only 180°
MAX_UNPLANNED = math.radians(120)  # more than the first plan, if that allows more
DIRECT = math.radians(45)  # A plan that winds less is followed in any case.
SAME_GOAL = 0.5  # m
PASSING = 0.2  # m beyond its nearest point, within which a plan passes the robot
MEMORY_TIME = 10.0  # s without a plan to follow; the default tree's longest recovery is 5 s


class GoalCirclingDetector:
    def __init__(self) -> None:
        self.refuses_plan = False  # whether the latest plan is one more round
        self._new_plan: Array | None = None
        self._goal: Array | None = None
        self._position: Array = np.zeros(0)
        self._driven = self._allowed = self._paused = 0.0  # rad, rad and s
        self._exceeded = False

    def follow(self, plan: Array | None) -> None:
        """Take a new plan, or None to end the count."""
        self._new_plan, self.refuses_plan = plan, False
        if plan is None:
            self._goal = None

    def pause(self, dt: float) -> None:
        self._paused += dt
        if self._paused > MEMORY_TIME:
            self._goal, self.refuses_plan = None, False

    def update(self, position: Array) -> None:
        if self._new_plan is not None:
            self._judge(self._new_plan, position[:2])
        if self._goal is not None and norm(position[:2] - self._goal) < RING[0]:
            self._goal = None
        if self._goal is not None and norm(position[:2] - self._goal) < RING[1]:
            self._driven += _angle(np.array([self._position, position[:2]]), self._goal)
        self._new_plan, self._position, self._paused = None, position[:2], 0.0

    def _judge(self, plan: Array, position: Array) -> None:
        distances, goal = norms(plan[:, :2] - position), plan[-1, :2]
        ahead = _angle(plan[(distances <= distances.min() + PASSING).argmax() :, :2], goal)
        if self._goal is None or norm(goal - self._goal) > SAME_GOAL:
            self._goal, self._position, self._driven, self._exceeded = goal, position, 0.0, False
            self._allowed = max(MAX_WINDING, abs(ahead) + MAX_UNPLANNED)
        self._exceeded |= abs(self._driven + ahead) > self._allowed
        self.refuses_plan = self._exceeded and abs(ahead) > DIRECT


def _angle(path: Array, goal: Array) -> float:
    """Return how far a path goes round the goal, anticlockwise and within the ring."""
    offsets = (path - goal) @ np.array([1, 1j])
    within = (RING[0] < abs(offsets)) & (abs(offsets) < RING[1])
    return float(np.angle(offsets[1:] * offsets[:-1].conj())[within[1:] & within[:-1]].sum())
