"""The processor time of all the core's work on a lidar, tick by tick, without the simulator's."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from sphere_nav.bench.barn import LIDAR_ROBOT, TIME_LIMIT
from sphere_nav.navigator import Command, Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sim.base import Base
from sphere_nav.sim.feeds import LidarFeed
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.run import Run, simulate
from sphere_nav.spheres import Array, Spheres
from sphere_nav.worlds.world import World

NOISE = 0.015  # m of standard deviation
SCAN, REST = 0, 1  # the columns of the costs: ScanMap's work, and Navigator's


class Ledger:
    def __init__(self) -> None:
        self.ticks = [[0.0, 0.0]]  # The last is still open.

    def charge(self, part: int, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        began = time.thread_time()
        result = work(*arguments, **keywords)
        self.ticks[-1][part] += time.thread_time() - began
        return result


class ChargedScanMap(ScanMap):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__()
        self._ledger = ledger

    def add_scan(self, *arguments: Any, **keywords: Any) -> Any:
        return self._ledger.charge(SCAN, super().add_scan, *arguments, **keywords)

    def spheres(self) -> Any:
        return self._ledger.charge(SCAN, super().spheres)


class ChargedNavigator(Navigator):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__(LIDAR_ROBOT)
        self._ledger = ledger

    def set_obstacles(self, spheres: Spheres) -> None:
        self._ledger.charge(REST, super().set_obstacles, spheres)

    def step(self, *arguments: Any, **keywords: Any) -> Command:
        command = self._ledger.charge(REST, super().step, *arguments, **keywords)
        self._ledger.ticks.append([0.0, 0.0])
        return command


def tick_costs(world: World, seed: int) -> tuple[Run, Array]:
    """Drive on a noisy lidar, facing the goal at first. Return the run and its costs (ticks, 2)."""
    ledger, way = Ledger(), world.goal - world.start
    navigator = ChargedNavigator(ledger)
    feed = LidarFeed(Lidar(world.spheres, noise=NOISE, seed=seed), navigator)
    feed.memory = ChargedScanMap(ledger)
    base = Base(world.start, math.atan2(way[1], way[0]), LIDAR_ROBOT.max_accel, LIDAR_ROBOT.latency)
    result = simulate(world, navigator, base, timeout=TIME_LIMIT, each_tick=feed)
    return result, np.array(ledger.ticks[:-1])
