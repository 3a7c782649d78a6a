"""The BARN challenge's verdict on a run, from the robot's true poses."""

import math

import numpy as np

from sphere_nav.geometry import norm, wrapped
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.run import CONTACT
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import CIRCLE, JACKAL, TIME_LIMIT

UNDER_WAY = 0.1  # m from the start, at which the challenge starts its clock
SUBSTEPS = 4  # poses that are checked for contact from each true one to the next
SUCCEEDED, TOUCHED, TIMED_OUT = 'succeeded', 'contact', 'timed out'


class Referee:
    def __init__(self, world: World) -> None:
        self.ending = ''  # until the run is over
        self.clearance = math.inf  # m, the least from the footprint so far
        self.states: list[tuple[float, float, float, float]] = []  # time, x, y and yaw
        self._world, self._began = world, math.inf

    @property
    def time(self) -> float:
        """The time that the run took (s), or inf if it did not succeed."""
        return self.states[-1][0] - self._began if self.ending == SUCCEEDED else math.inf

    def add(self, time: float, x: float, y: float, yaw: float) -> None:
        if self.ending:
            return
        self.states.append((time, x, y, yaw))
        before, position = self.states[-2:][0], np.array([x, y])
        shares = np.linspace(0, 1, SUBSTEPS + 1)
        path = before[1:3] + np.outer(shares, position - before[1:3])
        yaws = before[3] + shares * wrapped(yaw - before[3])
        self.clearance = min(self.clearance, body_clearance(path, yaws, self._world, JACKAL))
        if norm(position - self._world.start) >= UNDER_WAY:
            self._began = min(self._began, time)
        waited_since = self.states[0][0] if math.isinf(self._began) else self._began
        if self.clearance < CONTACT:
            self.ending = TOUCHED
        elif time - waited_since >= TIME_LIMIT:
            self.ending = TIMED_OUT
        elif norm(position - self._world.goal) <= CIRCLE:
            self.ending = SUCCEEDED
