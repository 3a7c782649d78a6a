"""Smoothing: the acceleration changes gradually, unless something is urgent."""

import math

from sphere_nav.geometry import capped, norm, unit
from sphere_nav.robot.ramps import JERK_TIME, ramped, stopping_speed
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

SETTLING_JERK = 0.35  # of the usual jerk, with which the robot settles at a higher speed
SIDEWAYS_JERK = 1.5  # of the usual jerk
SIDEWAYS_LAG = 0.02  # s
URGENT_BRAKING = 0.7  # of JERK_TIME; a robot that must brake for longer does so at once
URGENT_TURN = 0.5  # cosine from the last velocity to the wanted one, past which it turns at once


def smoothed(wanted: Array, hindered: bool, tick: Tick) -> Array:
    """Return the next velocity toward `wanted`; or `wanted`, if `hindered` by unseen space."""
    settings, dt, flight = tick.settings, tick.dt, tick.flight
    speed, last = norm(wanted), flight.velocity
    step = tick.model.step_along(wanted - last)
    axis = unit(wanted if speed else last)
    along = float(axis.dot(last))
    too_fast = along - speed > URGENT_BRAKING * JERK_TIME * settings.decel
    still_gains = not speed and flight.change.dot(axis) > 0  # Easing off would overshoot the stop.
    urgent = hindered or too_fast or still_gains or along < URGENT_TURN * tick.speed
    if urgent or step > settings.max_speed or tick.speed < settings.min_speed:
        return wanted

    # These are changes of velocity in one tick, and `most` is the largest change of such a change.
    most = step * min(dt / JERK_TIME, 1.0)
    gain = stopping_speed(abs(speed - along), most * (SETTLING_JERK if speed > along else 1.0), 1.0)
    gain = math.copysign(min(gain, step), speed - along)
    change = ramped(last, axis * (along + gain), step) - last if speed else axis * gain
    before = flight.change
    if -before.dot(axis) > stopping_speed(along, most, 1.0) * (1 + 1e-6):
        if speed > along:  # The check has braked the robot nearly to rest, so it starts anew.
            return wanted
        before = capped(before, stopping_speed(along, most, 1.0))
    jerk = change - before
    forward = float(jerk.dot(axis))
    sideways = capped((jerk - forward * axis) * (dt / (dt + SIDEWAYS_LAG)), SIDEWAYS_JERK * most)
    velocity = last + capped(before + sideways + min(max(forward, -most), most) * axis, step)
    stops = not speed and velocity.dot(axis) < most / 4
    return wanted if stops else velocity
