"""How fast each part of a band can be driven."""

import numpy as np

from sphere_nav.geometry import norms, on_circle, ray_distance, unit
from sphere_nav.guidance.passages.band import LEAST_ROOM, Band
from sphere_nav.guidance.route import Route
from sphere_nav.robot.ramps import stopping_speed
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

ACCEL_SHARE = 0.6  # of the base's limits; the rest keeps it on the band
ROOM_SHARE = 0.7  # that braking may use; the rest is for straying
# A base that steers brakes along its arc, which keeps far nearer the band than a straight line.
ROLLING_SHARES = 0.85, 10.0  # in place of those two


def speeds_along(route: Route, band: Band, to_rest: bool, tick: Tick) -> Array:
    """Return the speed along a band's `route` at each pose (m/s), from the room there.

    The braking check asks for room to brake in a straight line, with or without the turn. So the
    robot is slowest where it has little room, and bends or turns as it moves.
    """
    if len(route.points) != len(band.room):
        return np.zeros(len(route.points))  # The band has no length.
    settings, radius = tick.settings, tick.footprint.outer_radius
    accel_share, room_share = ROLLING_SHARES if band.rolling else (ACCEL_SHARE, ROOM_SHARE)
    headings = np.gradient(route.points, route.marks, axis=0)
    bends = np.gradient(headings, route.marks, axis=0)
    # These have a column for the move, and one for the turn.
    limits = np.array([settings.lateral_accel, settings.max_yaw_accel * radius])
    shares, changes = (
        np.column_stack([norms(x[:, :2]), np.abs(x[:, 2])]) + 1e-9 for x in (headings, bends)
    )
    top = np.array([settings.max_speed, settings.max_yaw_rate * radius]) / shares
    speeds = np.minimum(top, np.sqrt(accel_share * limits / changes)).min(axis=1)
    room = room_share * np.maximum(band.room, LEAST_ROOM)
    if band.rolling and band.rolling.may_back:
        ahead = np.add.reduce(headings[:, :2] * on_circle(route.points[:, 2] / radius), 1)
        speeds = np.minimum(speeds, settings.reverse_speed / np.maximum(-ahead, 1e-9))

    # Braking over a distance d leaves the band by about mixed * d + bend * d² / 2.
    mixed, bend, accels = shares.prod(axis=1), norms(bends) + 1e-9, (limits / shares).min(axis=1)
    distances = (np.sqrt(mixed**2 + 2 * bend * room) - mixed) / bend
    delayed = accels * (tick.flight.delay + tick.flight.overrun + tick.dt)
    speeds = np.minimum(speeds, np.sqrt(delayed**2 + 2 * accels * distances) - delayed)
    speeds[-1] = 0.0 if to_rest else min(speeds[-1], _exit_speed(route, accel_share, tick))

    # Each speed must also be one from which the robot can slow to every later one.
    gains = np.concatenate([[0.0], (2 * accel_share * accels[:-1] * np.diff(route.marks)).cumsum()])
    return np.sqrt(np.maximum(np.minimum.accumulate((speeds**2 + gains)[::-1])[::-1] - gains, 0.0))


def _exit_speed(route: Route, accel_share: float, tick: Tick) -> float:
    """Return the speed from which the robot can stop after the band, with room left to turn."""
    place, heading = route.points[-1, :2], unit(route.points[-1, :2] - route.points[-2, :2])
    run = ray_distance(place, heading, tick.routing.spheres)
    braking = accel_share * tick.settings.decel
    return stopping_speed(min(run, tick.settings.max_speed**2 / braking), braking, tick.dt)
