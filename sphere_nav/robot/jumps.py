"""Noticing a change of pose that no base could have made."""

from __future__ import annotations

import math
from copy import copy
from operator import add, sub
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norm, wrapped
from sphere_nav.geometry.jump import Jump
from sphere_nav.robot.odometry import Measurement
from sphere_nav.robot.stall import Stall
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

MIN_JUMP, MIN_YAW_JUMP = 0.1, 0.05  # m and rad; a smaller step may be noise, however rare
MAX_POSE_ERROR = 0.125  # m; a step between two errors of up to this, and `margin`, is no jump
NOISE_FACTOR = 6.0  # A jump is also this many times the root mean square of the earlier steps.
NOISE_LEARNING_RATE = 0.05  # Each pose moves the estimate of the noise by this share.
FIRST_YAW_NOISE = 0.03  # rad, before any has been measured; the position's follows `margin`
STAMP_ERROR = 0.1  # s by which a pose may be older or newer than it is said to be
CATCH_UP_TIME = 2.0  # s for which, after a gap between poses, that error may be as long as the gap
MIN_INTERVAL = 0.01  # s; poses that are closer in time do not show a velocity
MIN_STALL_SPEED, MIN_STALL_RATE = 0.1, 0.2  # m/s and rad/s, from which a pose can freeze
MAX_REPEAT_TIME = 0.5  # s for which an unchanged pose of a moving base is an old message


class Pose(NamedTuple):
    """One message of odometry. Its vectors are lists, since each tick makes one and little else."""

    time: float
    position: list[float]
    twist: list[float]
    yaw: float | None
    drift: list[float]  # m by which the poses so far have moved beyond what the twists say
    velocity: list[float]  # that the poses show
    yaw_rate: float  # that they show


class JumpDetector:
    def __init__(self) -> None:
        self.last: Pose | None = None
        self.noise = math.nan  # m; the root mean square of the steps that the twist leaves over
        self._yaw_noise = FIRST_YAW_NOISE
        self._stamp_error, self._gap_at = STAMP_ERROR, -math.inf
        self.stalls = Stall(MIN_STALL_SPEED), Stall(MIN_STALL_RATE)  # of the position and the yaw

    def observe(
        self, measured: Measurement, time: float, settings: Settings, yaw_rate: float = 0.0
    ) -> Jump | None:
        """Take the state at `time` (s), with its rate of turn (rad/s) if that is known."""
        last, yaw = self.last, measured.yaw
        position, twist = measured.position.tolist(), measured.velocity.tolist()
        if last is None or len(last.position) != len(position):
            self.last = Pose(time, position, twist, yaw, [0.0] * len(twist), twist, yaw_rate)
            self.noise = min(settings.margin, MAX_POSE_ERROR) / 3
            return None
        passed, is_same = time - last.time, position == last.position and yaw == last.yaw
        if (
            is_same
            and abs(passed) < MAX_REPEAT_TIME
            and any((*twist, *last.velocity, last.yaw_rate))
        ):
            self._note_stalls(time, [0.0], 0.0)
            return None  # This is only the last message again, while a new one is late.
        if passed > self._stamp_error or abs(time - self._gap_at) > CATCH_UP_TIME:
            self._stamp_error, self._gap_at = min(max(passed, STAMP_ERROR), MAX_REPEAT_TIME), time
        moved = list(map(sub, position, last.position))
        left = [x - (v + w) * passed / 2 for x, v, w in zip(moved, twist, last.twist, strict=True)]
        turned = 0.0 if yaw is None or last.yaw is None else wrapped(yaw - last.yaw)
        has_leapt = self._is_too_far(moved, math.hypot(*left), passed, twist, last, settings)
        turn = self._yaw_jump(turned, passed, last.yaw_rate, yaw_rate, settings)
        velocity, rate = last.velocity, last.yaw_rate
        if not (has_leapt or turn) and abs(passed) >= MIN_INTERVAL:
            velocity, rate = [x / passed for x in moved], turned / passed
        self.last = Pose(
            time, position, twist, yaw, list(map(add, last.drift, left)), velocity, rate
        )
        has_caught_up = (has_leapt or turn) and self._catches_up(moved, turned, has_leapt, settings)
        if has_caught_up:  # The old motion goes on, and more of it may be yet to come.
            self._stamp_error, self._gap_at = MAX_REPEAT_TIME, time
            velocity, rate = self.stalls[0].velocity or velocity, turned / max(passed, STAMP_ERROR)
            self.last = self.last._replace(velocity=velocity, yaw_rate=rate)
        self._note_stalls(time, moved, turned)
        if has_caught_up or not (has_leapt or turn):
            return None
        expected = np.array(last.twist) * passed if has_leapt else np.array(moved)
        return Jump(last.position + expected, measured.position, turn)

    def rebased(self, measured: Measurement, time: float) -> JumpDetector:
        """Return a copy that judges the step from this state, with all that has been learnt."""
        other = copy(self)
        other.stalls = self.stalls[0].copy(), self.stalls[1].copy()
        if self.last:
            position, twist = measured.position.tolist(), measured.velocity.tolist()
            other.last = self.last._replace(
                time=time, position=position, twist=twist, yaw=measured.yaw
            )
        return other

    def smeared_since(self, first: Pose, settings: Settings) -> Jump | None:
        """Return a jump that a filter has spread over the poses since `first`, if there is one."""
        last = self.last
        assert last
        speed = max(settings.max_speed, math.hypot(*first.twist), math.hypot(*last.twist))
        reach = speed * (last.time - first.time + self._stamp_error) + self._limit(settings)
        if math.dist(first.position, last.position) <= reach:
            return None
        return Jump(np.subtract(last.position, last.drift) + first.drift, np.array(last.position))

    def _note_stalls(self, time: float, moved: list[float], turned: float) -> None:
        assert self.last
        self.stalls[0].note(time, moved, self.last.velocity)
        self.stalls[1].note(time, [turned], [self.last.yaw_rate])

    def _catches_up(
        self, moved: list[float], turned: float, has_leapt: bool, settings: Settings
    ) -> bool:
        """Tell whether the step to the last pose goes on with a motion that had frozen."""
        assert self.last
        (position, yaw), time = self.stalls, self.last.time
        if not position.explains(time, moved, math.hypot(*self.last.twist)):
            return not has_leapt and yaw.explains(time, [turned])
        rate = max(settings.max_yaw_rate, abs(self.last.yaw_rate))
        return abs(turned) <= rate * (time - (position.since or 0.0) + MAX_REPEAT_TIME)

    def _limit(self, settings: Settings) -> float:
        return max(MIN_JUMP, 2 * min(settings.margin, MAX_POSE_ERROR), NOISE_FACTOR * self.noise)

    def _is_too_far(
        self,
        moved: list[float],
        miss: float,
        passed: float,
        twist: list[float],
        last: Pose,
        settings: Settings,
    ) -> bool:
        """Tell whether no base can have `moved` so, which is `miss` off what the twists say."""
        limit = self._limit(settings)
        if miss > MIN_JUMP / 2:
            # The twist may be wrong, so the velocity that the earlier poses show is tried too.
            velocities = np.array([twist, last.twist, last.velocity])
            times = min(passed, 0.0) - STAMP_ERROR, max(passed, 0.0) + self._stamp_error
            miss = min(miss, *(_miss(np.array(moved), each, *times) for each in velocities))
            miss -= min(settings.peak_accel * passed**2 / 2, settings.max_speed * abs(passed))
        self.noise = _learnt(self.noise, min(max(miss, 0.0), limit))
        return miss > limit

    def _yaw_jump(
        self, turned: float, passed: float, before: float, now: float, settings: Settings
    ) -> float:
        """Return the angle by which the yaw has jumped, or 0. `before` and `now` are its rates."""
        rate, limit = max(abs(before), abs(now)), max(MIN_YAW_JUMP, NOISE_FACTOR * self._yaw_noise)
        miss = wrapped(turned - before * passed)
        reach = max(rate, settings.max_yaw_rate) * abs(passed) + rate * self._stamp_error
        noise = abs(miss) - min(settings.max_yaw_accel * passed**2, reach)
        self._yaw_noise = _learnt(self._yaw_noise, min(max(noise, 0.0), limit))
        return miss if abs(turned) > reach + limit else 0.0


def is_negligible(jump: Jump) -> bool:
    """Tell whether jumps have undone each other, as after one stray message."""
    return norm(jump.after - jump.before) < MIN_JUMP / 2 and abs(jump.turn) < MIN_YAW_JUMP / 2


def _miss(moved: Array, velocity: Array, shortest: float, longest: float) -> float:
    """Return how far `moved` is from a move at `velocity` for any time between these two (s)."""
    time = moved.dot(velocity) / max(velocity.dot(velocity), TINY)
    time = min(max(time, shortest), longest)
    return norm(moved - velocity * time)


def _learnt(noise: float, miss: float) -> float:
    return math.sqrt(noise * noise + NOISE_LEARNING_RATE * (miss * miss - noise * noise))
