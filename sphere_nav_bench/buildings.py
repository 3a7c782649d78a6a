"""Long trips through maps of buildings, with the settings and the base of `sphere-nav run`."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sphere_nav.console import progress, working
from sphere_nav.geometry import directions, norm, norms, path_length
from sphere_nav.navigator import Command, Navigator
from sphere_nav.plots import plot_run
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.sim.base import Base
from sphere_nav.sim.detector import MapFeed
from sphere_nav.sim.feeds import sensor_feed
from sphere_nav.sim.run import TIMEOUT, Robot, Run, simulate, time_allowed
from sphere_nav.spheres import Spheres
from sphere_nav.status import Status
from sphere_nav.worlds.world import World
from sphere_nav_bench.building_trips import ListedTrip, read_trips
from sphere_nav_bench.costs import TimedNavigator, peak_memory
from sphere_nav_bench.report import Bench

ROBOT, DT = Settings(), 1 / ControllerSettings.rate
TIME_FACTOR, TIME_ALLOWANCE = 1.15, 3.0  # A trip is on time within this multiple, and these s more.
RING, RING_DISCS, RING_DISC = 1.5, 64, 0.1  # the wall around a goal: m, how many, and m each
WALLED_IN_TIMEOUT = 60.0  # s of simulated time
MEMORY_STEPS = 40
QUICK_TRIP = 3.0  # m of the first trip that a smoke test drives


class WatchedNavigator(TimedNavigator):
    """Notes the simulated and the processor seconds until it has a route, and until it gives up.

    Taking in the map and the goal counts too, so that work cannot hide before the first step.
    """

    def __init__(self) -> None:
        super().__init__(ROBOT)
        self.until: dict[str, tuple[float, float]] = {}

    def step(self, *arguments: Any, **keywords: Any) -> Command:
        command = super().step(*arguments, **keywords)
        events = {
            'route': self.route is not None,
            'unreachable': command.status is Status.UNREACHABLE,
        }
        for event, happened in events.items():
            if happened and event not in self.until:
                self.until[event] = len(self.costs) * DT, sum(self.input_costs + self.costs)
        return command

    def columns(self, event: str) -> dict[str, float]:
        simulated, processor = self.until.get(event, (math.nan, math.nan))
        return {
            f'to {event}, simulated (s)': round(simulated, 2),
            f'to {event}, processor (s)': round(processor, 2),
            'longest step (ms)': round(1e3 * max(self.costs), 1),
        }


def run(bench: Bench) -> None:
    files = bench.data('maps', 'trips.csv')
    if not files:
        raise ValueError('this suite needs --data with the maps and their trips.csv')
    with working('grid search'):
        trips = read_trips(files[0], ROBOT, 1 if bench.quick else None)
    if bench.quick:
        trips = [_shortened(trip) for trip in trips]
    bench.table(
        'With the map known, against a grid search in 16 directions',
        [_with_map(bench, trip) for trip in progress('map known', trips)],
    )
    runs = bench.map(partial(_on_lidar, seed=bench.seed), [trip.world for trip in trips], 'lidar')
    bench.table(
        'The same trips on lidar alone',
        [_outcome(bench, *pair, 'lidar') for pair in zip(trips, runs, strict=True)],
    )
    maps: dict[str, World] = {}
    for trip in trips:
        maps.setdefault(trip.world.source, trip.world)
    bench.table(
        "With a wall around the goal of each map's first trip",
        [_walled_in(bench, world) for world in progress('unreachable', maps.values())],
    )
    bench.table(
        f'Peak memory of the first {MEMORY_STEPS} steps',
        [_memory(world) for world in progress('memory', maps.values())],
    )


def _shortened(trip: ListedTrip) -> ListedTrip:
    steps = norms(np.diff(trip.shortest, axis=0))
    path = trip.shortest[: 2 + steps.cumsum().searchsorted(QUICK_TRIP)]
    return ListedTrip(trip.name, trip.world.with_trip(goal=path[-1]), path)


def _base(world: World) -> Base:
    return Base(world.start, world.goal_bearing, ROBOT.max_accel, ROBOT.latency)


def _drive(world: World, navigator: Navigator, feed: Any, timeout: float | None = None) -> Run:
    timeout = timeout or TIMEOUT + time_allowed(world, ROBOT)
    return simulate(world, navigator, _base(world), DT, timeout, feed)


def _on_lidar(world: World, seed: int) -> Run:
    navigator = Navigator(ROBOT)
    return _drive(world, navigator, sensor_feed('lidar', world.spheres, navigator, seed))


def _outcome(bench: Bench, trip: ListedTrip, result: Run, sensor: str) -> dict[str, Any]:
    """Require an untouched arrival, draw the trip, and return the first columns of its row."""
    ending = 'contact' if result.contact else result.reason or result.status
    bench.require(result.success, f'trip {trip.name} with the {sensor}: {ending}')
    picture = bench.picture(f'{trip.name}_{sensor}')
    plot_run(trip.world, result, ROBOT.robot_radius, ROBOT.growth, picture)
    return {
        'trip': trip.name,
        'status': str(result.status),
        'contact': result.contact,
        'length (m)': round(result.length, 2),
        'time (s)': round(result.time, 1),
    }


def _with_map(bench: Bench, trip: ListedTrip) -> dict[str, Any]:
    world, navigator = trip.world, WatchedNavigator()
    result = _drive(world, navigator, MapFeed(world, navigator))
    shortest = path_length(trip.shortest)
    ideal = shortest / ROBOT.max_speed + ROBOT.max_speed / ROBOT.max_accel
    length, taken = (
        (result.length_to(world.goal), result.time) if result.success else [math.nan] * 2
    )
    return {
        **_outcome(bench, trip, result, 'map'),
        'grid search (m)': round(shortest, 2),
        'length over it': round(length / shortest, 3),
        'time over rest to rest': round(taken / ideal, 3),
        f'within {TIME_FACTOR:g} times + {TIME_ALLOWANCE:g} s': taken
        <= TIME_FACTOR * ideal + TIME_ALLOWANCE,
        **navigator.columns('route'),
        'whole run, processor (s)': round(_whole_run(bench, trip), 1),
    }


def _whole_run(bench: Bench, trip: ListedTrip) -> float:
    """Return the processor time of `sphere-nav run` in a process of its own, start-up included."""
    world = trip.world
    start, goal = (','.join(map(str, end.tolist())) for end in (world.start, world.goal))
    command = 'run', os.path.abspath(world.source), f'--start={start}', f'--goal={goal}'
    before = os.times()
    child = subprocess.run(
        [sys.executable, '-m', 'sphere_nav.cli', *command],
        cwd=Path(__file__).parents[1],  # The command then imports this very copy.
        capture_output=True,
    )
    after = os.times()
    bench.require(not child.returncode, f'sphere-nav {" ".join(command)}: exit {child.returncode}')
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )


def _walled_in(bench: Bench, world: World) -> dict[str, Any]:
    radius = min(RING, norm(world.goal - world.start) / 2)  # The start must stay outside.
    ring = Spheres(world.goal + radius * directions(2, RING_DISCS), np.full(RING_DISCS, RING_DISC))
    world = replace(world, spheres=Spheres.join([world.spheres, ring]))
    name, navigator = Path(world.source).stem, WatchedNavigator()
    result = _drive(world, navigator, MapFeed(world, navigator), WALLED_IN_TIMEOUT)
    bench.require(not result.contact, f'no contact with the goal walled in on {name}')
    return {
        'map': name,
        'status': str(result.status),
        'contact': result.contact,
        'length (m)': round(result.length, 2),
        **navigator.columns('unreachable'),
    }


def _memory(world: World) -> dict[str, Any]:
    robot = Robot(Navigator(ROBOT), _base(world), turning=True)

    def set_off() -> None:
        robot.navigator.set_obstacles(world.spheres)
        robot.navigator.set_goal(world.goal)
        for _ in range(MEMORY_STEPS):
            robot.step(DT)
            robot.move(DT)

    peak = peak_memory(set_off)
    return {
        'map': Path(world.source).stem,
        'spheres': len(world.spheres),
        'peak (MB)': round(peak / 1e6, 1),
        'bytes a sphere': round(peak / len(world.spheres)),
    }
