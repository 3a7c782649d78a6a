"""The braking check against the obstacles that stand still."""

import math

import numpy as np

from sphere_nav.geometry import capped, norm, norms, unit
from sphere_nav.robot.motion_model import Twist
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Tick

SWERVE_COST = 4.0  # of a sideways error in velocity, against as large an error in speed
FEWER_OPTIONS = 5  # A polygon, whose sweeps cost more, tries one in so many alternatives.
OPTION_BATCH = 16  # alternatives that are tried at once, the best first
EXITS = 64  # directions in which a certain way out of a margin is sought
STANDING_STEPS = 1.5  # A robot that is slower than so many ticks of acceleration stands.
PINCH_SHARE = 0.25  # of the margin, that a base which cannot swerve may use to creep through a gap


class ObstacleCheck:
    def __init__(self, tick: Tick) -> None:
        model, flight, settings = tick.model, tick.flight, tick.settings
        self._model, self._footprint, self._turn_matters = model, tick.footprint, tick.turn_matters
        # The base may still be faster than a max_speed that has just been lowered.
        top = max(settings.max_speed, tick.speed)
        fastest = min(tick.speed + settings.max_accel * tick.dt, top)
        points = flight.points
        if model.slip or settings.min_speed:  # The command can be faster than the velocity.
            fastest, points = top, np.concatenate([points, flight.obeyed])
        spread = max(norms(points - tick.position).tolist())
        self._heading_error = model.heading_error(model.reachable_rate(0.0))
        run = model.braking_distance(fastest) + fastest * tick.dt + 2 * spread
        yaws = model.yaws(abs(model.turn.rate) + settings.max_yaw_accel * tick.dt)
        self._reach = run * (1 + (yaws.swing if yaws else 0.0)) + flight.slack
        self._free = tick.free.around(tick.position, self._reach)
        self._cleared: Twist | None = None  # a whole twist that has passed
        stands = tick.speed < STANDING_STEPS * model.max_step
        if stands and model.steers and self._is_pinched(spare := PINCH_SHARE * settings.margin):
            self._free = self._free.narrowed(-spare)
        self._trust_pose = stands and self._has_no_exit()

    def nearest_clear(self, twist: Twist, target: Array) -> tuple[Array, Explanation | None]:
        """Return the next velocity toward a twist's if it passes, or else the nearest `target`."""
        model, brake, wanted = self._model, self._model.braking_velocity(), twist.velocity
        if norm(brake) > model.settings.max_speed or not 0 < norm(wanted) < math.inf:
            return brake, None
        first = model.reachable_velocity(wanted)
        if self._turn_matters:  # Mostly the whole twist passes, which saves a second sweep.
            whole = Twist(first, self.nearest_rate(Twist(first, twist.yaw_rate)))
            if self.can_turn(whole):
                self._cleared = whole
                return first, None
        if self._passes(first[None])[0]:
            return first, None
        self._free = self._free.near(model.flight.points[0], self._reach)
        braking = self.refusal(Twist(first, model.reachable_rate(0.0)))
        if not 0 < norm(target) < math.inf:
            return brake, braking
        direct = model.reachable_velocity(target)
        if target is not wanted and self._passes(direct[None])[0]:
            return direct, braking
        target = capped(target, model.settings.max_speed)
        stride = FEWER_OPTIONS if self._footprint.overhang else 1
        best = self._best(model.alternatives(direct, norm(target))[::stride], brake, target)
        between = best + np.linspace(0.1, 0.9, 5)[:, None] * (direct - best)
        return self._best(between, best, target), braking

    def nearest_rate(self, wanted: Twist) -> float:
        """Return the rate nearest the wanted one that does not take the base off its line.

        The wheels must keep up. A holonomic disc's line must also have room to swing, which any
        other sweep allows for already.
        """
        (velocity, rate), model = wanted, self._model
        limit = model.rate_for_wheels(velocity, rate)
        if not self._turn_matters and norm(velocity) and not self._is_empty:
            sweep = model.sweep(velocity[None], model.flight.points)
            room = self._footprint.angular_room(sweep, self._free).item()
            limit = min(limit, model.rate_within(room))
        return model.rate_beside(velocity, model.reachable_rate(rate, limit))

    def can_turn(self, twist: Twist) -> bool:
        """Tell whether the body has room for a turn, and for the braking after it."""
        if self._is_empty:
            return True
        if (
            (known := self._cleared)
            and known.velocity is twist.velocity
            and known.yaw_rate == twist.yaw_rate
        ):
            return True
        model, velocities = self._model, twist.velocity[None]
        ways = [(velocities, model.flight.points)]
        if (commands := model.commands_for(velocities)) is not velocities:
            ways.append((commands, model.flight.obeyed))
        sweeps = (model.sweep(*way, twist.yaw_rate) for way in ways)
        return all(
            self._footprint.can_turn(sweep, self._free, self._trust_pose) for sweep in sweeps
        )

    def is_clear(self, twist: Twist) -> bool:
        """Tell whether a whole twist can be braked from."""
        return bool(self._passes(twist.velocity[None])[0]) and self.can_turn(twist)

    def refusal(self, twist: Twist) -> Explanation:
        """Return the sphere that a twist was refused for."""
        sweep = self._model.sweep(twist.velocity[None], self._model.flight.points, twist.yaw_rate)
        return Explanation(Reason.BRAKING, self._footprint.in_the_way(sweep, self._free))

    def command_for(self, velocity: Array) -> Array:
        """Return what to send for a velocity that passed, or that brakes.

        Braking with a correction for slip leaves the line that was checked for a base that
        obeys. Where that does not pass, the command brakes along that line.
        """
        commands = self._model.commands_for(velocities := velocity[None])
        if commands is velocities:
            return velocity
        return commands[0] if self._passes_if_obeyed(commands)[0] else self._model.braking_command()

    @property
    def _is_empty(self) -> bool:
        return not len(self._free.spheres) and not self._free.fence

    def _best(self, options: Array, best: Array, target: Array) -> Array:
        """Return the option nearest `target` that passes, if that is nearer than `best`."""
        errors = np.vstack([best, options]) - target
        costs = SWERVE_COST * (errors * errors).sum(axis=1)
        costs -= (SWERVE_COST - 1) * (errors @ unit(target)) ** 2
        useful = (costs[1:] < costs[0]) & (norms(options) <= self._model.settings.max_speed)
        ranked = options[useful][costs[1:][useful].argsort(kind='stable')]
        for first in range(0, len(ranked), OPTION_BATCH):
            if (passes := self._passes(ranked[first : first + OPTION_BATCH])).any():
                return ranked[first + passes.argmax()]
        return best

    def _passes(self, velocities: Array) -> Array:
        """Tell which velocities (c, n) can be braked from, and their commands too."""
        model, footprint = self._model, self._footprint
        if self._is_empty:
            return np.ones(len(velocities), dtype=bool)
        sweep = model.sweep(velocities, model.flight.points)
        passes = footprint.is_clear(sweep, self._free, self._trust_pose)
        if self._heading_error:
            passes &= footprint.angular_room(sweep, self._free) >= self._heading_error
        commands = model.commands_for(velocities)
        return passes if commands is velocities else passes & self._passes_if_obeyed(commands)

    def _passes_if_obeyed(self, commands: Array) -> Array:
        """Tell which commands are safe on a base that has stopped slipping, or has no deadband."""
        sweep = self._model.sweep(commands, self._model.flight.obeyed)
        return self._footprint.is_clear(sweep, self._free, self._trust_pose)

    def _is_pinched(self, spare: float) -> bool:
        """Tell whether a disc is in a gap that leaves it less than `spare` to each side."""
        position, wider = self._model.flight.points[0], self._free.narrowed(spare)
        if self._footprint.overhang or (depth := -wider.gap(position)) <= 0:
            return False
        return norm(wider.nearest(position) - position) > depth + spare / 2

    def _has_no_exit(self) -> bool:
        """Tell whether the robot is in margins from which no direction is certain to lead out."""
        model, points = self._model, self._model.flight.points
        if self._free.gap(points[-1]) >= model.flight.slack:
            return False
        step = min(model.max_step, model.settings.max_speed)
        ways = model.exits(EXITS, self._footprint.has_room_to_spin(points[0], self._free))
        exits = model.lines(step * ways, points)
        return self._footprint.has_no_exit(exits, self._free)
