"""The limits that a fit shows, each moved to the cautious side by its uncertainty."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.bags.calibration.fit import Fit, Response
from sphere_nav.geometry import norms
from sphere_nav.spheres import Array

DEVIATIONS = 2.0  # of a fitted value's error, that are added on the cautious side
MAX_DOUBT = 0.1  # of an acceleration, that those errors may take off it
LEAST_EXPLAINED = 0.5  # of the motion; with less, the commands did not drive the base
MAX_DELAY = 1.5  # s; a longer one fits only by chance
AXIS_SHARE = 0.05  # of the commands' changes, with which one axis is fitted by itself
PLAINLY_LESS = 0.8  # of the model's acceleration, below which one direction is the limit
SATURATED = 1.03  # times its top speed, that a base must have been asked for to show that speed


class Ramp(NamedTuple):
    accel: float  # 0 if the drive showed none
    is_limit: bool  # whether the base can do no more, or was only never asked to


class Limits(NamedTuple):
    """In metres or in radians."""

    speed: float
    is_top: bool  # whether faster commands made it no faster
    gaining: Ramp
    braking: Ramp
    latency: float
    response: Response


def limits_of(fit: Fit | None) -> Limits | None:
    if not fit or fit.explained < LEAST_EXPLAINED or fit.response.delay > MAX_DELAY:
        return None
    response, (speed, *shown) = fit.response, fit.shown()
    errors = _ramp_errors(fit.covariance).tolist()
    gaining, braking = map(_ramp, _slowest_ramps(fit).tolist(), errors, shown)
    speed = min(speed, norms(fit.velocities()[1]).max()) / max(response.scale, 1.0)
    is_top = norms(fit.commands.values).max() > SATURATED * speed
    return Limits(speed, is_top, gaining, braking, _latency(fit), response)


def _ramp(time: float, error: float, shown: float) -> Ramp:
    """A limit that the drive hardly reached has a huge error, though what it showed is sure."""
    accel = min(1 / time, shown)
    return Ramp(
        accel / (1 + min(DEVIATIONS * error * accel, MAX_DOUBT)), shown * time > PLAINLY_LESS
    )


def _ramp_errors(covariance: Array) -> Array:
    return np.sqrt(covariance.diagonal()[2:4].clip(0))


def _slowest_ramps(fit: Fit) -> Array:
    """Return the time to gain a unit of speed, and to lose one, along the worst axis."""
    times = np.array(fit.response[2:4])
    changes = np.abs(np.diff(fit.commands.values, axis=0)).sum(axis=0)
    for axis in (changes > AXIS_SHARE * changes.sum()).nonzero()[0] if len(changes) > 1 else ():
        _, response, covariance = fit.solved(fit.response, slice(axis, axis + 1))
        own = np.array(response[2:4])
        is_slower = PLAINLY_LESS * (own - DEVIATIONS * _ramp_errors(covariance)) > times
        times = np.where(is_slower, own, times)
    return times


def _latency(fit: Fit) -> float:
    """A lag too short to show beside a ramp has a wide error, but moves the base no farther."""
    (delay, lag), covariance = fit.response[:2], fit.covariance[:2, :2]
    has_lag = lag**2 > DEVIATIONS**2 * covariance[1, 1]
    variance = covariance.sum() if has_lag else covariance[0, 0]
    return delay + lag + DEVIATIONS * math.sqrt(max(variance, 0.0))
