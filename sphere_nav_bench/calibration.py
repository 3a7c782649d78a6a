"""`calibrate` on random simulated bases, each driven as by hand."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.bags.calibration import calibrate
from sphere_nav.bags.calibration.recording import Recording
from sphere_nav.geometry import capped, norm, unit
from sphere_nav.robot.estimator.response import Trace
from sphere_nav.sim.base import Base
from sphere_nav.sim.multirotor import Multirotor
from sphere_nav.spheres import Array
from sphere_nav_bench.report import Bench

KINDS = 'differential', 'holonomic', 'drone'
DURATION = 90.0  # s
UNSAFE, CLOSE, CLOSE_SHARE = 0.1, 0.3, 0.9  # the target: errors, and the share that must be close
LARGER_IS_SAFE = 'latency', 'min_speed', 'min_yaw_rate'


class Robot(NamedTuple):
    base: Base
    truth: dict[str, float]  # by the name of the setting
    drive: str
    frame: str


def run(bench: Bench) -> None:
    seeds = range(first := 10_000 * bench.seed, first + bench.size(100, 1))
    results = bench.map(trial, seeds, 'bases')
    rows = []
    for name in dict.fromkeys(name for errors, _ in results for name in errors):
        errors = np.array([each[name] for each, _ in results if name in each])
        found = errors[np.isfinite(errors)]
        close = float(np.mean(np.abs(errors) <= CLOSE))
        bench.require(found.min(initial=0) >= -UNSAFE, f'{name}, never unsafe by over {UNSAFE:.0%}')
        bench.require(close >= CLOSE_SHARE, f'{name}, mostly within {CLOSE:.0%}')
        least, middle, most = 100 * np.quantile(found if len(found) else errors, [0, 0.5, 1])
        rows.append(
            {
                'setting': name,
                'bases': len(errors),
                'left out': len(errors) - len(found),
                'within 30%': round(100 * close),
                'least caution (%)': round(least, 1),
                'median (%)': round(middle, 1),
                'most (%)': round(most, 1),
                'its seed': seeds[
                    int(np.argmax([np.nan_to_num(each.get(name, -1)) for each, _ in results]))
                ],
            }
        )
    right = sum(is_right for _, is_right in results)
    bench.require(right == len(results), 'the drive, the dimension and the frame')
    bench.table(f'{len(results)} bases; drive, dimension and frame are right in {right}', rows)


def trial(seed: int) -> tuple[dict[str, float], bool]:
    """Return the share by which each value is cautious, and whether the kind of base is right."""
    robot = random_robot(seed)
    values = calibrate(driven(robot, seed)).values
    errors = {
        name: (values.get(name, math.nan) / true - 1) * (1 if name in LARGER_IS_SAFE else -1)
        for name, true in robot.truth.items()
        if true
    }
    kind = values['drive'], values.get('dimension', 2), values.get('cmd_vel_frame')
    return errors, kind == (robot.drive, len(robot.base.position), robot.frame)


def random_robot(seed: int) -> Robot:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    speed, accel, rate, yaw_accel = rng.uniform((0.3, 0.4, 0.6, 1), (2, 3, 2.5, 6)).tolist()
    delay, noise = rng.uniform((0.04, 0.0), (0.3, 0.005)).tolist()
    truth = {'max_speed': speed, 'max_accel': accel, 'max_decel': accel, 'max_yaw_rate': rate}
    if kind == 'drone':
        lag = rng.uniform(0.2, 0.7)
        truth['max_accel'] = truth['max_decel'] = accel = min(accel, speed / lag)
        drone = Multirotor(np.zeros(3), rng.uniform(-3, 3), accel, delay, noise, seed, lag)
        truth['latency'] = delay + lag
        return Robot(drone, truth, 'holonomic', str(rng.choice(['body', 'world'])))
    lag, decel = (
        rng.choice([0, rng.uniform(0.05, 0.3)]),
        accel * rng.choice([1, rng.uniform(0.7, 2)]),
    )
    if lag:  # With a lag, a base whose limit lies higher than this would never come to it.
        accel, decel, yaw_accel = np.minimum(
            (accel, decel, yaw_accel), np.array([speed, speed, rate]) / lag
        ).tolist()
    base = Base(
        np.zeros(2), rng.uniform(-3, 3), accel, delay, noise, seed, lag, yaw_accel, kind, decel
    )
    least = rng.uniform(0.08, 0.2, 2) * (speed, rate) * rng.integers(2)
    truth |= {'max_accel': accel, 'max_decel': decel, 'max_yaw_accel': yaw_accel}
    truth |= {'latency': delay + lag, 'min_speed': least[0], 'min_yaw_rate': least[1]}
    return Robot(base, truth, kind, 'body')


def driven(robot: Robot, seed: int, duration: float = DURATION) -> Recording:
    """Drive with a stick that is pushed, held and let go, and now and then eased from rest."""
    rng, (base, truth, drive, frame) = np.random.default_rng([seed, 1]), robot
    period, each = 1 / rng.choice([10, 20, 30]), int(rng.choice([1, 2]))  # poses for each command
    commands, poses = [], []
    for stick in _sticks(
        rng, 1 if drive == 'differential' else len(base.position), period, duration
    ):
        velocity, rate = stick[:3] * truth['max_speed'], stick[3] * truth['max_yaw_rate']
        commands.append((base.time, *velocity, rate))
        velocity = capped(velocity, truth['max_speed']) * (
            norm(velocity) >= truth.get('min_speed', 0)
        )
        rate = np.clip(rate, -truth['max_yaw_rate'], truth['max_yaw_rate']) * (
            abs(rate) >= truth.get('min_yaw_rate', 0)
        )
        base.command(velocity[: len(base.position)], rate, frame == 'body')
        for _ in range(each):
            base.advance(period / each)
            place = np.append(base.measured_position(), 0.0)[:3]
            poses.append((base.time, *place, base.odometry.yaw + rng.normal(0, base.noise)))
    sent, passed = np.array(commands), np.array(poses)
    passed[:, 4] = np.unwrap(passed[:, 4])
    return Recording(
        f'base {seed}', Trace(sent[:, 0], sent[:, 1:]), Trace(passed[:, 0], passed[:, 1:])
    )


def _sticks(rng: np.random.Generator, axes: int, period: float, duration: float) -> Array:
    """Return the stick's x, y, z and turn at each tick, as shares of the base's limits."""
    parts, count = [np.zeros((round(1 / period), 4))], 0
    while sum(map(len, parts)) * period < duration:
        way = np.append(unit(rng.normal(size=axes)), [0.0] * (3 - axes))
        stick = np.append(way, rng.choice([-1, 1])) * rng.uniform(0.4, 1.0)
        stick *= [(1, 1, 1, 0), (0, 0, 0, 1), (1, 1, 1, 0), (1, 1, 1, 0.5)][count % 4]
        shares = np.ones(round(rng.uniform(1.5, 3.5) / period))
        if count in (0, 1, 6):
            stick, shares = 1.2 * unit(stick), np.ones(round(5 / period))
        elif count in (4, 5):
            stick, shares = unit(stick), np.linspace(0, 0.35, round(8 / period))
        parts += [np.outer(shares, stick), np.zeros((round(rng.uniform(0.8, 2.5) / period), 4))]
        count += 1
    return np.vstack(parts)
