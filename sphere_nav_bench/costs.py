"""Processor time and memory. A pass is numpy's distance from a point to every sphere."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sphere_nav.navigator import Command, Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.settings import Settings
from sphere_nav.spheres import Spheres

T = TypeVar('T')


def timed(costs: list[float], work: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
    """Call `work`, and append the processor time that it took (s) to `costs`."""
    began = time.thread_time()
    result = work(*arguments, **keywords)
    costs.append(time.thread_time() - began)
    return result


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the median processor time of a call."""
    costs: list[float] = []
    for _ in range(repeats):
        timed(costs, work)
    return float(np.median(costs))


def one_pass(spheres: Spheres, repeats: int = 200) -> float:
    centers, point = np.ascontiguousarray(spheres.centers), np.zeros(spheres.dimension)
    return seconds(lambda: np.linalg.norm(centers - point, axis=1) - spheres.radii, repeats)


def with_pass(spheres: Spheres, work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Call `work`, and time a pass (s) before and after it, since the computer's speed drifts."""
    before, result = one_pass(spheres), work(*arguments)
    return result, (before + one_pass(spheres)) / 2


def peak_memory(work: Callable[[], object]) -> int:
    """Return the most bytes that a call holds at once."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


class TimedNavigator(Navigator):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.costs: list[float] = []  # of each step
        self.input_costs: list[float] = []  # of each list of obstacles, and each goal

    def set_obstacles(self, spheres: Spheres) -> None:
        timed(self.input_costs, super().set_obstacles, spheres)

    def set_goal(self, *arguments: Any, **keywords: Any) -> None:
        timed(self.input_costs, super().set_goal, *arguments, **keywords)

    def step(self, *arguments: Any, **keywords: Any) -> Command:
        return timed(self.costs, super().step, *arguments, **keywords)


class TimedScanMap(ScanMap):
    def __init__(self) -> None:
        super().__init__()
        self.costs: list[float] = []

    def add_scan(self, *arguments: Any, **keywords: Any) -> None:
        timed(self.costs, super().add_scan, *arguments, **keywords)

    def spheres(self) -> Spheres:
        return timed(self.costs, super().spheres)
