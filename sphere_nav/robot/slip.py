"""Slip and wind: what the base makes of a command, and so which command gives a velocity.

The base's velocity is taken to be `command + slip @ command + wind`, with the slip fixed to its
body and the wind to the world. A Kalman filter learns both from odometry's twist, but only from a
miss that the positions bear out: a twist that is merely wrong must not steer the robot.
"""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, capped, norm, norms, rotated
from sphere_nav.robot.odometry import Measurement
from sphere_nav.spheres import Array

MAX_SLIP, MAX_WIND = 0.35, 0.3  # of the command, and m/s; a larger miss is a push or a stall
SLIP_DEVIATION, WIND_DEVIATION = 0.15, 0.1  # before anything is known
CORRELATION_TIME = 10.0  # s in which either may change altogether
TWIST_NOISE = 0.03  # m/s, of one measurement
NEGLIGIBLE = 0.005  # m/s; a smaller miss is none, and a slower base stands
SUM_TIME = 0.7  # s over which misses are summed to a distance
EVIDENCE_RATIO = 1.5  # of that distance to the disagreement of twist and positions, at the least


class Slip(NamedTuple):
    """The base's velocity is `response @ command + wind`, in the world frame."""

    response: Array
    wind: Array

    def commands_for(self, velocities: Array) -> Array:
        return np.linalg.solve(self.response, (velocities - self.wind).T).T


class SlipEstimator:
    def __init__(self, dimension: int) -> None:
        self._has_slipped = False
        self._slip, self._wind = np.zeros((dimension, dimension)), np.zeros(dimension)
        deviations = [SLIP_DEVIATION] * dimension**2 + [WIND_DEVIATION] * dimension
        self._covariance = self._prior = np.diag(deviations) ** 2
        self._last: Measurement | None = None
        self._missed = self._disagreed = np.zeros(dimension)  # m, over the last SUM_TIME
        self._disagreement_peak = 0.0  # m²

    def estimate(self, yaw: float) -> Slip | None:
        return Slip(self._response(yaw), self._wind) if self._has_slipped else None

    def observe(self, measured: Measurement, sent: list[Array], dt: float, spare: float) -> None:
        """Learn from the velocity of a base that is acting on one of the commands `sent`.

        The correction changes by at most `spare` (m/s). A base that could not follow it would fall
        behind, which would look like more slip.
        """
        last, self._last, velocity = self._last, measured, measured.velocity
        if not self._has_slipped and any(norm(velocity - command) < NEGLIGIBLE for command in sent):
            self._missed = 0 * velocity
            return
        self._fade(dt)
        commands, yaw = np.array(sent), measured.yaw or 0.0
        stands = norm(velocity) < NEGLIGIBLE or not commands.any(axis=1).all()
        if last is None or stands or measured.lag or last.lag:
            self._missed = self._disagreed = 0 * velocity
            return
        command, miss = _acting(commands, commands @ self._response(yaw).T + self._wind, velocity)
        passed, kept = dt + last.age - measured.age, math.exp(-dt / SUM_TIME)
        driven = (velocity + last.velocity) / 2 * passed
        self._missed = kept * self._missed + miss * dt
        self._disagreed = kept * self._disagreed + measured.position - last.position - driven
        self._disagreement_peak = max(norm(self._disagreed) ** 2, kept * self._disagreement_peak)
        plausible = norm(velocity - command) < MAX_SLIP * norm(command) + MAX_WIND
        threshold = EVIDENCE_RATIO * math.sqrt(self._disagreement_peak) + NEGLIGIBLE * SUM_TIME
        if plausible and norm(self._missed) > threshold:
            self._learn(command, miss, yaw, spare)

    def _fade(self, dt: float) -> None:
        """Let the estimate return to the prior, so that what is not seen again is forgotten."""
        share = min(dt / CORRELATION_TIME, 1.0)
        self._slip, self._wind = self._slip * (1 - share), self._wind * (1 - share)
        self._covariance = self._covariance + (self._prior - self._covariance) * share

    def _response(self, yaw: float) -> Array:
        turn = rotated(identity := np.eye(len(self._wind)), yaw)
        return identity + turn @ self._slip @ turn.T

    def _learn(self, command: Array, miss: Array, yaw: float, spare: float) -> None:
        n, identity = len(miss), np.eye(len(miss))
        effects = np.hstack([np.kron(rotated(identity, yaw), rotated(command, -yaw)), identity])
        shared = self._covariance @ effects.T
        gains = shared @ np.linalg.inv(effects @ shared + TWIST_NOISE**2 * identity)
        gains *= min(spare / max(norm(effects @ gains @ miss), TINY), 1.0)
        change, covariance = gains @ miss, self._covariance - gains @ shared.T
        self._covariance = (covariance + covariance.T) / 2  # Or rounding grows until it overflows.
        self._slip = capped(self._slip.ravel() + change[:-n], MAX_SLIP).reshape(n, n)
        self._wind, self._has_slipped = capped(self._wind + change[-n:], MAX_WIND), True


def _acting(commands: Array, expected: Array, velocity: Array) -> tuple[Array, Array]:
    """Return the command, on the way from one to the next, that explains the most; and the miss."""
    steps = np.diff(expected, axis=0, append=expected[-1:])
    along = ((velocity - expected) * steps).sum(axis=1)
    shares = np.clip(along / np.maximum(norms(steps) ** 2, TINY), 0, 1)
    misses = velocity - expected - shares[:, None] * steps
    k = int(norms(misses).argmin())
    following = commands[min(k + 1, len(commands) - 1)]
    return commands[k] + shares[k] * (following - commands[k]), misses[k]
