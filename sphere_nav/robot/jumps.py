"""Noticing a change of pose that no base could have made."""

import math
from typing import NamedTuple

from sphere_nav.geometry import TINY, norm, wrapped
from sphere_nav.geometry.jump import Jump
from sphere_nav.robot.odometry import Measurement
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

MIN_JUMP, MIN_YAW_JUMP = 0.1, 0.05  # m and rad; a smaller step may be noise, however rare
MAX_POSE_ERROR = 0.125  # m; a step between two errors of up to this, and `margin`, is no jump
NOISE_FACTOR = 6.0  # A jump is also this many times the root mean square of the earlier steps.
NOISE_LEARNING_RATE = 0.05  # Each pose moves the estimate of the noise by this share.
FIRST_YAW_NOISE = 0.03  # rad, before any has been measured; for the position, half of `margin`
STAMP_ERROR = 0.1  # s by which a pose may be older or newer than it is said to be
MIN_INTERVAL = 0.01  # s; poses that are closer in time do not show a velocity
MAX_REPEAT_TIME = 0.5  # s for which an unchanged pose of a moving base is an old message


class _Pose(NamedTuple):
    measured: Measurement
    time: float
    velocity: Array  # that the poses up to this one show
    yaw_rate: float


class JumpDetector:
    def __init__(self) -> None:
        self.noise = math.nan  # m; the root mean square of the steps that the twist leaves over
        self._yaw_noise = FIRST_YAW_NOISE
        self._last: _Pose | None = None

    def is_repeat(self, measured: Measurement, time: float) -> bool:
        """Tell whether this is only the last message again, while a new one is late."""
        last = self._last
        return bool(
            last
            and measured.position.tolist() == last.measured.position.tolist()
            and measured.yaw == last.measured.yaw
            and abs(time - last.time) < MAX_REPEAT_TIME
            and (norm(measured.velocity) or norm(last.velocity) or last.yaw_rate)
        )

    def observe(
        self, measured: Measurement, time: float, settings: Settings, yaw_rate: float = 0.0
    ) -> Jump | None:
        """Take the state at `time` (s), with its rate of turn (rad/s) if that is known."""
        last, self._last = self._last, _Pose(measured, time, measured.velocity, yaw_rate)
        if last is None or len(last.velocity) != len(measured.velocity):
            self.noise = settings.margin / 2
            return None
        passed, moved = time - last.time, measured.position - last.measured.position
        turned = 0.0
        if measured.yaw is not None and last.measured.yaw is not None:
            turned = wrapped(measured.yaw - last.measured.yaw)
        expected = self._expected_move(moved, passed, last, measured.velocity, settings)
        turn = self._yaw_jump(turned, passed, last.yaw_rate, yaw_rate, settings)
        has_jumped = expected is not moved or turn != 0
        if has_jumped or abs(passed) < MIN_INTERVAL:
            self._last = _Pose(measured, time, last.velocity, last.yaw_rate)
        else:
            self._last = _Pose(measured, time, moved / passed, turned / passed)
        if not has_jumped:
            return None
        return Jump(last.measured.position + expected, measured.position, turn)

    def _expected_move(
        self, moved: Array, passed: float, last: _Pose, twist: Array, settings: Settings
    ) -> Array:
        """Return `moved` itself if the base can have moved so, or else the likeliest move."""
        limit = max(MIN_JUMP, 2 * min(settings.margin, MAX_POSE_ERROR), NOISE_FACTOR * self.noise)
        mean = (twist + last.measured.velocity) / 2
        if (miss := norm(moved - mean * passed)) > MIN_JUMP / 2:
            # The twist may be wrong, so the velocity that the earlier poses show is tried too.
            velocities = mean, twist, last.measured.velocity, last.velocity
            miss = min(_miss(moved, velocity, passed) for velocity in velocities)
            miss -= min(settings.max_accel * passed**2 / 2, settings.max_speed * abs(passed))
        self.noise = _learnt(self.noise, min(max(miss, 0.0), limit))
        return moved if miss <= limit else last.measured.velocity * passed

    def _yaw_jump(
        self, turned: float, passed: float, before: float, now: float, settings: Settings
    ) -> float:
        """Return the angle by which the yaw has jumped, or 0. `before` and `now` are its rates."""
        rate, limit = max(abs(before), abs(now)), max(MIN_YAW_JUMP, NOISE_FACTOR * self._yaw_noise)
        miss = wrapped(turned - before * passed)
        reach = max(rate, settings.max_yaw_rate) * abs(passed) + rate * STAMP_ERROR
        noise = abs(miss) - min(settings.max_yaw_accel * passed**2, reach)
        self._yaw_noise = _learnt(self._yaw_noise, min(max(noise, 0.0), limit))
        return miss if abs(turned) > reach + limit else 0.0


def is_negligible(jump: Jump) -> bool:
    """Tell whether jumps have undone each other, as after one stray message."""
    return norm(jump.after - jump.before) < MIN_JUMP / 2 and abs(jump.turn) < MIN_YAW_JUMP / 2


def _miss(moved: Array, velocity: Array, passed: float) -> float:
    """Return how far `moved` is from a move at `velocity` for up to about `passed` seconds."""
    time = moved.dot(velocity) / max(velocity.dot(velocity), TINY)
    time = min(max(time, min(passed, 0.0) - STAMP_ERROR), max(passed, 0.0) + STAMP_ERROR)
    return norm(moved - velocity * time)


def _learnt(noise: float, miss: float) -> float:
    return math.sqrt(noise * noise + NOISE_LEARNING_RATE * (miss * miss - noise * noise))
