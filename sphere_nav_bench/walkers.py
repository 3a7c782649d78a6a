"""Trips on lidar through the shipped `crowd` world, whose walkers turn in an instant."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norms
from sphere_nav.navigator import Navigator
from sphere_nav.settings import Settings
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.spheres import Array
from sphere_nav.status import Status
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.world import World
from sphere_nav_bench.crowd_protocol import AT_FAULT
from sphere_nav_bench.report import Bench

TURTLEBOT = shipped_settings('turtlebot4')
# Each row has a robot, its lidar's field of view (degrees), and a number of trips.
ROWS = (
    ('default', Settings(), 270, 100),
    ('turtlebot4', TURTLEBOT, 360, 50),
    ('turtlebot4', TURTLEBOT, 270, 50),
)
LATEST_START = 600.0  # s for which the walkers may have walked before the robot sets off
START_SPREAD = 0.3  # m along each axis
TIME_LIMIT = 120.0  # s


@dataclass(frozen=True, eq=False)
class _Underway(Mover):
    lead: float = 0.0  # s for which it has walked at time 0

    def positions(self, times: ArrayLike) -> Array:
        return super().positions(np.add(times, self.lead))


class Outcome(NamedTuple):
    touched: bool
    at_fault: bool  # whether the robot headed at a walker, at any moment of a touch
    arrived: bool
    time: float  # s


def run(bench: Bench) -> None:
    rows = []
    for name, settings, degrees, count in ROWS[: bench.size(len(ROWS), 1)]:
        seeds = range(first := 10_000 * bench.seed, first + bench.size(count, 1))
        outcomes = bench.map(partial(trip, settings, math.radians(degrees)), seeds, name)
        rows.append({'robot': name, 'lidar (degrees)': degrees, **_figures(outcomes)})
    bench.table('The shipped crowd world, on lidar alone', rows)


def scene(seed: int) -> tuple[World, float]:
    """Return the world at a random time, with a start near either end, and the yaw there."""
    rng, world = np.random.default_rng(seed), load_world('crowd')
    lead, ends = rng.uniform(0, LATEST_START), rng.permutation([world.start, world.goal])
    movers = [_Underway(m.radius, m.path, m.speed, m.repeat, lead) for m in world.movers]
    start = ends[0] + rng.uniform(-START_SPREAD, START_SPREAD, 2)
    return replace(world, start=start, goal=ends[1], movers=movers), rng.uniform(-math.pi, math.pi)


def trip(settings: Settings, field_of_view: float, seed: int) -> Outcome:
    (world, yaw), navigator = scene(seed), Navigator(settings)
    lidar = Lidar(world.spheres, field_of_view=field_of_view, seed=seed)
    feed = LidarFeed(lidar, navigator, world.movers)
    base = Base.of(settings, world.start, yaw)
    return judged(simulate(world, navigator, base, 0.05, TIME_LIMIT, feed), world, settings)


def judged(result: Run, world: World, settings: Settings) -> Outcome:
    offsets = np.array([m.positions(result.times) for m in world.movers]) - result.positions
    reach = np.array([[m.radius + settings.robot_radius] for m in world.movers])
    touching = (distances := norms(offsets)) < reach
    heads_at = (offsets * result.velocities).sum(axis=2) > AT_FAULT * distances
    return Outcome(
        bool(touching.any()),
        bool((touching & heads_at).any()),
        result.status is Status.ARRIVED,
        result.time,
    )


def _figures(outcomes: list[Outcome]) -> dict[str, Any]:
    return {
        'trips': len(outcomes),
        'touched': sum(each.touched for each in outcomes),
        'at fault': sum(each.at_fault for each in outcomes),
        'arrived': sum(each.arrived for each in outcomes),
        'touched or not arriving': sum(each.touched or not each.arrived for each in outcomes),
        'median time (s)': round(float(np.median([each.time for each in outcomes])), 1),
    }
