"""A multirotor under a velocity controller, such as Gazebo's MulticopterVelocityControl."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from sphere_nav.geometry import capped, rotated, unit
from sphere_nav.sim.base import STICTION, Base
from sphere_nav.spheres import Array

GRAVITY = np.array([0.0, 0.0, 9.81])  # m/s², that the rotors make up for
ATTITUDE_TIME = 0.1  # s; the time constant of its lean, and of its rate of turn


class Multirotor(Base):
    """It accelerates by its error of velocity over `time_constant`, and leans to do so.

    Unlike a wheeled base's, its velocity does not turn with it. A command in the body's frame
    leans with the body.
    """

    def __init__(
        self,
        position: Array,
        yaw: float = 0.0,
        max_accel: float = 2.0,
        delay: float = 0.0,
        noise: float = 0.0,
        seed: int = 0,
        time_constant: float = 0.6,
    ) -> None:
        super().__init__(position, yaw, max_accel, delay, noise, seed, time_constant)
        self._accel = np.zeros(3)

    @property
    def lean(self) -> Array:
        x, y, _ = unit(GRAVITY + self._accel)
        return Rotation.from_rotvec((-y, x, 0.0)).as_matrix()

    def _move(self, dt: float) -> None:
        target, share = self._target, -math.expm1(-dt / ATTITUDE_TIME)
        if self._in_body_frame:
            target = self.lean @ rotated(target, self.yaw)
        wanted = capped((target + self.drift - self.velocity) / self.time_constant, self.max_accel)
        self._accel = self._accel + share * (wanted - self._accel)
        self.yaw_rate += share * (self._target_rate - self.yaw_rate)
        before, self.velocity = self.velocity, self.velocity + self._accel * dt
        if not (target.any() or self.drift.any()) and np.abs(self.velocity).max() < STICTION:
            self.velocity, self._accel = np.zeros(3), np.zeros(3)
        self._arrive_at(self.position + (before + self.velocity) / 2 * dt, self.yaw_rate * dt)
        self.time += dt
