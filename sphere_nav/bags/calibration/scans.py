"""How odometry errs, from the steps between scans that are laid on each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sphere_nav.bags.calibration.recording import Sweep
from sphere_nav.console import progress
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.robot.estimator.drift import step_between
from sphere_nav.robot.estimator.response import Trace
from sphere_nav.sensing.matching.matcher import MAX_POINTS, PLAIN_FIT
from sphere_nav.sensing.matching.registration import FITS, Slack, register
from sphere_nav.sensing.matching.surfaces import Reference
from sphere_nav.spheres import Array

MAX_PAUSE = 0.6  # s between two scans that are compared
SLACK = Slack(0.2, 0.4)
LEAST_POINTS, LEAST_STEPS = 20, 30
LEAST_MOTION = 0.01  # m or rad near two scans, without which they are not compared
ENOUGH_TURN = 3.0  # rad in all
DELAYS = np.arange(-0.5, 1.0, 0.005)  # s by which the stamps may be late
TURN_NOISE, SLIDE_NOISE = 0.005, 0.005  # rad and m of a step, beyond which it has less weight
GROUP, CELL = 6, 0.05  # scans that are laid together, and the cells (m) that measure their smear
SHARPER = 0.97  # of the cells, for which the beams count as reversed
WORST_SHARE = 0.98  # of the steps, whose errors are covered


class OdometryErrors(NamedTuple):
    steps: int  # that were measured
    turned: float  # rad in them
    turn_gain: float  # the true turn over odometry's
    axle_offset: float  # m ahead of the origin, about which the base turns
    delay: float  # s by which the scans' stamps are later than the poses that they fit
    is_reversed: bool | None  # whether the last beam is measured first; None without beam times
    shift_error: float  # m by which odometry misses a step, but for a steady slide in turns
    turn_error: float  # rad, once the gain is; both at the mended stamps


def odometry_errors(sweeps: Sequence[Sweep], poses: Trace) -> OdometryErrors | None:
    """Return None if too few scans could be laid on each other."""
    rows = []
    for first, second in progress('scans', list(zip(sweeps, sweeps[1:], strict=False))):
        if (step := _true_step(first, second, poses)) is not None:
            rows.append((first.time, second.time, *step))
    if len(rows) < LEAST_STEPS:
        return None
    began, ended, forward, leftward, turns = np.array(rows).T

    def turns_by_odometry(delay: float) -> Array:
        yaws = (np.interp(t - delay, poses.times, poses.values[:, 3]) for t in (ended, began))
        return np.subtract(*yaws)

    def miss(delay: float) -> float:
        counted = turns_by_odometry(delay)
        gain = turns.dot(counted) / max(counted.dot(counted), 1e-9)
        return float(np.hypot(turns - gain * counted, TURN_NOISE).sum())

    turned = float(np.abs(turns).sum())
    delay, gain, axle = 0.0, 1.0, 0.0
    if turned > ENOUGH_TURN:
        delay = float(min(DELAYS, key=miss))
        gain, axle = (
            _ratio(turns, turns_by_odometry(delay), TURN_NOISE),
            -_ratio(leftward, turns, SLIDE_NOISE),
        )
    counted = np.array(
        [
            step_between(_pose(a - delay, poses), _pose(b - delay, poses))
            for a, b in zip(began, ended, strict=True)
        ]
    )
    slides = leftward - counted[:, 1]
    shifts = np.hypot(forward - counted[:, 0], slides - turns * _ratio(slides, turns, SLIDE_NOISE))
    errors = np.quantile([shifts, np.abs(turns - gain * counted[:, 2])], WORST_SHARE, axis=1)
    along, against = (_smear(sweeps, poses, delay, gain, order) for order in (1, -1))
    is_reversed = None if along == against else against < SHARPER * along
    return OdometryErrors(len(rows), turned, gain, axle, delay, is_reversed, *errors.tolist())


def _smear(sweeps: Sequence[Sweep], poses: Trace, delay: float, gain: float, order: int) -> int:
    """Return the cells that the returns cover, when a few scans at a time are laid together."""
    cells = 0
    for first in range(0, len(sweeps), GROUP):
        group = sweeps[first : first + GROUP]
        times = np.concatenate([each.time - delay + order * each.offsets for each in group])
        x, y, yaws = (np.interp(times, poses.times, poses.values[:, k]) for k in (0, 1, 3))
        yaws = yaws[:1] + gain * (yaws - yaws[:1])
        returns = np.concatenate([each.returns for each in group])
        cells += len(np.unique(np.round((x + 1j * y + returns * np.exp(1j * yaws)) / CELL)))
    return cells


def _true_step(first: Sweep, second: Sweep, poses: Trace) -> Array | None:
    """Return the base's step between two scans: forward, leftward and its turn."""
    around = (_pose(time, poses) for time in (first.time - MAX_PAUSE, second.time))
    has_moved = np.abs(step_between(*around)).max() > LEAST_MOTION
    is_sparse = min(len(first.surface.points), len(second.surface.points)) < LEAST_POINTS
    if not has_moved or is_sparse or second.time - first.time > MAX_PAUSE:
        return None
    step = _pose(first.time, poses).inverse.after(_pose(second.time, poses))
    reference, surface = Reference(first.surface), second.surface.thinned(MAX_POINTS)
    for _ in range(2):  # The second time, odometry no longer holds the step back.
        placed = surface.moved(step)
        move, misses = register(placed, reference, reference.misses(placed), step.shift, SLACK, 0.0)
        step = move.about(step.shift).after(step)
    fits = np.mean(np.abs(misses.across) < FITS) >= PLAIN_FIT
    return step_between(PlanarTransform(), step) if fits else None


def _pose(time: float, poses: Trace) -> PlanarTransform:
    x, y, yaw = (float(np.interp(time, poses.times, poses.values[:, k])) for k in (0, 1, 3))
    return PlanarTransform(complex(x, y), math.remainder(yaw, math.tau))


def _ratio(values: Array, of: Array, noise: float) -> float:
    fit = least_squares(lambda ratio: values - ratio * of, 0.0, loss='soft_l1', f_scale=noise)
    return float(fit.x[0])
