"""The base as the planner knows it: the velocities and turns that it has been sent."""

from sphere_nav.geometry import TINY, capped, norm, unit
from sphere_nav.motion.heading import Heading
from sphere_nav.motion.history import VELOCITY_ERROR, History, InFlight
from sphere_nav.motion.pace import Pace
from sphere_nav.motion.slip import Slip
from sphere_nav.motion.tick import Measurement, Tick
from sphere_nav.safety import braked
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

SLIP = 0.1  # of max_speed, by which a base may miss its command without counting as pushed
SETTLING = 1.5  # ticks, beyond the latency, after which a zero command has surely acted


class Drive:
    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.halting = False  # it was sent a sudden zero, and may still be rolling
        self.pace, self._dt, self._slip = Pace(), 0.0, Slip(dimension)
        self._history: History | None = None  # None while the base is not ours to move
        self._heading: Heading | None = None

    @property
    def engaged(self) -> bool:
        return self._history is not None

    def fit(self, dimension: int) -> None:
        if dimension != self.dimension:
            self.dimension, self.halting, self._slip = dimension, False, Slip(dimension)
            self._history = self._heading = None

    def begin_tick(self, period: float, elapsed: float) -> float:
        """Make the record agree with the clock, and return how long this tick counts as."""
        if late := elapsed - (self._dt or elapsed):
            for record in self._history, self._heading:
                if record:
                    record.prolong(late)
        self._dt = self.pace.tick(period, elapsed)
        return self._dt

    def in_flight(
        self, measured: Measurement, settings: Settings, dt: float, pause: float
    ) -> InFlight:
        """Return where the base may be. A tick may come `pause` late, or as late as lately."""
        position, velocity, _, age = measured
        if self._history is None:  # Noise must not set a resting robot off on an unchecked line.
            self._history = History(velocity * (norm(velocity) > VELOCITY_ERROR))
        tolerance = max(VELOCITY_ERROR, settings.max_accel * dt + SLIP * settings.max_speed)
        span = age + settings.latency + 2 * dt
        if settings.mode != 'paper':
            self._slip.observe(measured, self._history.commands(span), dt)
        self._history.reconcile(velocity, span, tolerance, dt)
        longest = max(dt, self.pace.longest)
        ramp = min(longest, 2 * settings.max_speed / settings.max_accel)
        limits = settings.max_accel, settings.margin, max(longest - dt, pause)
        return self._history.in_flight(position, age, settings.latency, ramp, *limits)

    def top_speed(self, last: Array, yaw: float | None, settings: Settings) -> float:
        """Return the most that the base can do along its `last` velocity, at this pace of ticks."""
        fastest = unit(last) * settings.max_speed
        command = self._slip.command_for(fastest, yaw or 0.0)
        share = 1.0 if command is fastest else settings.max_speed / max(norm(command), TINY)
        return min(share, self.pace.share) * settings.max_speed

    def send(self, velocity: Array, face: float | None, tick: Tick) -> tuple[Array, float, float]:
        """Record a velocity. Return its command, the rate of turn, and the yaw at which it acts."""
        assert self._history
        settings, rate, yaw = tick.settings, 0.0, tick.measured.yaw
        if yaw is not None:
            self._heading = self._heading or Heading(yaw)
            rate, yaw = self._heading.turn(yaw, face, settings, tick.dt, tick.measured.age)
        command = capped(self._slip.command_for(velocity, yaw or 0.0), settings.max_speed)
        command = _past_deadband(command, velocity, tick.flight, settings)
        self._history.record(velocity, tick.dt, settings.latency, command)
        return command.copy(), rate, yaw or 0.0  # The caller may change it.

    def at_rest(self, tick: Tick) -> bool:
        assert self._history
        span = tick.settings.latency + SETTLING * tick.dt
        turning = (
            tick.measured.yaw is not None and self._heading and not self._heading.at_rest(span)
        )
        return not turning and (tick.settings.mode == 'paper' or self._history.at_rest(span))

    def halt(self, settings: Settings, dt: float) -> None:
        """Record a zero command, on which the base brakes along its line."""
        self._heading = None
        if history := self._history:
            velocity = braked(history.last, settings.max_accel, dt)
            history.record(velocity, dt, settings.latency, 0 * velocity)
            self.halting = not history.at_rest(settings.latency + dt)
            self._history = history if self.halting else None


def _past_deadband(command: Array, velocity: Array, flight: InFlight, settings: Settings) -> Array:
    """Below min_speed, the base is sent that speed to gain some, and zero to lose it."""
    least = settings.min_speed
    if not least or norm(velocity) >= least and norm(command) >= least:
        return command
    goes = norm(velocity) >= least or norm(velocity) > norm(flight.velocity)
    return unit(command) * max(norm(command), least * (1 + 1e-9)) * goes
