"""Compares odometry's twists, and the commands, with its poses, which are taken for the truth."""

import math
from collections import deque

import numpy as np

from sphere_nav.geometry import norm, rotated
from sphere_nav.geometry.jump import Jump
from sphere_nav.robot.command_log import ANGULAR, LINEAR, LOG_TIME, CommandLog
from sphere_nav.robot.estimator.command_frame import CommandFrameCheck
from sphere_nav.robot.estimator.freeze import FreezeDetector
from sphere_nav.robot.estimator.response import MAX_EXTRA_DELAY, Trace, slow_response
from sphere_nav.robot.estimator.spikes import SpikeFilter
from sphere_nav.robot.in_flight import MAX_AGE, VELOCITY_ERROR
from sphere_nav.robot.jumps import JumpDetector, Pose
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason

TWIST_WINDOW = 0.4  # s over which the twist is compared with the poses
NOISE_FACTOR = 2.5  # They disagree by at least this many times the noise of the poses.
TWIST_LAG = 0.2  # s by which a filtered twist may trail the poses, and not be called wrong
WRONG_AFTER, FORGIVEN_AFTER = 0.7, 5.0  # s of disagreeing, and then of agreeing while under way
RESPONSE_WINDOW = LOG_TIME - MAX_EXTRA_DELAY  # s of poses to which the base's response is fitted
RESPONSE_PERIOD = 0.5  # s between two looks at whether the base keeps up with its commands
MIN_SHORTFALL = 0.04  # m/s; a base that is nearer than this to a command keeps up with it
MIN_FIT_POSES, MAX_FIT_POSES = 15, 60
MIN_DRIVEN = {LINEAR: VELOCITY_ERROR, ANGULAR: 0.3}  # m/s and rad/s, on which any base moves
WARNING_TIME = 30.0  # s for which a slow response is told


class OdometryMonitor:
    def __init__(self, log: CommandLog) -> None:
        self._log, self.command_frame = log, CommandFrameCheck(log)
        self._wrong_twist: Explanation | None = None
        self._doubt = 0.0  # The twist is wrong from when this reaches 1 until it is back at 0.
        self._slow: tuple[Explanation, float, Settings] | None = None  # and when, and against what
        self._looked_at = 0.0
        self._was_behind = False
        self.forget()

    @property
    def warnings(self) -> tuple[Explanation, ...]:
        found = self._wrong_twist, self._slow and self._slow[0], self.command_frame.fault
        return tuple(filter(None, found))

    @property
    def noise(self) -> float:
        """The root mean square of the steps of the pose that the twist leaves over (m)."""
        return self._jumps.noise

    @property
    def is_frozen(self) -> bool:
        return self._freezes[LINEAR].is_frozen or self._freezes[ANGULAR].is_frozen

    def forget(self) -> None:
        """Start again, after a time in which anything may have happened."""
        self._jumps, self._spikes = JumpDetector(), SpikeFilter()
        self._freezes = [FreezeDetector(self._log, *each) for each in MIN_DRIVEN.items()]
        self._poses: deque[Pose] = deque()  # of the RESPONSE_WINDOW
        self._window: deque[Pose] = deque()  # of the TWIST_WINDOW
        self._velocity: tuple[Array, float] | None = None  # and its lag, in place of the twist

    def observe(
        self, measured: Measurement, settings: Settings, dt: float, turn: float = 0.0
    ) -> tuple[Measurement, Jump | None]:
        """Return the state with a velocity that can be trusted, and the jump that it has made."""
        measured = self._spikes.filtered(measured, self._log.now - measured.age, settings)
        jump = self._jumps.observe(measured, self._log.now - measured.age, settings)
        pose = self._jumps.last
        assert pose
        was_frozen, measured = self.is_frozen, self._with_true_age(measured, settings, dt)
        if was_frozen:
            self._poses, self._window, self._velocity = deque(), deque(), None
        if not jump and self._velocity and len(self._velocity[0]) == len(pose.twist):
            jump = self._jumps.smeared_since(self._window[0], settings)
        if jump or self._window and len(self._window[0].twist) != len(pose.twist):
            self._poses, self._window, self._velocity = deque(), deque(), None
        if not self._window or pose.time > self._window[-1].time:
            self._add(pose, settings.margin)
        if self._velocity:
            measured = measured._replace(velocity=self._velocity[0], lag=self._velocity[1])
        self.command_frame.observe(self._poses, settings, turn)
        if self._log.now - self._looked_at >= RESPONSE_PERIOD:
            self._looked_at = self._log.now
            self._check_response(measured, settings, dt, turn)
        return measured, jump

    def _with_true_age(self, measured: Measurement, settings: Settings, dt: float) -> Measurement:
        """A pose is as old as it has been frozen."""
        for freeze, stall in zip(self._freezes, self._jumps.stalls, strict=True):
            freeze.observe(stall, measured, measured.acting_span(settings.latency, dt))
        lasted = max(freeze.lasted for freeze in self._freezes)
        return measured._replace(age=min(measured.age + lasted, MAX_AGE)) if lasted else measured

    def _add(self, pose: Pose, margin: float) -> None:
        for poses, span in (self._poses, RESPONSE_WINDOW), (self._window, TWIST_WINDOW):
            poses.append(pose)
            while pose.time - poses[0].time > span + 1e-6:
                poses.popleft()
        self._velocity = None
        if pose.time - self._window[0].time > TWIST_WINDOW / 2:
            self._check_twist(margin)

    def _check_twist(self, margin: float) -> None:
        """Doubt the twist as soon as it disagrees with the poses, and replace it if that lasts."""
        first, last = self._window[0], self._window[-1]
        span, miss = last.time - first.time, math.dist(first.drift, last.drift)
        limit = max(VELOCITY_ERROR / 2 * span, NOISE_FACTOR * self._jumps.noise)
        if miss <= limit and not self._doubt:
            return
        moved, passed = (
            np.subtract(last.position, first.position),
            last.time - self._window[-2].time,
        )
        if miss > limit + TWIST_LAG * math.dist(first.twist, last.twist):
            self._doubt = min(self._doubt + passed / WRONG_AFTER, 1.0)
        elif not self._wrong_twist or norm(moved) > 2 * limit:
            fading = FORGIVEN_AFTER if self._wrong_twist else WRONG_AFTER
            self._doubt = max(self._doubt - passed / fading, 0.0)
        if not self._doubt:
            self._wrong_twist = None
        # Errors of the pose that are within the margin never add up to more than twice that.
        elif self._doubt == 1 and math.dist(self._poses[0].drift, last.drift) > 2 * margin + limit:
            driven = norm(moved - last.drift + first.drift)
            self._wrong_twist = self._wrong_twist or _wrong_twist(norm(moved), driven)
        if self._wrong_twist:
            self._velocity = moved / span, TWIST_WINDOW
        elif miss > limit:
            self._velocity = np.array(last.twist), math.inf

    def _check_response(
        self, measured: Measurement, settings: Settings, dt: float, turn: float
    ) -> None:
        """Fitting is expensive, so fit only a base that is behind its commands, or just was."""
        if self._slow and (
            self._log.now - self._slow[1] > WARNING_TIME or self._slow[2] != settings
        ):
            self._slow = None
        since = self._log.now - measured.acting_span(settings.latency, dt)
        if not (acting := [sent.parts[LINEAR].command for sent in self._log.since(since)]):
            return
        limit = max(MIN_SHORTFALL, settings.decel * dt)
        was_behind = self._was_behind
        velocity = rotated(measured.velocity, turn)
        self._was_behind = all(norm(velocity - command) > limit for command in acting)
        if not (was_behind or self._was_behind) or len(self._poses) < MIN_FIT_POSES:
            return
        logged = [(sent.began, sent.parts[LINEAR].command) for sent in self._log][::-1]
        began, sent = map(np.array, zip(*logged, strict=True))
        commands = Trace(began, rotated(sent.T, -turn).T)
        poses = list(self._poses)[:: (len(self._poses) - 1) // MAX_FIT_POSES + 1]
        times, positions, twists = map(np.array, zip(*(p[:3] for p in poses), strict=True))
        velocity, noise = twists[0], self._jumps.noise
        if self._wrong_twist:
            velocity = (positions[2] - positions[0]) / (times[2] - times[0])
        if commands.values.any() and (
            found := slow_response(commands, Trace(times, positions), velocity, noise, settings)
        ):
            self._slow = found, self._log.now, settings


def _wrong_twist(moved: float, driven: float) -> Explanation:
    """Return the fault, from the lengths of one move by the poses and by the twists."""
    if driven < moved / 10:
        hint = 'it is zero while the robot moves'
    elif abs(driven - moved) < moved / 5:
        hint = 'it points another way, as if in the wrong frame'
    else:
        hint = 'it has the wrong size'
    return Explanation(Reason.WRONG_TWIST, detail=f'{Reason.WRONG_TWIST.text}: {hint}')
