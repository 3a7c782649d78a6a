"""Slip and wind: what the base makes of a command, and so which command gives a velocity.

The base's velocity is taken to be `command + slip @ command + wind`, with the slip fixed to its
body and the wind to the world. A Kalman filter learns both from odometry's twist, but only from a
miss that the positions bear out: a twist that is merely wrong must not steer the robot.
"""

import math

import numpy as np

from sphere_nav.geometry import TINY, capped, norm, norms, rotated
from sphere_nav.motion.tick import Measurement
from sphere_nav.spheres import Array

MOST_SLIP, MOST_WIND = 0.35, 0.3  # of the command, and m/s; a larger miss is a push or a stall
LIKELY_SLIP, LIKELY_WIND = 0.15, 0.1  # their deviations, before anything is known
FORGETS = 10.0  # s in which either may change altogether
NOISE = 0.03  # m/s, of one twist
EXACT = 0.005  # m/s; a smaller miss is none, and a slower base stands
SPAN = 0.7  # s over which misses are summed to a distance
BORNE_OUT = 1.5  # That distance must be this many times the disagreement of twist and positions.


class Slip:
    def __init__(self, dimension: int) -> None:
        self._known = False
        self._slip, self._wind = np.zeros((dimension, dimension)), np.zeros(dimension)
        deviations = [LIKELY_SLIP] * dimension**2 + [LIKELY_WIND] * dimension
        self._covariance = self._prior = np.diag(deviations) ** 2
        self._last: Measurement | None = None
        self._missed = self._disagreed = np.zeros(dimension)  # m, over the last SPAN
        self._doubt = 0.0  # m²; the mean square of that disagreement

    def command_for(self, velocity: Array, yaw: float) -> Array:
        """Return the command that gives `velocity`. To stand, the base is always sent zero."""
        if not self._known or not velocity.any():
            return velocity
        return np.linalg.solve(self._response(yaw), velocity - self._wind)

    def observe(self, measured: Measurement, sent: list[Array], dt: float) -> None:
        """Learn from the velocity of a base that is acting on one of the commands `sent`."""
        last, self._last, velocity = self._last, measured, measured.velocity
        if not self._known and any(norm(velocity - command) < EXACT for command in sent):
            self._missed = 0 * velocity
            return
        commands, yaw = np.array(sent), measured.yaw or 0.0
        if last is None or norm(velocity) < EXACT or not commands.any(axis=1).all():
            self._missed = self._disagreed = 0 * velocity
            return
        command, miss = _acting(commands, commands @ self._response(yaw).T + self._wind, velocity)
        passed, kept = dt + last.age - measured.age, math.exp(-dt / SPAN)
        driven = (velocity + last.velocity) / 2 * passed
        self._missed = kept * self._missed + miss * dt
        self._disagreed = kept * self._disagreed + measured.position - last.position - driven
        self._doubt = max(norm(self._disagreed) ** 2, kept * self._doubt)
        self._covariance = self._covariance + (self._prior - self._covariance) * (dt / FORGETS)
        plausible = norm(velocity - command) < MOST_SLIP * norm(command) + MOST_WIND
        if plausible and norm(self._missed) > BORNE_OUT * math.sqrt(self._doubt) + EXACT * SPAN:
            self._learn(command, miss, yaw)

    def _response(self, yaw: float) -> Array:
        turn = rotated(identity := np.eye(len(self._wind)), yaw)
        return identity + turn @ self._slip @ turn.T

    def _learn(self, command: Array, miss: Array, yaw: float) -> None:
        n, identity = len(miss), np.eye(len(miss))
        effects = np.hstack([np.kron(rotated(identity, yaw), rotated(command, -yaw)), identity])
        shared = self._covariance @ effects.T
        gains = shared @ np.linalg.inv(effects @ shared + NOISE**2 * identity)
        change, self._covariance = gains @ miss, self._covariance - gains @ shared.T
        self._slip = capped(self._slip.ravel() + change[:-n], MOST_SLIP).reshape(n, n)
        self._wind, self._known = capped(self._wind + change[-n:], MOST_WIND), True


def _acting(commands: Array, expected: Array, velocity: Array) -> tuple[Array, Array]:
    """Return the command, on the way from one to the next, that explains the most; and the miss."""
    steps = np.diff(expected, axis=0, append=expected[-1:])
    along = ((velocity - expected) * steps).sum(axis=1)
    shares = np.clip(along / np.maximum(norms(steps) ** 2, TINY), 0, 1)
    misses = velocity - expected - shares[:, None] * steps
    k = int(norms(misses).argmin())
    following = commands[min(k + 1, len(commands) - 1)]
    return commands[k] + shares[k] * (following - commands[k]), misses[k]
