"""A wheeled base or a point mass with a yaw: it follows commands late, within a limit.

With a `time_constant` the wheels follow each command as a first-order lag: the velocity in the
body's frame and the rate of turn both do. A `drift` (m/s) is added to every command, as by wind.
With a `max_yaw_accel` the base is driven as by a wheel controller, which ramps the turn and the
velocity apart, and the latter in the body's frame. A differential `drive` always is, and it ignores
the sideways part of a command. It turns about a point `axle_offset` ahead of its origin. With
faulty `wheels` its `odometry` parts from the truth. With a `half_track`, each wheel keeps to
`max_speed`, and ramps to its own target within the accelerations.
"""

from __future__ import annotations

import cmath
import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.geometry import capped, norm, rotated, unit, wrapped
from sphere_nav.geometry.planar import PlanarTransform
from sphere_nav.settings import Settings
from sphere_nav.sim.wheels import TRUE_WHEELS, Wheels
from sphere_nav.spheres import Array

BASE_SETTINGS = (
    'robot_radius',
    'footprint',
    'drive',
    'max_accel',
    'max_decel',
    'max_yaw_accel',
    'axle_offset',
    'max_speed',
    'wheel_separation',
)
SUBSTEP = 0.0125  # s; the path is recorded this finely
SIDES = np.array([-1.0, 1.0])  # of the left wheel and the right one
HARD = 0.75  # of max_accel, from which the wheels have no grip left for a turn
STICTION = 1e-3  # m/s or rad/s below which a lagging base that is sent zero stands


class BaseState(NamedTuple):
    position: Array
    velocity: Array
    yaw: float
    yaw_rate: float


class Base:
    def __init__(
        self,
        position: Array,
        yaw: float = 0.0,
        max_accel: float = math.inf,
        delay: float = 0.0,
        noise: float = 0.0,
        seed: int = 0,
        time_constant: float = 0.0,
        max_yaw_accel: float = math.inf,
        drive: str = 'holonomic',
        max_decel: float = 0.0,
        wheels: Wheels = TRUE_WHEELS,
    ) -> None:
        self.position, self.velocity = np.array(position, dtype=float), np.zeros(len(position))
        self.yaw, self.yaw_rate, self.time = yaw, 0.0, 0.0
        self.max_accel, self.delay, self.noise = max_accel, delay, noise
        self.time_constant, self.drift = time_constant, np.zeros(len(position))
        self.max_yaw_accel, self.drive = max_yaw_accel, drive
        self.max_decel = max_decel  # m/s² with which it loses speed; 0 for max_accel
        self.wheels, self.axle_offset = wheels, 0.0
        self.half_track, self.max_speed = 0.0, math.inf  # m to each wheel, and its limit (m/s)
        self._counted: PlanarTransform | None = None  # the pose by faulty wheels, once they roll
        self.passed_at: list[float] = []  # the times of the points that `advance` last returned
        self.passed_yaws: list[float] = []
        self._rng = np.random.default_rng(seed)
        self._queue: deque[tuple[float, Array, float, bool]] = deque()
        self._target, self._target_rate, self._in_body_frame = self.velocity, 0.0, False

    @classmethod
    def of(cls, settings: Settings, position: Array, yaw: float = 0.0, seed: int = 0) -> Base:
        """Return a base that has just the wheels, accelerations and delay of the settings."""
        base = cls(position, yaw, delay=settings.latency, seed=seed)
        base.fit(settings)
        return base

    def fit(self, settings: Settings) -> None:
        """Take the wheels and the accelerations of the settings."""
        self.drive, self.max_accel = settings.drive, settings.max_accel
        self.max_decel, self.axle_offset = settings.max_decel, settings.axle_offset
        self.max_yaw_accel = settings.max_yaw_accel if self.drive == 'differential' else math.inf
        self.half_track, self.max_speed = settings.half_track, settings.max_speed

    @property
    def truth(self) -> BaseState:
        """The state of the origin, which swings about an axle that lies elsewhere."""
        velocity = self.velocity
        if self.axle_offset:
            velocity = velocity + rotated(
                np.array([0, -self.axle_offset * self.yaw_rate]), self.yaw
            )
        return BaseState(self.position, velocity, self.yaw, self.yaw_rate)

    @property
    def lean(self) -> Array:
        """The rotation (3, 3) by which the body is tilted, in the world frame."""
        return np.eye(3)

    @property
    def odometry(self) -> BaseState:
        """What the base reports, without noise."""
        if (counted := self._counted) is None:
            return self.truth
        (_, velocity, _, rate), wheels = self.truth, self.wheels
        position = np.array([counted.shift.real, counted.shift.imag, *self.position[2:]])
        rate = wheels.counted_turn(rate, rotated(velocity, -self.yaw)[0])
        velocity = wheels.scale * rotated(velocity, counted.turn - self.yaw)
        return BaseState(position, velocity, counted.turn, rate)

    def measured_position(self) -> Array:
        """Return odometry's position with Gaussian noise on each axis, cut off at 4 deviations."""
        position = self.odometry.position
        if not self.noise:
            return position
        return position + self.noise * capped(self._rng.normal(size=len(position)), 4.0)

    def command(self, velocity: Array, yaw_rate: float = 0.0, in_body_frame: bool = False) -> None:
        self._queue.append((self.time + self.delay, velocity, yaw_rate, in_body_frame))

    def advance(self, dt: float) -> list[Array]:
        """Move on by `dt`, and return the points passed."""
        end, points, self.passed_at, self.passed_yaws = self.time + dt, [], [], []
        while self.time < end - 1e-12:
            while self._queue and self._queue[0][0] <= self.time + 1e-12:
                _, self._target, self._target_rate, self._in_body_frame = self._queue.popleft()
            self._move(
                min(
                    SUBSTEP,
                    end - self.time,
                    self._queue[0][0] - self.time if self._queue else math.inf,
                )
            )
            points.append(self.position)
            self.passed_at.append(self.time)
            self.passed_yaws.append(self.yaw)
        return points

    def _move(self, dt: float) -> None:
        share = -math.expm1(-dt / self.time_constant) if self.time_constant else 1.0
        if self.half_track:
            return self._roll(dt, share)
        gain = self.wheels.turn_gain
        rate = _lagged(self.yaw_rate, gain * self._target_rate, share)
        step = gain * self.max_yaw_accel * dt
        self.yaw_rate = min(max(rate, self.yaw_rate - step), self.yaw_rate + step)
        target = self._target
        if is_differential := self.drive == 'differential':
            forward = target[0] if self._in_body_frame else rotated(target, -self.yaw)[0]
            target = rotated(np.array([forward, 0.0]), self.yaw + self.yaw_rate * dt)
        elif self._in_body_frame:
            target = rotated(target, self.yaw + self.yaw_rate * dt / 2)
        target = _lagged(rotated(self.velocity, self.yaw_rate * dt), target + self.drift, share)
        if step < math.inf or is_differential:
            self.velocity = rotated(self.velocity, self.yaw_rate * dt)
        brakes = self.max_decel and (target - self.velocity).dot(self.velocity) < 0
        accel = self.max_decel if brakes else self.max_accel
        change = capped(target - self.velocity, accel * dt)
        self.velocity = self.velocity + change
        mean = rotated(self.velocity, -self.yaw_rate * dt / 2) if is_differential else self.velocity
        position = self.position + mean * dt - change * (norm(change) / accel / 2)
        turn, lost = self.yaw_rate * dt, 0.0
        if self.wheels.understeer and change.dot(unit(self.velocity)) > HARD * accel * dt:
            lost = self.wheels.understeer * turn
            self.velocity = rotated(self.velocity, -lost)
        self._arrive_at(position, turn - lost, lost)
        self.time += dt

    def _roll(self, dt: float, share: float) -> None:
        """Move on two wheels. A command that is too fast for one is slowed along its curve."""
        lever, yaw = self.half_track / self.wheels.turn_gain, self.yaw
        forward = self._target[0] if self._in_body_frame else rotated(self._target, -yaw)[0]
        targets = forward + SIDES * self.half_track * self._target_rate
        targets *= self.max_speed / max(np.abs(targets).max(), self.max_speed)
        speed, rate = rotated(self.velocity, -yaw)[0], self.yaw_rate
        wheels = speed + SIDES * lever * rate
        changes = _lagged(wheels, targets, share) - wheels
        most = dt * np.where(changes * wheels < 0, self.max_decel or self.max_accel, self.max_accel)
        left, right = np.clip(changes, -most, most).tolist()
        step = self.wheels.turn_gain * self.max_yaw_accel * dt
        self.yaw_rate += min(max((right - left) / 2 / lever, -step), step)
        gain, turn = (left + right) / 2, (rate + self.yaw_rate) / 2 * dt
        self.velocity = rotated(np.array([speed + gain, 0.0]), yaw + turn)
        move = rotated(np.array([speed + gain / 2, 0.0]), yaw + turn / 2) + self.drift
        self._arrive_at(self.position + move * dt, turn)
        self.time += dt

    def _arrive_at(self, position: Array, turn: float, lost: float = 0.0) -> None:
        """End a step, with the slide of a turn that is not about the origin."""
        middle = self.yaw + turn / 2
        if pivot := self.axle_offset + self.wheels.skid:
            position[:2] += rotated(np.array([0.0, -pivot * turn]), middle)
        if self.wheels != TRUE_WHEELS:
            before = PlanarTransform.of_pose(self.position, self.yaw)
            step = (complex(*position[:2]) - before.shift) * cmath.rect(1, -middle)
            counted = before if self._counted is None else self._counted
            self._counted = counted.after(self.wheels.counted(step, turn, lost))
        self.position, self.yaw = position, wrapped(self.yaw + turn)


def _lagged(value: Any, target: Any, share: float) -> Any:
    if share == 1 or not np.any(target) and np.linalg.norm(value) < STICTION:
        return target
    return value + share * (target - value)
