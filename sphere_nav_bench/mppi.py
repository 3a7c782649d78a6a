"""sphere_nav beside Nav2's MPPI, or any `follow_path` server, on the simulator node in BARN.

The driving needs ROS, so each trip has a process of its own.
"""

import math
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sphere_nav.console import progress
from sphere_nav.geometry import norms
from sphere_nav.settings import Settings
from sphere_nav.sim.clearance import body_clearance
from sphere_nav.sim.run import CONTACT
from sphere_nav.spheres import Array
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import (
    JACKAL,
    ROBOT,
    TIME_LIMIT,
    plot_paths,
    simulator_parameters,
    spread_worlds,
)
from sphere_nav_bench.global_plan import global_plan
from sphere_nav_bench.measuring import measured
from sphere_nav_bench.report import Bench, rounded_mean
from sphere_nav_bench.servers import OURS, Server, chosen_servers

GOAL_TOLERANCE = 0.25  # m; as in the parameter files of config/bench
ROBOTS = {'holonomic': replace(ROBOT, max_yaw_rate=1.9), 'differential': JACKAL}  # likewise
MIN_CORE_SHARE = 0.05


class Trip(NamedTuple):
    ending: str  # the action's, or 'timed out'
    path: Array
    time: float  # s from sending the plan until within the tolerance; inf if never
    duration: float  # s from sending the plan until the result
    processor: float  # s that the server's processes used in that duration
    clearance: float
    top_speed: float

    @property
    def arrived(self) -> bool:
        return self.ending == 'succeeded' and math.isfinite(self.time)

    @property
    def contact(self) -> bool:
        return self.clearance < CONTACT

    @property
    def success(self) -> bool:
        return self.arrived and not self.contact


def run(
    bench: Bench,
    server: str | None = None,
    params_file: Path | None = None,
    worlds: int | None = None,
    core_share: float = 1.0,
    drive: str = 'holonomic',
) -> None:
    if not MIN_CORE_SHARE <= core_share <= 1:
        raise ValueError(f'--core-share must be between {MIN_CORE_SHARE} and 1, got {core_share}')
    servers, robot = chosen_servers(server, params_file, drive), ROBOTS[drive]
    if not (find_spec('rclpy') and find_spec('nav2_msgs')):
        raise ValueError('this suite needs Nav2, and nav2_msgs is not installed: source a ROS 2')
    trips: dict[str, list[Trip]] = {each.name: [] for each in servers}
    chosen = spread_worlds(bench, worlds)
    for world in progress('BARN', chosen):
        plan = global_plan(world, ROBOT.robot_radius)
        # The servers take turns, so that a change in the computer's load falls on all alike.
        here = {each.name: follow(each, world, plan, robot, core_share) for each in servers}
        for name, trip in here.items():
            trips[name].append(trip)
        paths = {name: trip.path for name, trip in here.items()}
        plot_paths(world, {**paths, 'plan': plan}, bench.picture(Path(world.source).stem))
    bench.table(
        'Each trip',
        [
            {'world': Path(world.source).stem, 'server': name, **_trip_figures(own[k])}
            for k, world in enumerate(chosen)
            for name, own in trips.items()
        ],
    )
    shared = [all(trip.success for trip in here) for here in zip(*trips.values(), strict=True)]
    bench.table(
        f'{len(chosen)} BARN worlds; means are over the {sum(shared)} that all crossed untouched',
        [{'server': name, **_figures(own, shared)} for name, own in trips.items()],
    )
    for world, trip in zip(chosen, trips.get(OURS, []), strict=False):
        ending = 'contact' if trip.contact else trip.ending
        bench.require(trip.success, f'success in {world.source}: {ending}')


def follow(server: Server, world: World, plan: Array, robot: Settings, core_share: float) -> Trip:
    """Start a simulator and the server, and have it follow the plan once."""
    order = {
        'commands': server.commands,
        'parameters': server.parameters,
        'plan': plan.tolist(),
        'time_limit': TIME_LIMIT,
        'max_speed': robot.max_speed,
        'max_yaw_rate': robot.max_yaw_rate,
        'core_share': core_share,
        'simulator': simulator_parameters(world, robot),
    }
    return judged(
        world, robot, **measured(f'{server.name} in {world.source}', 'trial', order=order)
    )


def judged(
    world: World,
    robot: Settings,
    ending: str,
    duration: float,
    processor: float,
    states: list[list[float]],
) -> Trip:
    """Judge a trip by the base's true states: rows of time since the plan, x, y, yaw and speed."""
    table = np.array(states)
    times, path, yaws, speeds = table[:, 0], table[:, 1:3], table[:, 3], table[:, 4]
    time = float(times[norms(path - world.goal) <= GOAL_TOLERANCE].min(initial=math.inf))
    least = body_clearance(path, yaws, world, robot)
    return Trip(ending, path, time, duration, processor, least, float(speeds.max()))


def _trip_figures(trip: Trip) -> dict[str, Any]:
    return {
        'ending': trip.ending,
        'time (s)': round(trip.time, 2),
        'until the result (s)': round(trip.duration, 2),
        'clearance (m)': round(trip.clearance, 3),
        'processor (s)': round(trip.processor, 2),
    }


def _figures(trips: list[Trip], shared: list[bool]) -> dict[str, Any]:
    compared = [trip for trip, counts in zip(trips, shared, strict=True) if counts]
    load = sum(trip.processor for trip in trips) / sum(trip.duration for trip in trips)
    return {
        'arrived': sum(trip.arrived for trip in trips),
        'contacts': sum(trip.contact for trip in trips),
        'time (s)': rounded_mean([trip.time for trip in compared], 2),
        'until the result (s)': rounded_mean([trip.duration for trip in compared], 2),
        'least clearance (m)': round(min(trip.clearance for trip in trips), 3),
        'top speed (m/s)': round(max(trip.top_speed for trip in trips), 2),
        'processor (s)': rounded_mean([trip.processor for trip in compared], 2),
        '% of a core': round(100 * load),
    }
