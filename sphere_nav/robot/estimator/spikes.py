"""Leaves out a twist that no base could have reached, as Gazebo's odometry sends now and then."""

import math

from sphere_nav.geometry import norm
from sphere_nav.robot.jumps import MIN_INTERVAL
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings

LEAST_SPIKE = 1.0  # m/s, or max_speed if that is more; a smaller step may be a push or a stall
LONGEST_SPIKE = 0.25  # s; a twist that stays so for longer is judged like any other


class SpikeFilter:
    def __init__(self) -> None:
        self._good: tuple[Measurement, float] | None = None  # the last that passed, and its time
        self._since = math.inf  # s; when the present spike began

    def filtered(self, measured: Measurement, time: float, settings: Settings) -> Measurement:
        """Return the state at `time` (s), with the last good twist in place of a spike."""
        position, twist, limit = *measured[:2], max(settings.max_speed, LEAST_SPIKE)
        if self._good is None or len(self._good[0].position) != len(position):
            # Nothing is known yet, and the base may well be under way.
            self._good, limit = (measured._replace(velocity=0 * twist), time), 2 * limit
        good, passed = self._good[0], time - self._good[1]
        if norm(twist - good.velocity) > limit + settings.peak_accel * min(passed, LONGEST_SPIKE):
            self._since = min(self._since, time)
            shown = (position - good.position) / max(passed, MIN_INTERVAL)
            if norm(twist - shown) > limit and time - self._since < LONGEST_SPIKE:
                return measured._replace(velocity=good.velocity)
        self._good, self._since = (measured, time), math.inf
        return measured
