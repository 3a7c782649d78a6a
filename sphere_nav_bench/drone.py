"""A multirotor with config/drone.yaml and a forward depth camera, which starts on the floor."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm
from sphere_nav.navigator import Command, Navigator
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.settings.parameter_file import read_controller_parameters
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.feeds import DepthFeed
from sphere_nav.sim.multirotor import Multirotor
from sphere_nav.sim.run import Run, simulate
from sphere_nav.spheres import NOTHING, Spheres
from sphere_nav.status import Reason, Status
from sphere_nav.worlds.world import World
from sphere_nav_bench.report import Bench, rounded_mean

START, ABOVE, ACROSS = np.array([(0.0, 0.0, 0.36), (0.0, 0.0, 1.56), (10.0, 0.0, 1.3)])
FLOOR = Spheres([(5, 0, -2000)], [2000])  # for the camera; the planner has its `floor`
LATENCY = 0.7  # s; it covers the multirotor's lag
DELAY = 0.03  # s before the multirotor hears a command
TIMEOUT = 90.0  # s
CLEAR_RADII = 0.0, 2.5  # m; every world is clear within the larger


class Flight(NamedTuple):
    world: World
    start_clear_radius: float


class Flown(NamedTuple):
    run: Run
    time: float  # s until the planner says that the trip is over; the base settles for longer
    creeping: float  # s


class CountingNavigator(Navigator):
    moves = creeps = 0  # ticks

    def step(self, *arguments: Any, **options: Any) -> Command:
        command = super().step(*arguments, **options)
        self.moves += command.status is Status.MOVING
        self.creeps += any(why.reason is Reason.CREEPING for why in command.explanations)
        return command


def run(bench: Bench) -> None:
    seeds = [bench.seed + k for k in range(bench.size(4, 1))]
    worlds = {'a climb of 1.2 m': [World(NOTHING.in_dimension(3), START, ABOVE)]}
    for name, build in ('posts', posts), ('balls', balls), ('walls', walls):
        built = (build(np.random.default_rng(seed)) for seed in seeds)
        worlds[f'10 m among {name}'] = [World(spheres, START, ACROSS) for spheres in built]
    rows = []
    for name, radius in product(worlds, CLEAR_RADII):
        flown = bench.map(fly, [Flight(world, radius) for world in worlds[name]], name)
        runs, times, creeping = zip(*flown, strict=True)
        bench.require(all(each.success for each in runs), f'{name}, arriving untouched')
        rows.append(
            {
                'flight': name,
                'start_clear_radius': radius,
                'arrived': sum(each.success for each in runs),
                'mean time (s)': rounded_mean(times, 1),
                'longest (s)': round(max(times), 1),
                'creeping (s)': rounded_mean(creeping, 1),
                'least clearance (m)': round(min(each.clearance for each in runs), 2),
            }
        )
    bench.table('A multirotor on its camera alone, from the floor', rows)


def fly(flight: Flight) -> Flown:
    world, values = flight.world, read_controller_parameters('drone')
    dt = 1 / values.pop('rate')
    navigator = CountingNavigator(
        replace(Settings(**values), latency=LATENCY, start_clear_radius=flight.start_clear_radius)
    )
    navigator.longest_pause = ControllerSettings().longest_pause
    camera = DepthCamera(Spheres.join([world.spheres, FLOOR]))
    camera.depth_min, camera.depth_max = 0.3, 6.0
    base, feed = Multirotor(world.start, delay=DELAY), DepthFeed(camera, navigator)
    result = simulate(world, navigator, base, dt, TIMEOUT, feed)
    return Flown(result, dt * navigator.moves, dt * navigator.creeps)


def posts(rng: np.random.Generator) -> Spheres:
    """Up to seven posts from floor to ceiling, the first of which stands in the way."""
    places = [rng.uniform((3, -0.3), (7, 0.3))]
    for place in rng.uniform((3, -3), (8.3, 3), (100, 2)):
        if len(places) < 7 and all(norm(place - other) > 1.7 for other in places):
            places.append(place)
    radii = rng.uniform(0.2, 0.4, len(places))
    return Spheres.join(
        _stacked([place], 3.3, radius) for place, radius in zip(places, radii, strict=True)
    )


def balls(rng: np.random.Generator) -> Spheres:
    """Nine balls at any height, the first of which hangs in the way."""
    first = rng.uniform((3.3, -0.4, 0.8), (7, 0.4, 1.8))
    others = rng.uniform((3.3, -3, 0.3), (8, 3, 2.7), (8, 3))
    return Spheres(np.vstack([first, others]), rng.uniform(0.3, 0.8, 9))


def walls(rng: np.random.Generator) -> Spheres:
    """Two walls with an opening each. A wall may be low enough to fly over."""
    ys, both = np.arange(-5, 5, 0.3), []
    for x in 3.3, 7.0:
        opening, top = rng.uniform(-2, 2), rng.choice([1.1, 3.2])
        both.append(_stacked([(x, y) for y in ys if abs(y - opening) > 1.3], top, 0.25))
    return Spheres.join(both)


def _stacked(places: Sequence[ArrayLike], top: float, radius: float) -> Spheres:
    centers = [np.append(place, z) for place in places for z in np.arange(0, top, radius)]
    return Spheres(centers, np.full(len(centers), radius))
