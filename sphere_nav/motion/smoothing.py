"""The smoothing stage: the acceleration changes gradually, unless something is pressing."""

import math

from sphere_nav.geometry import capped, norm, unit
from sphere_nav.motion.proposals import tracking
from sphere_nav.motion.speed import EASE, stopping_speed
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import Array

SETTLING = 0.35  # of the usual jerk, with which it settles at a higher speed; that costs no time
STEERING, STEERING_TIME = 1.5, 0.02  # Sideways the jerk may be this much more, and lags so (s).
TOO_FAST = 0.7  # of EASE; a robot that must brake for longer to reach its speed does so at once
ASTRAY = 0.5  # cosine between the last velocity and the wanted one, past which it does too


def smoothed(wanted: Array, hindered: bool, tick: Tick) -> Array:
    """Return the next velocity toward `wanted`. It is `hindered` by a mover or unseen space."""
    settings, dt, flight = tick.settings, tick.dt, tick.flight
    speed, last = norm(wanted), flight.velocity
    axis = unit(wanted if speed else last)
    along = float(axis.dot(last))
    pressing = along - speed > TOO_FAST * EASE * settings.max_accel or along < ASTRAY * tick.speed
    step = settings.max_accel * dt
    needless = settings.mode == 'paper' or step > settings.max_speed  # It has no inertia.
    if hindered or pressing or needless or tick.speed < settings.min_speed:
        return wanted

    # These are changes of velocity in one tick, and `most` is the largest change of that.
    most = step * min(dt / EASE, 1.0)
    gain = stopping_speed(abs(speed - along), most * (SETTLING if speed > along else 1.0), 1.0)
    gain = math.copysign(min(gain, step), speed - along)
    change = tracking(axis * (along + gain), last, step) - last if speed else axis * gain
    before = flight.change
    if -before.dot(axis) > stopping_speed(along, most, 1.0) * (1 + 1e-6):
        if speed > along:  # The check has braked it nearly to rest, and it can only start anew.
            return wanted
        before = capped(before, stopping_speed(along, most, 1.0))
    jerk = change - before
    forward = float(jerk.dot(axis))
    sideways = capped((jerk - forward * axis) * (dt / (dt + STEERING_TIME)), STEERING * most)
    velocity = last + capped(before + sideways + min(max(forward, -most), most) * axis, step)
    stops = not speed and velocity.dot(axis) < most / 4
    return wanted if stops else velocity
