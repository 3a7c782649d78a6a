"""A base that drives along its heading, and whose driver ramps the speed and the turn apart.

Its velocities lie along the yaw at which the coming tick begins. The turn then bends them.
"""

import cmath
import math

import numpy as np

from sphere_nav.geometry import TINY, as_complex, as_pairs, norm, norms, rotated
from sphere_nav.robot.in_flight import InFlight
from sphere_nav.robot.motion_model.model import MotionModel, Turn, Twist
from sphere_nav.robot.slip import Slip
from sphere_nav.robot.sweep import Braking, Sweep
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array

ALIGNED = 0.9  # cosine from the heading; a velocity farther off than this came from a push
SLOWER_SHARES = np.array([0.9, 0.03, 0.2, 0.5, 0.75, 0.4])  # from braking to a refused speed
MOMENTS = (np.arange(12) + 0.5) / 12  # of a braking, at which its heading is averaged
ROLL_OUT_STEPS = 30
TURN_SHARE = 0.85  # of the limits on a turn, that steering reaches in the mean
STEERING_ANGLE = 0.2  # rad of error, for which steering asks for all of max_yaw_accel
BACKING_DODGE = 2.0  # of the reverse speed; for a faster dodge the base turns round
NARROW_SECTOR = 0.02  # m to each side, within which a sector counts as one line


class DifferentialModel(MotionModel):
    steers = True
    stand_off = 0.5

    def __init__(
        self, settings: Settings, dt: float, flight: InFlight, turn: Turn, slip: Slip | None = None
    ) -> None:
        """No `slip` is learnt for this base, whose steering corrects its course anyway."""
        self.ahead = ahead = np.array([math.cos(turn.yaw), math.sin(turn.yaw)])
        self.speed = self._signed(flight.velocity)  # of the last command; negative while it backs
        flight = flight._replace(
            velocity=self.speed * ahead,
            command=self._signed(flight.command) * ahead,
            change=(self.speed - self._signed(flight.velocity - flight.change)) * ahead,
        )
        super().__init__(settings, dt, flight, turn)

    @property
    def steering_time(self) -> float:
        return max(math.sqrt(STEERING_ANGLE / self.settings.max_yaw_accel), 2 * self.dt)

    @property
    def steering_rate(self) -> float:
        return self.settings.max_yaw_rate

    def backs(self, direction: Array) -> bool:
        return bool(direction.dot(self.ahead) < 0)

    def bent(self, velocity: Array, rate: float) -> Array:
        return rotated(velocity, rate * self.dt / 2)

    def braking_axes(self, velocity: Array, rate: float | None = None) -> Array:
        sweep = self.sweep(velocity[None], self.flight.points, rate)
        if sweep.spreads is None or sweep.spreads[0] * sweep.lengths[0, 0] < NARROW_SECTOR:
            return sweep.axes
        return np.array([rotated(sweep.axes[0], side * sweep.spreads[0]) for side in (-1, 1)])

    def exits(self, count: int, may_spin: bool) -> Array:
        return super().exits(count, may_spin) if may_spin else np.array([self.ahead, -self.ahead])

    def turn_time(self, angle: float) -> float:
        """Return how long a turn takes from rest to rest (s)."""
        accel = self.settings.max_yaw_accel
        peak = min(math.sqrt(abs(angle) * accel), self.settings.max_yaw_rate)
        return abs(angle) / peak + peak / accel if peak else 0.0

    def reachable_velocity(self, wanted: Array) -> Array:
        settings, last = self.settings, self.speed
        speed = min(max(float(wanted.dot(self.ahead)), -settings.reverse_speed), settings.max_speed)
        step = self.step_along((speed - last) * self.ahead)
        return min(max(speed, last - step), last + step) * self.ahead

    def reachable_rate(self, wanted: float, limit: float = math.inf) -> float:
        """A slight correction is dropped, since raising it to `min_yaw_rate` would overshoot."""
        return super().reachable_rate(
            wanted * (abs(wanted) >= self.settings.min_yaw_rate / 2), limit
        )

    def alternatives(self, refused: Array, top: float) -> Array:
        brake = self.braking_velocity()
        return brake + SLOWER_SHARES[:, None] * (refused - brake)

    def sweep(self, velocities: Array, starts: Array, rate: float | None = None) -> Sweep:
        """Return a sector around the present place, which holds every way to come to rest.

        The least bent way is that of a turn which stops at once. The most bent is that of a base
        which brakes as slowly as it may, since harder braking gives the turn less time to act.
        """
        if not velocities.any():
            return self.lines(velocities, starts, rate)
        rate = self.reachable_rate(0.0) if rate is None else rate
        settings, turn, speeds = self.settings, self.turn, velocities.dot(self.ahead)
        runs = np.array([self._longest_run(abs(v), settings.decel) for v in speeds.tolist()])
        facing = cmath.rect(1, turn.yaw) * np.copysign(1.0, speeds + (speeds == 0) * self.speed)
        leads = as_complex(starts - starts[0])[:, None] / facing  # (k, c), along and to the left
        yaws = np.array(turn.yaws) - turn.yaw
        yaws = np.concatenate([yaws[:-1], yaws[-2:-1].repeat(len(starts) - len(yaws)), yaws[-1:]])

        # These are the bearings (2, k, c) of the outermost ends, and of the sector's sides.
        held = [each * self.dt for each in (rate, turn.rate, self.reachable_rate(0.0))]
        bends = self._bends(np.abs(speeds), rate)
        bends = np.array([np.minimum(bends, min(held)), np.maximum(bends, max(held))])
        bearings = yaws[:, None] + bends[:, None]
        bearings += np.angle(runs + TINY + leads * np.exp(-1j * bearings))
        right, left = np.minimum.reduce(bearings[0]), np.maximum.reduce(bearings[1])
        middles, spreads = (left + right) / 2, np.minimum((left - right) / 2, math.pi)

        # A place in flight may lie beside the sector, and the first tick's way does.
        outside = np.maximum(np.abs(np.angle(leads * np.exp(-1j * middles))) - spreads, 0.0)
        beside = float((np.abs(leads) * np.sin(np.minimum(outside, math.pi / 2))).max())
        beside += float(np.abs(speeds).max()) * self.dt * max(map(abs, held)) / 2
        return Sweep(
            starts[:1],
            as_pairs(facing * np.exp(1j * middles)),
            np.maximum.reduce(np.abs(leads), keepdims=True) + runs,
            self.flight.slack + beside,
            self.yaws(rate),
            spreads,
        )

    def brakings(self, twist: Twist, count: int) -> list[Braking]:
        straight = self._braking(twist, count)
        if not twist.yaw_rate or not norm(twist.velocity):
            return [straight]
        assert straight.yaws is not None
        axes = as_complex(straight.axes) * np.exp(1j * (straight.yaws - self.turn.yaw))
        steps = norms(np.diff(straight.places, axis=0)) * (axes[1:] + axes[:-1]) / 2
        places = straight.places[0] + as_pairs(np.concatenate([[0], steps.cumsum()]))
        return [straight._replace(places=places, axes=as_pairs(axes)), straight]

    def roll_out(self, options: Array, times: Array, then: Array | None, dodge: float) -> Array:
        step, facing = times[-1] / ROLL_OUT_STEPS, cmath.rect(1, self.turn.yaw)
        grid, wanted = step * np.arange(ROLL_OUT_STEPS + 1), as_complex(options)[:, None] / facing
        yaws, speeds = self._taking_up(wanted, self.speed, self.turn.rate, grid)
        if then is not None:
            k = min(math.ceil(dodge / step), ROLL_OUT_STEPS)
            yaw, rate = yaws[:, k, None], (yaws[:, k, None] - yaws[:, k - 1, None]) / step
            wanted = complex(*then) / facing * np.exp(-1j * yaw)
            turns, speeds[:, k:] = self._taking_up(wanted, speeds[:, k, None], rate, grid[:-k])
            yaws[:, k:] = yaw + turns
        velocities = speeds * np.exp(1j * yaws) * facing
        places = step * (velocities.cumsum(axis=1) - (velocities + velocities[:, :1]) / 2)
        steps, shares = np.divmod(np.minimum(times / step, ROLL_OUT_STEPS - 1e-9), 1.0)
        before, after = places[:, steps.astype(int)], places[:, steps.astype(int) + 1]
        paths = before + shares * (after - before)
        return np.stack([paths.real, paths.imag], axis=-1)

    def backs_for(self, local: Array) -> Array:
        """Tell which dodges, as complex velocities in the body's frame, the base backs for."""
        return (local.real < 0) & (np.abs(local) <= BACKING_DODGE * self.settings.reverse_speed)

    def _taking_up(
        self, wanted: Array, speed: Array | float, rate: Array | float, times: Array
    ) -> tuple[Array, Array]:
        """Return the turns and speeds (c, t) toward complex velocities in the body's frame."""
        settings = self.settings
        errors = np.angle(np.where(self.backs_for(wanted), -wanted, wanted))
        most = TURN_SHARE * settings.max_yaw_rate * times
        free, forced = rate * times, TURN_SHARE * settings.max_yaw_accel * times * times / 2
        turns = np.minimum(np.maximum(errors, -most), most)
        turns = np.minimum(np.maximum(turns, free - forced), free + forced)
        gains, along = settings.max_accel * times, (wanted * np.exp(-1j * turns)).real
        losses = np.where(np.greater(speed, 0), settings.decel, settings.max_accel) * times
        speeds = np.maximum(along, np.maximum(speed - losses, -settings.reverse_speed))
        return turns, np.minimum(np.minimum.accumulate(speeds - gains, axis=1), speed) + gains

    def _bends(self, speeds: Array, rate: float) -> Array:
        """Return the bearing at which each braking ends, if speed and turn ramp at their limits."""
        settings, held = self.settings, self.dt + self.flight.overrun + self.dt / 2
        times = (held + speeds / settings.decel)[:, None] * MOMENTS
        braking = np.maximum(times - held, 0.0)
        slowing = np.minimum(braking, abs(rate) / settings.max_yaw_accel)
        turned = abs(rate) * (times - braking + slowing) - settings.max_yaw_accel * slowing**2 / 2
        ends = np.add.reduce((speeds[:, None] - settings.decel * braking) * np.exp(1j * turned), 1)
        # Past half a turn, the base may end at any bearing.
        return math.copysign(1, rate) * np.where(turned[:, -1] < math.pi, np.angle(ends), math.tau)

    def _signed(self, velocity: Array) -> float:
        """Return the speed along the heading. The last command pointed half a tick's turn back."""
        along, speed = float(velocity.dot(self.ahead)), norm(velocity)
        return math.copysign(speed, along) if abs(along) > ALIGNED * speed else along
