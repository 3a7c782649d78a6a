"""Spreads the search for the gap that stops the robot over the ticks in which the robot stands."""

from sphere_nav.geometry import norm
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.bottleneck import narrow_gap
from sphere_nav.guidance.far_target import within_range
from sphere_nav.guidance.replanner import BUDGET, MAX_PAUSE, OFF_ROUTE
from sphere_nav.guidance.work import Work, advance
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.tick import Tick


class GapSearch:
    def __init__(self) -> None:
        self._basis: tuple[Array, FreeSpace] | None = None  # of the latest search
        self._job: Work[None] | None = None
        self._found = NOTHING
        self._pause = 0.0  # s until the next search, among obstacles that keep changing

    def advance(self, goal: Array, tick: Tick) -> Spheres:
        """Search on, and return the grown spheres on each side of the gap last found, if any."""
        if tick.speed:
            return self._found
        if self._basis and norm(tick.position - self._basis[0]) > OFF_ROUTE:
            self._basis, self._job, self._found, self._pause = None, None, NOTHING, 0.0
        self._pause -= tick.dt
        if not self._job and self._pause <= 0 and not (self._basis and self._basis[1] is tick.free):
            self._basis = tick.position, tick.free
            self._job = self._search(goal, tick)
        if self._job:
            self._job, _ = advance(self._job, BUDGET[0])
        return self._found

    def _search(self, goal: Array, tick: Tick) -> Work[None]:
        """Find the gap that stops even the inner disc."""
        overhang, inflation = tick.footprint.overhang, tick.footprint.inner_inflation
        free = tick.free.narrowed(-overhang)
        goal = within_range(tick.position, goal, free)
        sides = yield from narrow_gap(tick.position, goal, free, inflation)
        self._found, self._pause = sides.grown(overhang), MAX_PAUSE
