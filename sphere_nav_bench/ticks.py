"""The processor time of all the core's work on a lidar, tick by tick, without the simulator's."""

from dataclasses import replace

import numpy as np

from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.sim.wheels import TRUE_WHEELS, Wheels
from sphere_nav.spheres import Array
from sphere_nav.worlds.world import World
from sphere_nav_bench.barn import LIDAR_ROBOT, TIME_LIMIT
from sphere_nav_bench.costs import TimedNavigator, TimedScanMap

NOISE = 0.015  # m of standard deviation
SCAN, REST = 0, 1  # the columns of the costs: ScanMap's work, and Navigator's


def tick_costs(world: World, seed: int, wheels: Wheels = TRUE_WHEELS) -> tuple[Run, Array]:
    """Drive on a noisy lidar, facing the goal at first. Return the run and its costs (ticks, 2)."""
    navigator, memory, inputs = (
        TimedNavigator(replace(LIDAR_ROBOT, pin_goal=True)),
        TimedScanMap(),
        [],
    )
    feed = LidarFeed(Lidar(world.spheres, noise=NOISE, seed=seed), navigator)
    feed.memory = memory

    def each_tick(base: Base) -> None:
        del memory.costs[:], navigator.input_costs[:]
        feed(base)
        inputs.append((sum(memory.costs), sum(navigator.input_costs)))

    base = Base(world.start, world.goal_bearing, LIDAR_ROBOT.max_accel, LIDAR_ROBOT.latency)
    base.wheels = wheels
    result = simulate(world, navigator, base, timeout=TIME_LIMIT, each_tick=each_tick)
    costs = np.array(inputs, dtype=float)
    costs[:, REST] += navigator.costs
    return result, costs
