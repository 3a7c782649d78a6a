"""How far ahead the robot must look, and how fast a given range of sight lets it go."""

import math

from sphere_nav.robot.ramps import JERK_TIME, PLANNED_SHARE
from sphere_nav.settings import Settings

SCAN_PERIOD = 0.2  # s between scans that the limit from the sensor's range allows for
MIN_HORIZON = 0.1  # m beyond the margin, so that a robot at rest still looks ahead


def speed_within(room: float, settings: Settings, dt: float) -> float:
    """Return the speed from which the robot stops for what a scan shows `room` metres ahead."""
    if not 0 < room < math.inf:
        return max(room, 0.0)
    accel = settings.decel
    delayed = accel * (settings.latency + dt + dt + SCAN_PERIOD)
    return 2 * accel * room / (math.sqrt(delayed**2 + 2 * accel * room) + delayed)


def horizon(speed: float, settings: Settings, dt: float) -> float:
    """Return the distance within which obstacles and bends matter."""
    accel, lag = settings.max_accel, settings.latency + dt
    speed = min(speed + accel * dt, max(speed, settings.max_speed))
    time = speed / (2 * PLANNED_SHARE * settings.decel) + 2 * lag + JERK_TIME
    return speed * time + settings.margin + MIN_HORIZON
