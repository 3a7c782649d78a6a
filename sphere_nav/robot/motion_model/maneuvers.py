"""The ways out of a mover's path that a motion model proposes, and where they lead."""

from typing import NamedTuple

import numpy as np

from sphere_nav.spheres import Array


class Maneuver(NamedTuple):
    """Head along `axis` at `speed`. A base that steers faces that way, also while it backs."""

    axis: Array  # a unit vector
    speed: float  # m/s; negative in reverse

    @property
    def velocity(self) -> Array:
        return self.speed * self.axis


class Maneuvers(NamedTuple):
    """Each of c maneuvers is held for a time, after which the robot goes on its way."""

    axes: Array  # (c, n)
    speeds: Array  # (c,)
    holds: Array  # (c,) s

    @property
    def velocities(self) -> Array:
        return self.speeds[:, None] * self.axes


class Rollout(NamedTuple):
    """The poses of c maneuvers at t times, from where the commands in flight leave the base."""

    moves: Array  # (c, t, n) m
    yaws: Array  # (c, t) rad

    def joined(self, other: 'Rollout') -> 'Rollout':
        return Rollout(*map(np.concatenate, zip(self, other, strict=True)))
