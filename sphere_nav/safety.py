"""The braking check. It trusts nothing before it; docs/safety.md gives the argument.

A command goes out only if the base, wherever the commands in flight leave it, can hold that
command for one tick and then brake to rest in a straight line without contact. Braking itself
always may go out, because the command before it passed this check.
"""

import math
from typing import Any

import numpy as np

from sphere_nav.geometry import TINY, capped, norm, norms, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.motion.history import InFlight
from sphere_nav.motion.proposals import alternatives, within_limits
from sphere_nav.sensing.views import Seen
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres

CREEP = 0.15  # m/s; the most at which the robot enters space that it cannot turn to see
ABOVE_DEADBAND = 1.05  # of min_speed; the slowest that is asked for, which leaves room to turn
STRAY = 0.1  # m/s by which a mover may leave the velocity that it was given with
MOMENTS = 24  # of a braking, at which the movers are tested
WEDGED_EXIT = -0.01  # sine of the least steep way out, where no way is certain
SIDEWAYS_COST = 4.0  # of a swerve, against slowing down by as much


def creep_speed(settings: Settings) -> float:
    return max(CREEP, ABOVE_DEADBAND * settings.min_speed)


def braked(velocity: Array, accel: float, dt: float) -> Array:
    """Return the next command when braking in a straight line."""
    return capped(velocity, max(norm(velocity) - accel * dt, 0.0))


def stopping_distance(speed: Any, accel: float, dt: float) -> Any:
    """Return the distance covered by one tick at `speed` and the braking ticks after it."""
    ticks = speed // (accel * dt)
    return dt * (ticks + 1) * (speed - accel * dt * ticks / 2)


def braking_distance(speed: float, flight: InFlight, accel: float, dt: float) -> float:
    """Return the stopping distance if the next tick comes as late as it may."""
    return float(stopping_distance(speed, accel, dt) + speed * flight.overrun)


def passes(
    commands: Array,
    flight: InFlight,
    space: FreeSpace,
    settings: Settings,
    dt: float,
    wedged: bool = False,
) -> Array:
    """Tell which of the commands (c, n) can be braked from without contact."""
    speeds = norms(commands)
    axes = commands / np.maximum(speeds, TINY)[:, None]
    starts = flight.points
    leads = starts.dot(axes.T)  # (k, c); every line runs as far as the foremost
    # A base may start on a slow command at once, and then take a whole tick to leave it.
    accel = settings.max_accel
    stops = [
        braking_distance(v, flight, accel, dt) + min(v, accel * dt) * dt / 2
        for v in speeds.tolist()
    ]
    lengths = np.maximum.reduce(leads) + stops - leads
    error = settings.margin + flight.slack

    radii = space.spheres.radii + flight.slack
    offsets = space.spheres.columns - starts[:, :, None]  # (k, n, m)
    squared, bounds = np.add.reduce(offsets * offsets, 1), radii * radii
    along = axes @ offsets  # (k, c, m)
    nearest = np.minimum(np.maximum(along, 0.0), lengths[:, :, None])
    clear = nearest * (along + along - nearest) <= (squared - bounds)[:, None]
    if np.logical_and.reduce(clear, None):
        result = np.ones(len(commands), dtype=bool)
    else:
        inside = squared < bounds
        distances = np.sqrt(squared)
        sines = WEDGED_EXIT if wedged else _exit_sine(distances, radii - error, error)
        clear |= inside[:, None] & (-along >= (distances * sines)[:, None])
        result = clear.all(axis=(0, 2))

    if fence := space.fence:
        radius, offsets = fence.radius - flight.slack, fence.center - starts
        distances = norms(offsets)[:, None]
        along = offsets @ axes.T
        clear = distances**2 + lengths * (lengths - 2 * along) <= radius**2
        if (outside := distances > radius).any():
            sines = _exit_sine(distances, radius + error, error)
            clear = np.where(outside, along >= distances * sines + lengths / 2, clear)
        result &= clear.all(axis=0)
    return result


def _exit_sine(distance: Array, surface: Array | float, error: float) -> Array:
    """Return how steeply to leave a margin, given the distance to the centre of its sphere.

    The true position may be on the real surface anywhere within `error` of the measured one. A
    line that leaves at least as steeply as that patch curves enters it nowhere. Past a
    hemisphere there is no such line.
    """
    cosine = (distance * distance + surface * surface - error * error) / np.maximum(
        2 * distance * surface, TINY
    )
    return np.where(cosine > 0, np.sqrt(np.maximum(1 - cosine * cosine, 0.0)), 2.0)


def admit(
    wanted: Array,
    flight: InFlight,
    space: FreeSpace,
    settings: Settings,
    dt: float,
    wedged: bool = False,
    smooth: Array | None = None,
) -> Array:
    """Return the command nearest `wanted` that is within the limits and passes the check.

    A `smooth` way toward it is taken if that passes as it is.
    """
    last, step = flight.velocity, settings.max_accel * dt
    brake = braked(last, settings.max_accel, dt)
    if norm(brake) > settings.max_speed:
        return brake
    fastest = min(norm(last) + step, settings.max_speed)
    reach = (
        braking_distance(fastest, flight, settings.max_accel, dt)
        + fastest * dt
        + flight.slack
        + 2 * max(norms(flight.points - flight.points[0]).tolist())
    )
    space = space.around(flight.points[0], reach)
    for aim in (wanted,) if smooth is None or smooth is wanted else (smooth, wanted):
        if not 0 < norm(aim) < math.inf:
            return brake
        first = within_limits(aim, last, step, settings.max_speed)
        if passes(first[None], flight, space, settings, dt, wedged)[0]:
            return first

    wanted = capped(wanted, settings.max_speed)
    best, axis, space = brake, unit(wanted), space.near(flight.points[0], reach)

    def cost(commands: Array) -> Array:
        errors = commands - wanted
        return (
            SIDEWAYS_COST * (errors * errors).sum(axis=1)
            - (SIDEWAYS_COST - 1) * (errors @ axis) ** 2
        )

    for refine in (False, True):
        options = (
            best + np.linspace(0.1, 0.9, 5)[:, None] * (first - best)
            if refine
            else alternatives(first, last, step, norm(wanted))
        )
        options = options[
            (cost(options) < cost(best[None])) & (norms(options) <= settings.max_speed)
        ]
        if len(options):
            options = options[passes(options, flight, space, settings, dt, wedged)]
        if len(options):
            best = options[cost(options).argmin()]
    return best


def may_set_off(
    command: Array, flight: InFlight, space: FreeSpace, settings: Settings, dt: float, wedged: bool
) -> Array:
    """Return `command`, or brake if it is below min_speed and the base may not leap to that."""
    if not 0 < norm(command) < settings.min_speed:
        return command
    leap, gains = unit(command) * settings.min_speed, norm(command) > norm(flight.velocity)
    sooner = flight._replace(overrun=flight.overrun + flight.delay)  # It may have leapt already.
    if gains and passes(leap[None], sooner, space, settings, dt, wedged)[0]:
        return command
    return braked(flight.velocity, settings.max_accel, dt)


def within_sight(
    command: Array, flight: InFlight, seen: Seen, settings: Settings, dt: float, may_creep: bool
) -> Array:
    """Return `command` if the robot can brake from it in space that was seen; or else brake."""
    speed, start = norm(command), flight.points[0]
    if not speed or may_creep and speed <= creep_speed(settings) * (1 + 1e-9):
        return command
    length = braking_distance(speed, flight, settings.max_accel, dt) + norm(
        flight.points[-1] - start
    )
    if seen.ahead(start, command / speed, length, settings.seen_radius)[0] == math.inf:
        return command
    return braked(flight.velocity, settings.max_accel, dt)


def without_blame(
    command: Array, flight: InFlight, movers: Spheres, settings: Settings, dt: float
) -> Array:
    """Return `command` if, braking after it, the robot drives into no mover; or else brake.

    If braking is no better, a mover has left its course, and the command is left to dodge it.
    """
    brake, movers = (
        braked(flight.velocity, settings.max_accel, dt),
        movers.grown(-settings.margin / 2),
    )
    if _runs_into(command, flight, movers, settings.max_accel, dt):
        return command if _runs_into(brake, flight, movers, settings.max_accel, dt, 0.0) else brake
    return command


def _runs_into(
    command: Array, flight: InFlight, movers: Spheres, accel: float, dt: float, stray: float = STRAY
) -> bool:
    """Tell whether the robot is heading at a mover, and could touch it, before it is at rest."""
    if not (speed := norm(command)):
        return False
    axis, times = command / speed, np.linspace(0, speed / accel + dt, MOMENTS)
    braking = np.maximum(times - dt, 0.0)
    path = flight.points[-1] + np.outer(speed * times - accel * braking**2 / 2, axis)
    ahead = (times + flight.delay)[:, None]
    offsets = movers.centers + ahead[..., None] * movers.motion - path[:, None]  # (t, m, n)
    doubt = stray * ahead
    return bool(((norms(offsets) < movers.radii + doubt) & (offsets @ axis > -doubt)).any())
