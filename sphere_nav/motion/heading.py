"""Turning, within the yaw limits and without bending the path."""

import math

import numpy as np

from sphere_nav.geometry import wrapped
from sphere_nav.motion.history import History
from sphere_nav.motion.speed import PLANNED_SHARE, stopping_speed
from sphere_nav.settings import Settings

CREEP = 20  # near the target, a tick's turn of under yaw_tolerance / CREEP is dropped


class Heading:
    def __init__(self, yaw: float) -> None:
        self._history = History(np.zeros(1))
        self._expected = yaw  # the yaw once every command sent so far has acted

    def turn(
        self, yaw: float, target: float | None, settings: Settings, dt: float, age: float
    ) -> tuple[float, float]:
        """Return the rate of turn, and the yaw that the base will have while it acts on it.

        The sum of the commands says how much of the turn is still to come, whatever the true
        delay is. It is held to what the measured yaw and the commands in flight allow.
        """
        accel, near = settings.max_yaw_accel, settings.yaw_tolerance / 2
        flight = self._history.in_flight(np.array([yaw]), age, settings.latency, dt, accel)
        yaws = flight.points[:, 0].tolist()
        expected = min(max(yaw + wrapped(self._expected - yaw), min(yaws)), max(yaws))
        error = 0.0 if target is None else wrapped(target - expected)
        last, step = float(flight.velocity[0]), accel * dt
        if abs(error) < (1e-6 if last else near):  # a base at rest ignores a small error
            error = 0.0
        speed = stopping_speed(abs(error), PLANNED_SHARE * accel, dt)
        if speed * dt < settings.yaw_tolerance / CREEP and abs(error) < near:
            speed = 0.0
        wanted = math.copysign(min(speed, settings.max_yaw_rate), error)
        rate = min(max(wanted, last - step), last + step) + 0.0  # adding zero turns -0.0 into 0.0
        if abs(rate) < (least := settings.min_yaw_rate):
            goes = wanted * rate > 0 and abs(error) > least * dt / 2
            rate = math.copysign(least, rate) if goes else 0.0
        self._history.record(np.array([rate]), dt, settings.latency)
        self._expected = expected + rate * dt
        return rate, expected + rate * dt / 2

    def prolong(self, by: float) -> None:
        self._history.prolong(by)
        self._expected += by * self._history.last.item()

    def at_rest(self, span: float) -> bool:
        return self._history.at_rest(span)
