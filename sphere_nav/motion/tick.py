"""The facts of one tick, and the velocities that the robot may want in it."""

from __future__ import annotations

import math

from sphere_nav.geometry import norm, unit
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.motion.history import InFlight
from sphere_nav.motion.speed import PLANNED_SHARE, Course, course_speed, stopping_speed
from sphere_nav.motion.steering import Bearing, stand_off
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

STAND_OFF = 0.25  # of the margin
SCAN_PERIOD = 0.2  # s between scans that the limit from the sensor's range allows for


class Tick:
    def __init__(
        self,
        settings: Settings,
        dt: float,
        flight: InFlight,
        free: FreeSpace,
        speed_limit: float,
        sensor_range: float,
    ) -> None:
        self.settings, self.dt, self.flight, self.free = settings, dt, flight, free
        self.position, self.speed = flight.points[0], norm(flight.velocity)
        accel, lag = settings.max_accel, settings.latency + dt

        self.top_speed = max(min(settings.max_speed, speed_limit), 0.0)
        if sensor_range < math.inf:
            blind, room = accel * (lag + dt + SCAN_PERIOD), max(sensor_range - settings.growth, 0.0)
            self.top_speed = min(
                self.top_speed, 2 * accel * room / (math.sqrt(blind**2 + 2 * accel * room) + blind)
            )

        # The distance within which obstacles and bends matter.
        speed = min(self.speed + accel * dt, max(self.speed, settings.max_speed))
        self.horizon = (
            speed * (speed / (2 * PLANNED_SHARE * accel) + 2 * lag) + settings.margin + 0.1
        )
        self._near = free.around(self.position, self.horizon)

    def way_out(self, toward: Array) -> Array | None:
        """Return the velocity out of a margin that the robot is well inside, or is at rest in."""
        off = STAND_OFF * self.settings.margin
        if self._near.gap(self.position) >= (-off - SKIN if self.speed else 0.0):
            return None
        way = self.free.nearest(self.position, toward) - self.position
        speed = stopping_speed(norm(way) + off, self.settings.max_accel / 2, self.dt)
        return unit(way) * min(speed, self.top_speed)

    def along(self, bearing: Bearing, course: Course, hold_speed: bool) -> Array:
        """Return the law's direction at the speed that the course allows."""
        flight = self.flight
        off = (
            min(STAND_OFF * self.settings.margin + 2 * flight.slack, course.length / 8) + SKIN / 10
        )
        lead = max(2 * self.speed * (flight.delay + self.dt), 4 * off)
        direction = stand_off(bearing, self._near.spheres, off, self.horizon, lead)
        top = min(self.top_speed, self.speed) if hold_speed else self.top_speed
        committed = norm(flight.points[-1] - self.position)
        return direction * course_speed(course, top, self.settings.max_accel, self.dt, committed)
