"""Odometry as a base's driver would give it: from the wheels, and from a gyro if it has one."""

import cmath

from sphere_nav.geometry import wrapped
from sphere_nav.geometry.planar import UNMOVED, PlanarTransform


class DeadReckoning:
    def __init__(self, start: PlanarTransform) -> None:
        self.yaw_rate: float | None = None  # the gyro's last, if there is one
        self._pose, self._wheels = start, UNMOVED
        self._gyro_time, self._turned = 0.0, 0.0  # The turn is that since the last pose.

    def add_gyro(self, time: float, yaw_rate: float) -> None:
        if self.yaw_rate is not None:
            self._turned += (self.yaw_rate + yaw_rate) / 2 * (time - self._gyro_time)
        self._gyro_time, self.yaw_rate = time, yaw_rate

    def pose(self, time: float, wheels: PlanarTransform) -> PlanarTransform:
        """Return the pose at `time`, given the one that the wheels have counted from the origin."""
        step, self._wheels = self._wheels.inverse.after(wheels), wheels
        if self.yaw_rate is not None:
            turn = self._turned + self.yaw_rate * (time - self._gyro_time)
            self._turned -= turn
            step = PlanarTransform(step.shift * cmath.rect(1, wrapped(turn - step.turn) / 2), turn)
        self._pose = self._pose.after(step)
        return self._pose
