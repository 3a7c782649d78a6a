"""The estimate stage: the state to go by, the commands in flight, and any warning about them."""

import math

import numpy as np

from sphere_nav.geometry import norm, wrapped
from sphere_nav.geometry.jump import Jump
from sphere_nav.robot.command_log import ANGULAR, LINEAR, CommandLog, Setpoint
from sphere_nav.robot.estimator.odometry_monitor import OdometryMonitor
from sphere_nav.robot.in_flight import DELAY_SHARES, VELOCITY_ERROR, Predictor
from sphere_nav.robot.motion_model import MotionModel, Turn, Twist, model_of
from sphere_nav.robot.odometry import Measurement
from sphere_nav.robot.ramps import braked
from sphere_nav.robot.slip import SlipEstimator
from sphere_nav.robot.timing import TickTimer
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

PUSH_SHARE = 0.1  # of max_speed, by which a base may miss its command without counting as pushed
LAG_SHARE = 0.25  # of the margin that a lag may use, so that a short latency costs no speed
SETTLING_TICKS = 1.5  # beyond the latency, after which a zero command has surely acted


class StateEstimator:
    halting: bool  # whether the base was sent a sudden zero, and may still be rolling
    checked_with: Settings | None  # the settings of the last twist, unless that was a sudden zero
    _velocities: Predictor | None
    _rates: Predictor | None
    _yaw: tuple[float, float]  # once the commands before the last have acted, and when that began
    _slip: SlipEstimator

    def __init__(self, dimension: int = 2) -> None:
        self.dimension, self.timer, self._log = dimension, TickTimer(), CommandLog()
        self.monitor = OdometryMonitor(self._log)
        self._release()

    @property
    def engaged(self) -> bool:
        """Whether the base is the planner's to move."""
        return self._velocities is not None

    def begin_tick(self, dt: float, elapsed: float | None) -> float:
        """Take the time since the last command, if known. Return how long this tick counts as."""
        if not 0 < dt < math.inf:
            raise ValueError(f'dt must be positive and finite, got {dt}')
        if elapsed is None:
            return dt
        if not 0 <= elapsed < math.inf:
            raise ValueError(f'elapsed must be finite and not negative, got {elapsed}')
        self._log.set_elapsed(elapsed)
        return self.timer.tick(dt, elapsed)

    def observe(
        self, measured: Measurement, settings: Settings, dt: float, turn: float = 0.0
    ) -> tuple[Measurement, Jump | None]:
        """Return the state with a velocity that can be trusted, and any jump of odometry.

        The frame of the commands is turned by `turn` (rad) from that of the state.
        """
        if len(measured.position) != self.dimension:
            self.dimension = len(measured.position)
            self._log.clear()
            self._release()
        if settings.mode == 'paper' and self.monitor.is_frozen:
            self.monitor.forget()
        if settings.mode == 'paper':
            self.monitor.command_frame.restart()
        if not measured.is_finite or settings.mode == 'paper':
            return measured, None
        return self.monitor.observe(measured, settings, dt, turn)

    def learn_slip(self, measured: Measurement, settings: Settings, dt: float) -> None:
        if self._velocities and not model_of(settings).steers:
            sent = self._velocities.commands(measured.acting_span(settings.latency, dt))
            spare = max(settings.max_accel * dt - norm(self._velocities.change), 0.0)
            self._slip.observe(measured, sent, dt, spare)

    def model(
        self, measured: Measurement, settings: Settings, dt: float, pause: float
    ) -> MotionModel:
        """Return what the base can do now. A tick may come `pause` late, or as late as lately."""
        position, velocity, yaw, age, _ = measured
        if self._velocities is None:  # Noise must not set a resting robot off on an unchecked line.
            initial = velocity * (norm(velocity) > VELOCITY_ERROR)
            self._velocities = Predictor(self._log, LINEAR, initial)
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
        return model_of(settings)(settings, dt, flight, turn, self._slip.estimate(yaw or 0.0))

    def record(self, sent: Twist, expected: Array, model: MotionModel) -> None:
        """Note a twist that goes out, and the velocity that it is `expected` to give."""
        assert self._velocities
        self.halting, self.checked_with = False, model.settings
        dt, latency, angular = model.dt, model.settings.latency, Setpoint.zero(1)
        linear = self._velocities.advance(sent.velocity, expected, dt, latency)
        if self._rates:
            rate = np.array([sent.yaw_rate])
            angular = self._rates.advance(rate, rate, dt, latency)
            self._yaw = model.turn.yaw, self._log.now
        self._log.append(linear, angular, dt, latency)

    def record_halt(self, settings: Settings, dt: float) -> None:
        """Note a sudden zero, on which the base brakes along its line, and ends its turn."""
        latency = settings.latency

        def zero(part: Predictor | None, size: int, accel: float) -> Setpoint:
            if not part:
                return Setpoint.zero(size)
            return part.advance(np.zeros(size), braked(part.last, accel, dt), dt, latency)

        parts, self.checked_with = (self._velocities, self._rates), None
        decel, yaw_accel = settings.decelerations(*(norm(p.last) if p else 0.0 for p in parts))
        linear = zero(self._velocities, self.dimension, decel)
        self._log.append(linear, zero(self._rates, 1, yaw_accel), dt, latency)
        self.halting = any(part and not part.at_rest(latency + dt) for part in parts)
        if self.engaged and not self.halting:
            self._release()

    def stands(self, model: MotionModel) -> bool:
        return _is_still(self._velocities, model)

    def has_stopped_turning(self, model: MotionModel) -> bool:
        return _is_still(self._rates, model)

    def _release(self) -> None:
        """Forget the base, which others may move from now on, and all that it has shown of slip."""
        self.halting, self._velocities, self._rates = False, None, None
        self._slip, self.checked_with = SlipEstimator(self.dimension), None

    def _turn(self, measured: Measurement, settings: Settings, dt: float) -> Turn:
        """Return the commanded turn, held to what the measured yaw and those in flight allow.

        The sum of the commands says how much of a turn is still to come, whatever the true delay.
        """
        if (yaw := measured.yaw) is None:
            self._rates = None
            return Turn()
        if self._rates is None:
            self._rates, self._yaw = Predictor(self._log, ANGULAR, np.zeros(1)), (yaw, 0.0)
        if self._rates.at_rest(measured.age + settings.latency + dt):
            return Turn(yaw, span=(yaw, yaw), yaws=(yaw,) * len(DELAY_SHARES))
        flight = self._rates.in_flight(
            np.array([yaw]), measured.age, settings.latency, dt, settings.max_yaw_accel
        )
        low, high = min(yaws := flight.points[:, 0].tolist()), max(yaws)
        commanded = self._yaw[0] + flight.velocity.item() * (self._log.now - self._yaw[1])
        expected = min(max(yaw + wrapped(commanded - yaw), low), high)
        in_flight = (high - low) * settings.latency / flight.delay
        span = low - flight.slack, high + flight.slack
        return Turn(expected, flight.velocity.item(), in_flight, span, tuple(yaws))


def _is_still(part: Predictor | None, model: MotionModel) -> bool:
    return not part or part.at_rest(model.settings.latency + SETTLING_TICKS * model.dt)
