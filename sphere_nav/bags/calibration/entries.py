"""The settings that a calibration gives, each with what it was measured from."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from sphere_nav.bags.calibration.drive import Drive
from sphere_nav.bags.calibration.fit import Fit
from sphere_nav.bags.calibration.limits import Limits, Ramp
from sphere_nav.bags.calibration.scans import ENOUGH_TURN, OdometryErrors
from sphere_nav.robot.estimator.drift import GAINS, PLAINLY_WRONG
from sphere_nav.settings import Settings

ACCEL_SHARE, SPEED_SHARE = 0.9, 0.97  # of what was measured, since floors and loads differ
LATENCY_FACTOR, LEAST_LATENCY = 1.05, 0.01  # and s
OVERSHOOT = 0.07  # s more for a drone, whose overshoot makes its lag seem shorter
LEAST_ACCEL = 0.01  # m/s² or rad/s²
LEAST_AXLE, LEAST_DELAY = 0.02, 0.02  # m and s; less is within the error of the scans
NEARBY = 0.5  # m from the origin, at which an error of the yaw is counted in the margin
SIDEWAYS = {
    True: 'It followed commands to the side.',
    False: 'It ignored commands to the side.',
    None: 'It was never sent to the side. If it can go there, record that too.',
}


class Entry(NamedTuple):
    name: str
    value: Any  # None for what is left out; the comment then names the move that would show it
    comment: str


def of_kind(drive: Drive, is_stamped: bool) -> list[Entry]:
    name = 'holonomic' if drive.moves_sideways else 'differential'
    entries = [Entry('drive', name, SIDEWAYS[drive.moves_sideways])]
    if drive.dimension == 3:
        entries.append(Entry('dimension', 3, 'It followed commands up and down.'))
    if not drive.moves_sideways:
        entries.append(Entry('cmd_vel_frame', 'body', 'A differential base has no other.'))
    elif drive.frame:
        entries.append(Entry('cmd_vel_frame', drive.frame, 'That fits the moves after a turn.'))
    else:
        entries.append(Entry('cmd_vel_frame', None, 'turn by a right angle, and drive again.'))
    kind = f'The commands were of the type Twist{"Stamped" * is_stamped}.'
    return [*entries, Entry('enable_stamped_cmd_vel', is_stamped, kind)]


def of_moves(drive: Drive, limits: Limits | None) -> list[Entry]:
    if not ((fit := drive.linear) and limits):
        return [_unfit('max_speed, max_accel and max_decel', fit, 'drive at full speed')]
    speed, backing = _speed('max_speed', limits, 'm/s'), None
    for axis, sign, held in drive.caps:
        if not drive.moves_sideways and sign < 0:
            backing = held
        elif 0 < _down(SPEED_SHARE * held) < speed.value:
            why = f'It held only {held:.2f} m/s along {"xyz"[axis]}.'
            speed = Entry('max_speed', _down(SPEED_SHARE * held), why)
    accel = _accel('max_accel', 'gained speed', limits.gaining, 'm/s²')
    decel = _accel('max_decel', 'braked', limits.braking, 'm/s²')
    if decel.value is None:  # Without it, max_accel would stand for the brakes too.
        accel = Entry('max_accel', None, decel.comment)
    entries = [speed, accel, decel, _deadband('min_speed', fit, 'm/s', speed.value)]
    if backing is not None:
        least, most = max(entries[-1].value or 0.0, speed.value / 10), _down(SPEED_SHARE * backing)
        why = f'It backed at only {backing:.2f} m/s, when told to back faster.'
        entries.append(Entry('max_reverse_speed', most * (most >= least), why))
    return entries


def of_turns(fit: Fit | None, limits: Limits | None) -> list[Entry]:
    if not (fit and limits):
        return [_unfit('max_yaw_rate and max_yaw_accel', fit, 'turn on the spot at the full rate')]
    ramp, rate = min(limits.gaining, limits.braking), _speed('max_yaw_rate', limits, 'rad/s')
    ramp = ramp._replace(accel=ramp.accel / max(limits.response.scale, 1.0))
    accel = _accel('max_yaw_accel', 'began and ended its turns', ramp, 'rad/s²')
    entries = [rate, accel, _deadband('min_yaw_rate', fit, 'rad/s', rate.value)]
    if (gain := limits.response.scale) > 1 + PLAINLY_WRONG / 2:
        why = 'By odometry it turned faster than it was told, which the planner makes up for.'
        entries.append(Entry('yaw_rate_gain', min(_up(gain), GAINS[1]), why))
    return entries


def of_latency(linear: Limits | None, turn: Limits | None, flies: bool) -> Entry:
    named = [(limits, what) for limits, what in ((linear, 'speed'), (turn, 'turn')) if limits]
    limits, what = max(named, key=lambda each: each[0].latency)
    delay, lag = limits.response[:2]
    why = f'Its {what} answered after a delay of {delay:.2f} s, and then with a lag of {lag:.2f} s.'
    latency = LATENCY_FACTOR * limits.latency + OVERSHOOT * flies
    return Entry('latency', _up(max(latency, LEAST_LATENCY)), why)


def of_scans(errors: OdometryErrors | None, problem: str, steers: bool) -> list[Entry]:
    names = 'axle_offset, ' * steers + "scan_delay and the error of the wheels' yaw"
    if not errors:
        why = f'the scans cannot be used: {problem}' if problem else 'turn near walls, with a lidar'
        return [Entry(f'margin, {names}', None, f'{why}.')]
    error = errors.shift_error + NEARBY * errors.turn_error
    why = f'In {errors.steps} steps from scan to scan, odometry missed by up to {error:.3f} m.'
    margin = Entry('margin', _up(max(2 * error, Settings.margin)), why)
    if errors.turned < ENOUGH_TURN:
        return [margin, Entry(names, None, 'turn on the spot near walls, a full turn each way.')]
    delay, axle, gain = errors.delay, errors.axle_offset, errors.turn_gain
    timing = (
        f'In {errors.turned:.0f} rad of turns, the scans fit the poses of {abs(delay):.2f} s '
        f'{"before" if delay > 0 else "after"} their stamps. '
        f'They show the base turning {gain:.2f} times as far as odometry says.'
    )
    if abs(gain - 1) > PLAINLY_WRONG / 2:
        timing += " Divide the driver's wheel separation by that, or fuse a gyro."
    pivot = f'By the scans, it turns about a point {axle:.3f} m ahead of its origin.'
    order = f'Walls are {"" if errors.is_reversed else "no "}sharper with the beams reversed.'
    return [
        margin,
        *[Entry('scan_reversed', errors.is_reversed, order)] * (errors.is_reversed is not None),
        Entry('scan_delay', round(delay, 3) if abs(delay) >= LEAST_DELAY else 0.0, timing),
        *[Entry('axle_offset', round(axle, 3) if abs(axle) >= LEAST_AXLE else 0.0, pivot)] * steers,
    ]


def _unfit(names: str, fit: Fit | None, move: str) -> Entry:
    cause = 'odometry hardly followed those commands; ' if fit else ''
    return Entry(names, None, f'{cause}{move} and let go, several times.')


def _speed(name: str, limits: Limits, unit: str) -> Entry:
    why = 'went no faster when told to' if limits.is_top else 'was never told to go faster'
    comment = f'It reached {limits.speed:.2f} {unit}, and {why}.'
    if abs((scale := limits.response.scale) - 1) > PLAINLY_WRONG:
        comment += f' Odometry showed {scale:.2f} times what was commanded.'
    return Entry(name, _down(SPEED_SHARE * limits.speed), comment)


def _accel(name: str, verb: str, ramp: Ramp, unit: str) -> Entry:
    if ramp.accel < LEAST_ACCEL:
        return Entry(name, None, 'go from rest to full speed at once, and then send zero.')
    more = '' if ramp.is_limit else ' Larger and more sudden steps of the command may show more.'
    return Entry(
        name, _down(ACCEL_SHARE * ramp.accel), f'It {verb} at {ramp.accel:.2f} {unit}.{more}'
    )


def _deadband(name: str, fit: Fit, unit: str, most: float) -> Entry:
    followed = fit.slowest_followed()
    if fit.deadband and _up(followed) < most:
        why = f'It ignored slow commands, and followed {followed:.2g} {unit}.'
        return Entry(name, _up(followed), why)
    move = 'To find a deadband below that, raise the command from zero very slowly.'
    return Entry(name, None, f'it followed commands down to {followed:.2g} {unit}. {move}')


def _down(value: float) -> float:
    return _rounded(value, math.floor)


def _up(value: float) -> float:
    return _rounded(value, math.ceil)


def _rounded(value: float, way: Callable[[float], int]) -> float:
    scale = 1000 if value < 0.5 else 100
    return way(round(value * scale, 6)) / scale
