"""Station keeping: a drone that is to stand holds its place, since a zero holds only a speed."""

import math
from typing import NamedTuple

from sphere_nav.geometry import norm, unit
from sphere_nav.robot.odometry import Measurement
from sphere_nav.robot.slip import MAX_WIND
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

GAIN_DELAYS = 3.0  # The gain is one over this many delays, which is about critically damped.
MAX_GAIN = 2.0  # 1/s
DEADBAND_SHARE = 0.25  # of `margin` or `goal_tolerance`; so near its place, a drone is sent zero
MAX_SPEED = 0.5  # m/s on the way back
MIN_GAIN = 0.05  # m that count as coming nearer


class Patience(NamedTuple):
    """When a drone that leaves its place is taken to have a pilot, who must not see it fly back."""

    speed: float  # m/s away from the place
    time: float  # s for which it is farther off than a drift can keep it, and comes no nearer


IDLE = Patience(MAX_WIND + 0.05, 1.0)  # An idle drone is often flown by hand, as for take-off.
ON_A_TRIP = Patience(1.0, 3.0)  # One that has a goal comes back from a gust.


class Station:
    def __init__(self) -> None:
        self.leave()

    def leave(self) -> None:
        self.place: Array | None = None  # None while the robot is not holding one
        self._least, self._stuck_for = math.inf, 0.0

    def velocity(
        self,
        measured: Measurement,
        at_rest: bool,
        patience: Patience,
        settings: Settings,
        dt: float,
    ) -> Array | None:
        """Return the velocity back to the place where the drone came to rest, if it holds one."""
        position = measured.position
        if len(position) != 3 or settings.mode == 'paper':
            self.leave()
            return None
        comes_back = self.place is not None and measured.velocity.dot(self.place - position) > 0
        if norm(measured.velocity) > (ON_A_TRIP if comes_back else patience).speed:
            self.leave()
        elif self.place is None and at_rest:
            self.place = position
        if self.place is None:
            return None
        gain = min(1 / (GAIN_DELAYS * (settings.latency + dt)), MAX_GAIN)
        deadband = DEADBAND_SHARE * min(settings.margin or math.inf, settings.goal_tolerance)
        off = max(norm(self.place - position) - deadband, 0.0)
        if off < MAX_WIND / gain or off < self._least - MIN_GAIN:
            self._least, self._stuck_for = off, 0.0
        self._least, self._stuck_for = max(self._least, off), self._stuck_for + dt
        if self._stuck_for > patience.time:
            self.leave()
            return None
        speed = min(gain * off, math.sqrt(settings.decel * off), MAX_SPEED)
        return unit(self.place - position) * speed
