"""Notices a base that takes its commands in another frame than they are sent in.

Such a base moves as if each command were turned by the yaw, or back by it. The fit allows for any
lag, for slip and for a steady wind. A gust or a push can look the same for a moment, so the robot
is first stopped, and the fit must hold through its braking too.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from sphere_nav.geometry import TINY, norm, wrapped
from sphere_nav.robot.command_log import LINEAR, CommandLog
from sphere_nav.robot.estimator.response import FIT_ERROR, Bases, Trace, without_drift
from sphere_nav.robot.jumps import Pose
from sphere_nav.robot.slip import MAX_SLIP
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason

PERIOD = 0.09  # s between two looks
GLANCE = 0.5  # s over which the move is compared with the commands, before any fit
LEAST_YAW = 0.5  # rad; slip can turn a command by nearly as much
LEAST_MOVE, TRUSTED_AFTER = 0.02, 1.0  # m
WINDOW, STEP = 3.0, 0.075  # s of poses that are fitted, and between the points of the fit
LEAD_IN = 13  # steps for which the models follow the commands before that
SMOOTHING = 4  # steps over which the noise of the poses is averaged
SETTLING, LONGEST_STOP = 0.5, 2.0  # s that a stop lasts beyond the braking, and at most
CLEARLY_BETTER = 2.0  # A frame is believed if the others miss the poses by this many times as much.
BEYOND_DOUBT = 4.0  # The same for the first stop, which a push that has just ended can mislead.
SAME_DOUBT = 6.0  # s after a stop, within which the next is not a first one
LATE_SHARES = 0.0, 0.33, 0.67, 1.0, 1.5  # of `latency`; the delays that are tried
LAGS = 0.0, 0.15, 0.35, 0.6, 1.0  # s; the time constants that are tried


class CommandFrameCheck:
    """A base that has once moved as it was told, at a yaw that would show the fault, is trusted."""

    def __init__(self, log: CommandLog) -> None:
        self._log = log
        self.restart()

    def restart(self) -> None:
        self.fault: Explanation | None = None
        self._is_testing = False  # whether the robot brakes to settle a doubt
        self._tested_at = -math.inf
        self._obeyed = 0.0  # m that it has moved as told, since it last did not
        self._due = -math.inf

    @property
    def objection(self) -> Explanation | None:
        """Why the base must be sent zeros, if it must."""
        return Explanation(Reason.COMING_TO_REST) if self._is_testing else self.fault

    def note_hover(self) -> None:
        """Do not judge a drone that holds its place, since those commands follow from its drift."""
        self._due = max(self._due, self._log.now + GLANCE)

    def observe(self, poses: Sequence[Pose], settings: Settings, turn: float) -> None:
        """Take the latest poses. The frame of the commands is turned by `turn` from theirs."""
        now = self._log.now
        if self.fault or self._obeyed > TRUSTED_AFTER or now < self._due:
            return
        self._due = now + PERIOD
        if self._is_testing:
            better = CLEARLY_BETTER if now - self._tested_at < SAME_DOUBT else BEYOND_DOUBT
            self.fault = self._fit(poses, settings, turn, better)
            self._is_testing, self._tested_at, self._due = False, now, now + GLANCE
        elif self._strays(poses, settings, turn) and self._fit(poses, settings, turn):
            braking = norm(next(iter(self._log)).parts[LINEAR].command) / settings.decel
            self._is_testing = True
            self._due = now + min(braking + settings.latency + SETTLING, LONGEST_STOP)

    def _strays(self, poses: Sequence[Pose], settings: Settings, turn: float) -> bool:
        """Tell whether the base moves another way than it is told, since fitting is expensive."""
        last = poses[-1]
        if settings.drive == 'differential' or abs(wrapped(last.yaw or 0.0)) < LEAST_YAW:
            return False
        first = next(pose for pose in poses if pose.time >= last.time - GLANCE)
        moved = complex(*last.position[:2]) - complex(*first.position[:2])
        acting = self._log.since(first.time - settings.latency)
        asked = sum(complex(*sent.parts[LINEAR].command[:2]) for sent in acting)
        if not asked or abs(moved) < LEAST_MOVE or not acting[0].parts[LINEAR].command.any():
            return False
        strays = abs(wrapped(cmath.phase(moved / asked) + turn)) > math.asin(MAX_SLIP)
        self._obeyed = 0.0 if strays else self._obeyed + abs(moved) * PERIOD / GLANCE
        return strays

    def _fit(
        self, poses: Sequence[Pose], settings: Settings, turn: float, better: float = CLEARLY_BETTER
    ) -> Explanation | None:
        """Return the fault if the poses show it. Level vectors are complex numbers here."""
        logged = [(sent.began, complex(*sent.parts[LINEAR].command[:2])) for sent in self._log]
        began, commands = map(np.array, zip(*[*logged, (-math.inf, 0j)][::-1], strict=True))
        commands *= cmath.rect(1, -turn)
        yaws = np.unwrap([pose.yaw or 0.0 for pose in poses])
        turns = np.exp(1j * np.interp(began + settings.latency / 2, [p.time for p in poses], yaws))
        track = _track(poses)

        def miss(velocities: Array, slip: float = MAX_SLIP) -> float:
            return _least_miss(Trace(began, velocities), track, slip, settings) + FIT_ERROR / 4

        body, world = miss(commands * turns), miss(commands / turns)
        bar = CLEARLY_BETTER * (best := min(body, world))
        if better * best > miss(commands):
            return None
        # A base that cannot move sideways takes the part along its heading, which is turned too.
        if len(poses[-1].position) == 2 and bar > miss((commands / turns).real * turns, 0.0):
            return None
        cure = f'set cmd_vel_frame to {"body" if body < world else "world"}'
        if bar > max(body, world):  # Near a yaw of π the two are alike.
            cure = 'change cmd_vel_frame from body to world, or back'
        return Explanation(Reason.WRONG_FRAME, detail=f'{Reason.WRONG_FRAME.text}: {cure}')


def _track(poses: Sequence[Pose]) -> Trace:
    """Return the places at even times. Before its first pose, the robot had that pose's twist."""
    first, times = poses[0], poses[-1].time - np.arange(0, WINDOW, STEP)[::-1]
    places = np.interp(times, [p.time for p in poses], [complex(*p.position[:2]) for p in poses])
    return Trace(times, places + complex(*first.twist[:2]) * np.minimum(times - first.time, 0.0))


def _least_miss(commands: Trace, track: Trace, slip: float, settings: Settings) -> float:
    """Return by how much (m) the best of many bases misses the track, with a share of `slip`."""
    shares, lags, accels = map(np.ravel, np.meshgrid(LATE_SHARES, LAGS, [1.0, 100.0]))
    limits = accels * settings.max_accel, accels * settings.decel
    bases = Bases(shares * max(settings.latency, STEP), lags, *limits)
    times = np.append(track.times[0] - STEP * np.arange(LEAD_IN, 0, -1), track.times)
    vectors = np.column_stack([commands.values.real, commands.values.imag])
    first = vectors[commands.times.searchsorted(times[0]) - 1]
    moves = bases.moves(Trace(commands.times, vectors), times, first)[LEAD_IN:].dot([1, 1j])
    moves, places = (without_drift(track.times, x) for x in (moves, track.values[:, None]))
    slips = (moves.conj() * places).sum(0) / np.maximum((np.abs(moves) ** 2).sum(0), TINY) - 1
    gains = 1 + slips * np.minimum(slip / np.maximum(np.abs(slips), TINY), 1.0)
    misses = uniform_filter1d(gains * moves - places, SMOOTHING, axis=0)
    return math.sqrt((np.abs(misses) ** 2).mean(axis=0).min())
