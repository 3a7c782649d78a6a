"""Reading a simulated clock only when a tick may be due, and ticks on a coarse clock."""

import math

import numpy as np
import pytest

from sphere_nav import Navigator, Spheres
from sphere_nav.clock_pace import ClockPace
from sphere_nav.status import Reason

PERIOD = 0.05  # s


def follow(clock, rate, duration=4.0):
    """Read `clock(real)`, sent `rate` times a second. Return the wakes, and each tick's delay."""
    pace, real, due, wakes, delays = ClockPace(), 0.0, clock(0.0) + PERIOD, 0, []
    while real < duration:
        latest = math.floor(real * rate + 1e-6)
        pace.note(clock(latest / rate), real)
        if pace.time >= due:
            delays.append(pace.time - due)
            due += PERIOD * (1 + (pace.time - due) // PERIOD)
        real, wakes = (
            max(pace.next_reading(due - pace.time, PERIOD), (latest + 1) / rate),
            wakes + 1,
        )
    return wakes / duration, np.array(delays)


@pytest.mark.parametrize('rate', [1000, 10_000])
@pytest.mark.parametrize('speed', [0.2, 1.0, 3.0])
def test_ticks_come_on_time_for_a_few_readings_each_at_any_rate(rate, speed):
    wakes, delays = follow(lambda real: 7 + speed * real, rate)
    assert wakes < 170 * max(speed, 1)
    assert len(delays) == pytest.approx(4 * speed / PERIOD, abs=2)
    assert delays[1:].max() < 3 * speed / rate


def test_a_paused_clock_that_repeats_itself_is_seldom_read_even_just_before_a_tick():
    wakes, delays = follow(lambda real: 7 + min(real, PERIOD - 0.001), 1000)
    assert wakes < 50 and not len(delays)


@pytest.mark.parametrize('before', [0.0, 0.2, 1.0])
def test_a_clock_that_suddenly_runs_thrice_as_fast_delays_only_the_next_ticks(before):
    for moment in np.linspace(1, 1.25, 12):
        _, delays = follow(lambda t, at=moment: 7 + before * t + (3 - before) * max(t - at, 0), 999)
        assert delays.max() < 1.6 * PERIOD and np.count_nonzero(delays > 0.01) <= 4


def test_the_step_is_that_between_two_messages_however_many_are_skipped():
    pace = ClockPace()
    for real, time in enumerate([5.0, 5.001, 5.3, 5.301, 5.301, 5.6]):
        pace.note(time, real)
    assert pace.step == pytest.approx(0.001)


def cruise(elapsed, clock_step):
    navigator = Navigator()
    navigator.clock_step = clock_step
    navigator.set_obstacles(Spheres())
    navigator.set_goal((99, 0))
    position, velocity = np.zeros(2), np.zeros(2)
    for _ in range(30):
        command = navigator.step(position, velocity, PERIOD, elapsed=elapsed)
        position, velocity = position + elapsed * command.velocity, command.velocity
    reasons = {why.reason for why in command.explanations}
    return velocity[0], reasons & {Reason.BUSY_COMPUTER, Reason.COARSE_CLOCK}


@pytest.mark.parametrize(
    'elapsed, step, reasons',
    [
        (0.102, 0.1, set()),
        (0.2, 0.2, {Reason.COARSE_CLOCK}),
        (0.2, 0.1, {Reason.BUSY_COMPUTER}),
        (0.2, 0.001, {Reason.BUSY_COMPUTER}),
    ],
)
def test_a_coarse_clock_is_no_busy_computer_but_slows_the_robot_as_much(elapsed, step, reasons):
    speed, told = cruise(elapsed, 0.0)
    assert told == {Reason.BUSY_COMPUTER} and speed < 1
    assert cruise(elapsed, step) == (speed, reasons)
