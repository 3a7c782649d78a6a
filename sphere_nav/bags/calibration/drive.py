"""Which kind of base was driven: each kind is fitted roughly, and the best is taken."""

import math
from itertools import product
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from sphere_nav.bags.calibration.fit import Fit
from sphere_nav.bags.calibration.recording import Recording
from sphere_nav.geometry import as_complex, as_pairs
from sphere_nav.robot.estimator.response import Trace
from sphere_nav.spheres import Array
from sphere_nav.trip.sideways import IGNORES

STEP = 0.05  # s; the longest for which the model goes without an update
MIN_STEP = 0.015  # s; commands that come faster are left out
LEAST_COMMAND = 0.02  # m/s or rad/s; an axis with no greater one was not driven
LEAST_CLIMB = 0.2  # m
AT_FIRST, LEAST_MOVE = 0.5, 0.03  # A base that moves so far (m, rad) so soon (s) was under way.
TIMEOUTS = math.inf, 1.0, 0.5, 0.25  # s after which a base may stop, if commands pause
USUAL_DELAY = 0.15  # s, after which a command in the body's frame acts
PLAINLY_BETTER = 1.5  # A frame is believed if the other misses by this much more.
SLOWER = 0.9  # of the model's speed, below which a direction has a limit of its own
LEAST_SPEED = 0.2  # of the top speed, that shows how the base does in one direction
SLIGHTLY_BETTER = 1.1  # A timeout is believed if a fit without misses by this much more.


class Cap(NamedTuple):
    """A direction in which the base is slower than in the others."""

    axis: int
    sign: int
    speed: float  # m/s


class Drive(NamedTuple):
    linear: Fit | None  # None if it was never commanded
    turn: Fit | None
    moves_sideways: bool | None  # None if that was not tried
    frame: str | None  # of the commands; None if the drive did not show it
    dimension: int
    caps: tuple[Cap, ...] = ()

    @property
    def error(self) -> float:
        return math.prod(fit.error for fit in (self.linear, self.turn) if fit)


def fit_drive(recording: Recording) -> Drive:
    commands, poses = recording.commands, recording.poses
    is_driven = np.abs(commands.values).max(axis=0) > LEAST_COMMAND
    dimension = 3 if is_driven[2] and np.ptp(poses.values[:, 2]) > LEAST_CLIMB else 2
    pause = np.diff(commands.times, append=poses.times[-1])[commands.values.any(axis=1)].max()
    timeouts = [each for each in TIMEOUTS if each < pause or each == math.inf]
    drives = [
        _roughly(_held(commands, poses, timeout), poses, is_driven, dimension)
        for timeout in timeouts
    ]
    drive = min(drives, key=lambda each: each.error * (1 if each is drives[0] else SLIGHTLY_BETTER))
    for fit in filter(None, drive[:2]):
        fit.refine()
    for part, verb in (drive.linear, 'moves'), (drive.turn, 'turns'):
        if part and _is_inverted(part):
            raise ValueError(
                f'{recording.source}: by odometry, the base {verb} against its commands'
            )
    return _with_caps(drive, drive.linear) if drive.linear else drive


def _is_inverted(fit: Fit) -> bool:
    times, sent = fit.commands
    return (
        PLAINLY_BETTER * Fit(Trace(times, -sent), fit.path).error
        < Fit(fit.commands, fit.path).error
    )


def _with_caps(drive: Drive, fit: Fit) -> Drive:
    """Fit again with each slow direction's commands cut to its speed, as the model has one top."""
    (times, sent), (_, measured, modelled), caps = fit.commands, fit.velocities(), []
    sent = sent.copy()
    for axis, sign in product(range(sent.shape[1]), (1, -1)):
        due = sign * modelled[:, axis]
        is_fast = due > max(SLOWER * due.max(), LEAST_SPEED * np.abs(modelled).max())
        held = np.median(sign * measured[is_fast, axis]) if is_fast.any() else math.inf
        if held < SLOWER * np.median(due[is_fast] if is_fast.any() else 0):
            caps.append(cap := Cap(axis, sign, max(float(held), 0.0)))
            sent[:, axis] = sign * np.minimum(sign * sent[:, axis], cap.speed)
    if not caps or not np.diff(sent, axis=0).any():
        return drive
    (fit := Fit(Trace(times, sent), fit.path)).refine()
    return drive._replace(linear=fit, caps=tuple(caps))


def _roughly(commands: Trace, poses: Trace, is_driven: Array, n: int) -> Drive:
    (times, sent), yaws = commands, Trace(poses.times, poses.values[:, 3:])
    turn = Fit(Trace(times, sent[:, 3:]), yaws) if is_driven[3] else None
    body = Trace(poses.times, _in_body_frame(poses)[:, :n])
    steered = None
    if is_driven[0] and n == 2:
        steered = Fit(Trace(times, sent[:, :1]), Trace(poses.times, body.values[:, :1]))
    if n == 2 and not is_driven[1]:
        return Drive(steered, turn, None, None, n)

    # A drone's velocity does not turn with it, as that of wheels does.
    turns = np.exp(1j * np.interp(times + USUAL_DELAY, poses.times, poses.values[:, 3]))
    turned = np.column_stack([as_pairs(as_complex(sent[:, :2]) * turns), sent[:, 2:n]])
    given, world = Trace(times, sent[:, :n]), Trace(poses.times, poses.values[:, :n])
    in_body = min(Fit(given, body), Fit(Trace(times, turned), world), key=attrgetter('error'))
    fit, other = sorted((in_body, Fit(given, world)), key=attrgetter('error'))
    aside = np.diff(np.interp(times + USUAL_DELAY, poses.times, body.values[:, 1]))
    ignores = aside.dot(sent[:-1, 1]) < IGNORES * np.diff(times).dot(sent[:-1, 1] ** 2)
    if steered and ignores and Fit(Trace(times, sent[:, :2] * (1, 0)), body).error < fit.error:
        return Drive(steered, turn, False, None, n)
    is_plain = other.error > PLAINLY_BETTER * fit.error
    return Drive(fit, turn, True, ('body' if fit is in_body else 'world') if is_plain else None, n)


def _held(commands: Trace, poses: Trace, timeout: float) -> Trace:
    """Return the command that stands at each of its changes, and at short steps between them."""
    times, early = poses.times, poses.values[poses.times <= poses.times[0] + AT_FIRST]
    is_under_way = (
        commands.times[0] < times[0] + AT_FIRST and np.ptp(early, axis=0).max() > LEAST_MOVE
    )
    began = np.append(min(times[0], commands.times[0] - STEP), commands.times)
    sent = np.vstack([is_under_way * commands.values[0], commands.values])
    ends = np.append(began[1:], max(times[-1], began[-1]) + STEP)
    changes = np.append(began[np.diff(sent, axis=0, prepend=np.nan).any(axis=1)], ends[-1])
    changes = np.union1d(changes, (began + timeout)[began + timeout < ends])
    changes = changes[np.diff(changes // MIN_STEP, append=np.inf) > 0]
    counts = np.append(0, np.ceil(np.diff(changes) / STEP - 0.2).clip(1).cumsum())
    grid = np.interp(np.arange(counts[-1] + 1), counts, changes)
    acting = began.searchsorted(grid + 1e-6) - 1
    return Trace(grid, sent[acting] * (grid + 1e-6 < began[acting] + timeout)[:, None])


def _in_body_frame(poses: Trace) -> Array:
    """Return the sum of the steps so far, each along the axes that the base had half way."""
    steps, yaws = np.diff(poses.values[:, :3], axis=0), poses.values[:, 3]
    steps[:, :2] = as_pairs(as_complex(steps[:, :2]) * np.exp(-0.5j * (yaws[1:] + yaws[:-1])))
    return np.vstack([np.zeros(3), steps.cumsum(axis=0)])
