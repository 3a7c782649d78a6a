"""What held the last step back, worked out only when someone asks to see it."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import norm, segment_gaps, unit
from sphere_nav.motion.proposals import within_limits
from sphere_nav.motion.tick import Tick
from sphere_nav.safety import braking_distance
from sphere_nav.spheres import NOTHING, Array, Spheres

TOUCHING = 0.02  # m from the braking line, within which a sphere can have failed the check


class Causes(NamedTuple):
    braking_for: Spheres = NOTHING  # the one that the braking check refused a command for, grown
    unseen: Array = np.zeros((0, 2))  # points on the way that it turns to look at, or creeps into


class Decision(NamedTuple):
    """What went into the braking check of one tick, and what came out."""

    tick: Tick
    asked: Array
    passed: Array
    unseen: Array

    @property
    def causes(self) -> Causes:
        return Causes(self._braking_for(), self.unseen)

    def _braking_for(self) -> Spheres:
        tick, flight, accel = self.tick, self.tick.flight, self.tick.settings.max_accel
        if not self.asked.any() or tick.settings.mode == 'paper' or not len(tick.near.spheres):
            return NOTHING
        refused = within_limits(
            self.asked, flight.velocity, accel * tick.dt, tick.settings.max_speed
        )
        if norm(refused - self.passed) < 1e-6:
            return NOTHING
        end = flight.points[-1] + unit(refused) * braking_distance(
            norm(refused), flight, accel, tick.dt
        )
        gaps = segment_gaps(tick.position[None], end[None], tick.near.spheres)[0]
        nearest = np.array([gaps.argmin()])
        return tick.near.spheres.select(nearest[gaps[nearest] < flight.slack + TOUCHING])
