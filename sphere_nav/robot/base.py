"""The record of the twists that the base has been sent, from which each tick's model is made."""

import math

import numpy as np

from sphere_nav.geometry import norm, wrapped
from sphere_nav.robot.history import DELAY_SHARES, VELOCITY_ERROR, CommandHistory
from sphere_nav.robot.motion_model import MODELS, MotionModel, Turn, Twist
from sphere_nav.robot.odometry import Measurement
from sphere_nav.robot.ramps import braked
from sphere_nav.robot.slip import SlipEstimator
from sphere_nav.robot.timing import TickTimer
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

PUSH_SHARE = 0.1  # of max_speed, by which a base may miss its command without counting as pushed
LAG_SHARE = 0.25  # of the margin that a lag may use, so that a short latency costs no speed
SETTLING_TICKS = 1.5  # beyond the latency, after which a zero command has surely acted


class BaseRecord:
    halting: bool  # whether the base was sent a sudden zero, and may still be rolling
    checked_with: Settings | None  # the settings of the last twist, unless that was a sudden zero
    _velocities: CommandHistory | None
    _rates: CommandHistory | None
    _yaw: float  # once every command sent so far has acted
    _slip: SlipEstimator

    def __init__(self, dimension: int = 2) -> None:
        self.dimension, self.timer, self._dt = dimension, TickTimer(), 0.0
        self._release()

    @property
    def engaged(self) -> bool:
        """Whether the base is the planner's to move."""
        return self._velocities is not None

    def fit(self, dimension: int) -> None:
        if dimension != self.dimension:
            self.dimension = dimension
            self._release()

    def begin_tick(self, period: float, elapsed: float) -> float:
        """Make the record agree with the clock, and return how long this tick counts as."""
        late = elapsed - (self._dt or elapsed)
        if late and self._velocities:
            self._velocities.prolong(late)
        if late and self._rates:
            self._rates.prolong(late)
            self._yaw += late * self._rates.last.item()
        self._dt = self.timer.tick(period, elapsed)
        return self._dt

    def learn_slip(self, measured: Measurement, settings: Settings, dt: float) -> None:
        if self._velocities and not MODELS[settings.drive].steers:
            sent = self._velocities.commands(measured.acting_span(settings.latency, dt))
            self._slip.observe(measured, sent, dt)

    def model(
        self, measured: Measurement, settings: Settings, dt: float, pause: float
    ) -> MotionModel:
        """Return what the base can do now. A tick may come `pause` late, or as late as lately."""
        position, velocity, yaw, age, _ = measured
        if self._velocities is None:  # Noise must not set a resting robot off on an unchecked line.
            self._velocities = CommandHistory(velocity * (norm(velocity) > VELOCITY_ERROR))
        # The base may still be faster than a max_speed that has just been lowered.
        fastest = max(settings.max_speed, norm(self._velocities.last))
        tolerance = max(VELOCITY_ERROR, settings.peak_accel * dt + PUSH_SHARE * fastest)
        if (span := measured.acting_span(settings.latency, dt)) < math.inf:
            self._velocities.reconcile(velocity, span, tolerance, dt)
        longest = max(dt, self.timer.longest)
        ramp = min(longest, 2 * fastest / settings.lateral_accel)
        limits = settings.peak_accel, settings.margin, max(longest - dt, pause)
        flight = self._velocities.in_flight(position, age, settings.latency, ramp, *limits)
        flight = self._velocities.with_lag(flight, LAG_SHARE * settings.margin)
        turn = self._turn(measured, settings, dt)
        return MODELS[settings.drive](settings, dt, flight, turn, self._slip.estimate(yaw or 0.0))

    def record(self, sent: Twist, expected: Array, model: MotionModel) -> None:
        """Note a twist that goes out, and the velocity that it is `expected` to give."""
        assert self._velocities
        self.halting, self.checked_with = False, model.settings
        self._velocities.record(expected, model.dt, model.settings.latency, sent.velocity)
        if self._rates:
            self._rates.record(np.array([sent.yaw_rate]), model.dt, model.settings.latency)
            self._yaw = model.turn.yaw + sent.yaw_rate * model.dt

    def record_halt(self, settings: Settings, dt: float) -> None:
        """Note a sudden zero, on which the base brakes along its line, and ends its turn."""
        self.halting, self.checked_with = False, None
        limits = (self._velocities, settings.decel), (self._rates, settings.max_yaw_accel)
        for history, accel in limits:
            if history:
                velocity = braked(history.last, accel, dt)
                history.record(velocity, dt, settings.latency, 0 * velocity)
                self.halting |= not history.at_rest(settings.latency + dt)
        if self.engaged and not self.halting:
            self._release()

    def stands(self, model: MotionModel) -> bool:
        return _is_still(self._velocities, model)

    def has_stopped_turning(self, model: MotionModel) -> bool:
        return _is_still(self._rates, model)

    def _release(self) -> None:
        """Forget the base, which others may move from now on, and all that it has shown of slip."""
        self.halting, self._velocities, self._rates, self._yaw = False, None, None, 0.0
        self._slip, self.checked_with = SlipEstimator(self.dimension), None

    def _turn(self, measured: Measurement, settings: Settings, dt: float) -> Turn:
        """Return the commanded turn, held to what the measured yaw and those in flight allow.

        The sum of the commands says how much of a turn is still to come, whatever the true delay.
        """
        if (yaw := measured.yaw) is None:
            self._rates = None
            return Turn()
        if self._rates is None:
            self._rates, self._yaw = CommandHistory(np.zeros(1)), yaw
        if self._rates.at_rest(measured.age + settings.latency + dt):
            return Turn(yaw, span=(yaw, yaw), yaws=(yaw,) * len(DELAY_SHARES))
        flight = self._rates.in_flight(
            np.array([yaw]), measured.age, settings.latency, dt, settings.max_yaw_accel
        )
        low, high = min(yaws := flight.points[:, 0].tolist()), max(yaws)
        expected = min(max(yaw + wrapped(self._yaw - yaw), low), high)
        in_flight = (high - low) * settings.latency / flight.delay
        span = low - flight.slack, high + flight.slack
        return Turn(expected, flight.velocity.item(), in_flight, span, tuple(yaws))


def _is_still(history: CommandHistory | None, model: MotionModel) -> bool:
    return not history or history.at_rest(model.settings.latency + SETTLING_TICKS * model.dt)
