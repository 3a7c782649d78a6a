"""Robots that cannot move sideways: BARN, tight places, rough runs, buildings and crowds."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sphere_nav.console import working
from sphere_nav.geometry import path_length
from sphere_nav.navigator import Navigator
from sphere_nav.plots import plot_trip
from sphere_nav.settings import Settings
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.run import TIMEOUT, Run, simulate, time_allowed
from sphere_nav_bench import barn, crowd, footprint, safety
from sphere_nav_bench.building_trips import ListedTrip, read_trips
from sphere_nav_bench.crowd_drivers import OnDetections, OnLidar
from sphere_nav_bench.crowd_protocol import ROBOT as CROWD_ROBOT
from sphere_nav_bench.footprint import Trial
from sphere_nav_bench.report import Bench
from sphere_nav_bench.tight_places import Place

DRIVE = 'differential'
TURTLEBOT = shipped_settings('turtlebot4')
AMONG_PEOPLE = replace(CROWD_ROBOT, drive=DRIVE, max_yaw_rate=2.0, max_yaw_accel=4.0)


def run(bench: Bench) -> None:
    first = 10_000 * bench.seed
    _in_barn(bench)
    rows = footprint.in_places(bench, first, DRIVE)
    seeds = range(first, first + bench.size(1000, 1))
    for name, trials in (
        ('random discs', [disc_trial(seed) for seed in seeds]),
        ('random footprints', [footprint.random_trial(seed, DRIVE) for seed in seeds]),
    ):
        rows.append(footprint.judged(bench, name, bench.map(footprint.attempt, trials, name)))
    bench.table('places and rough runs', rows)
    _in_buildings(bench)
    if crossings := crowd.crossings_of(bench):
        rows = [
            {
                'planner': name,
                **crowd.crossed(bench, partial(driver, settings=AMONG_PEOPLE), crossings),
            }
            for name, driver in (('detections', OnDetections), ('lidar alone', OnLidar))
        ]
        bench.table('Recorded crowds, who never give way; real people would step aside', rows)


def disc_trial(seed: int) -> Trial:
    """Return a 2D run of the safety suite, with random limits on the turn and on backing."""
    rng, trial = np.random.default_rng(seed), safety.scenario(seed, seed % 2)
    rate, accel, start_yaw, goal_yaw = rng.uniform(
        (0.5, 1, -math.pi, -math.pi), (3, 6, math.pi, math.pi)
    )
    limits = {
        'max_yaw_rate': rate,
        'max_yaw_accel': accel,
        'max_reverse_speed': rng.choice([0, 0.3]),
    }
    settings = replace(trial.settings, drive=DRIVE, **limits)
    delay = rng.uniform(0, settings.latency)
    return Trial(
        Place(trial.world, start_yaw, goal_yaw), settings, seed, delay=delay, is_rough=True
    )


def _in_barn(bench: Bench) -> None:
    if not (listed := barn.barn_worlds(bench)):
        return
    rows = []
    for name, faults in barn.LIDARS.items():
        crossings = [
            barn.Crossing(world, bench.seed + k, world.goal_bearing, faults, barn.JACKAL)
            for k, (world, _) in enumerate(listed)
        ]
        rows.append({'lidar': name, **barn.crossed(bench, name, crossings, listed)})
    bench.table('A Jackal in BARN, on lidar alone', rows)


def _in_buildings(bench: Bench) -> None:
    for index in bench.data('maps', 'trips.csv')[: bench.size(1, 0)]:
        with working('grid search'):
            trips = read_trips(index, TURTLEBOT)
        runs = bench.map(partial(_drive, TURTLEBOT), trips, 'buildings')
        rows = [_trip_figures(bench, *pair) for pair in zip(trips, runs, strict=True)]
        bench.table('A TurtleBot 4 with the map known, against a grid search', rows)


def _drive(settings: Settings, trip: ListedTrip) -> Run:
    world = trip.world
    base, timeout = Base.of(settings, world.start), TIMEOUT + time_allowed(world, settings)
    return simulate(world, Navigator(settings), base, timeout=timeout)


def _trip_figures(bench: Bench, trip: ListedTrip, result: Run) -> dict[str, Any]:
    bench.require(result.success, f'trip {trip.name}: {result.reason or "contact"}')
    plot_trip(trip.world, result, TURTLEBOT, bench.picture(trip.name))
    shortest = path_length(trip.shortest)
    return {
        'trip': trip.name,
        'status': str(result.status),
        'length (m)': round(result.length, 2),
        'over the grid search': round(result.length_to(trip.world.goal) / shortest, 3),
        'time over that at top speed': round(result.time * TURTLEBOT.max_speed / shortest, 3),
        'least clearance (m)': round(result.clearance, 3),
    }
