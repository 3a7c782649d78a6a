"""The braking check alone, against commands and pose errors chosen to defeat it."""

import numpy as np
import pytest
from builders import free_points

from sphere_nav import Settings, Spheres, safety
from sphere_nav.geometry import norm, path_gaps, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.motion.history import History
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Ball

ONCE_FAILED = 73, 320, 391, 405, 452, 496, 739, 806  # each needs one of the check's allowances


def hostile_run(seed, check=safety.admit):
    """Return the least clearance, and the distance driven."""
    rng = np.random.default_rng(seed)
    n, dt = rng.choice([2, 3]), rng.choice([0.02, 0.05, 0.1])
    settings = Settings(
        robot_radius=rng.choice([0, 0.3]),
        margin=rng.choice([0, 0.02, 0.1]),
        max_speed=rng.uniform(0.5, 3),
        max_accel=rng.uniform(0.5, 3),
        latency=rng.choice([0, rng.uniform(0, 0.3)]),
    )
    real = FreeSpace(
        Spheres(rng.uniform(-3, 3, (6 * n, n)), rng.uniform(0.02, 0.8, 6 * n)),
        Ball(np.zeros(n), 4.5),
    ).narrowed(settings.robot_radius)
    space = real.narrowed(settings.margin)
    base = Base(
        free_points(rng, space.spheres, 1, size=2)[0],
        max_accel=settings.max_accel * rng.choice([1, 1.5, 1e6]),
        delay=settings.latency * rng.choice([0, rng.random(), 1]),
    )
    history, path = History(np.zeros(n)), [base.position]
    for tick in range(300):
        if tick % 25 == 0:
            tactic, lie, fixed = rng.integers(5), rng.integers(3), unit(rng.normal(size=n))
        inward = unit(
            real.spheres.centers[real.spheres.gaps(base.position).argmin()] - base.position
        )
        grazing = unit(fixed - (fixed @ inward) * inward)
        wanted = (
            100
            * [
                inward,
                grazing + 0.2 * inward,
                fixed,
                rng.normal(size=n),
                unit(base.position) + grazing,
            ][tactic]
        )
        error = 0.999 * settings.margin * unit([-inward, rng.normal(size=n), grazing - inward][lie])
        flight = history.in_flight(
            base.position + error, 0.0, settings.latency, dt, settings.max_accel, settings.margin
        )
        command = check(wanted, flight, space, settings, dt)
        assert norm(command - history.last) <= settings.max_accel * dt + 1e-9
        assert norm(command) <= settings.max_speed + 1e-9
        history.record(command, dt, settings.latency)
        base.command(command)
        path += base.advance(dt)
    path = np.array(path)
    return (
        min(path_gaps(path, real.spheres).min(), real.fence.gap(path).min()),
        np.linalg.norm(np.diff(path, axis=0), axis=1).sum(),
    )


def test_no_command_and_no_pose_error_below_the_margin_leads_to_contact():
    clearances, distances = np.array([hostile_run(seed) for seed in [*range(30), *ONCE_FAILED]]).T
    assert clearances.min() >= -1e-6
    assert np.median(clearances) < 0.01 and np.median(distances) > 1  # it was really pressed


def test_the_same_commands_collide_when_the_check_sees_nothing():
    def blind(wanted, flight, space, *rest):
        return safety.admit(wanted, flight, FreeSpace(space.spheres.select(np.arange(0))), *rest)

    assert np.median([hostile_run(seed, blind)[0] for seed in range(5)]) < 0


@pytest.mark.parametrize('wanted', [(np.nan, 0), (np.inf, 1), (0, 0)])
def test_a_command_that_is_no_number_brakes(wanted):
    flight = History(np.array([0.6, 0.8])).in_flight(np.zeros(2), 0, 0.1, 0.05, 1)
    command = safety.admit(
        np.array(wanted), flight, FreeSpace(Spheres().in_dimension(2)), Settings(), 0.05
    )
    assert command == pytest.approx([0.57, 0.76])


@pytest.mark.parametrize('speed', [0.01, 0.1, 0.73, 2.0])
def test_stopping_distance_is_the_sum_of_the_braking_ticks(speed):
    assert safety.stopping_distance(speed, 2.0, 0.05) == pytest.approx(
        0.05 * np.arange(speed, 0, -0.1).sum()
    )
