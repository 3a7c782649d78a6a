"""Two that wait for each other, as at a door that fits one: after a while, one makes room."""

import numpy as np

from sphere_nav.geometry import norms, unit
from sphere_nav.spheres import NOTHING, Spheres
from sphere_nav.tick import Tick

STANDOFF_RANGE = 2.0  # m from the robot, within which a mover may be waiting for the robot
WAITING_SHARE = 0.3  # of max_speed, below which a mover or the robot counts as waiting
BACKOFF_RANGE = 0.2, 4.0  # s; each robot draws a time to wait, so that one of two goes first
MAX_TIME_ASIDE = 8.0  # s that the robot stands aside, if the other does not pass


class Standoff:
    def __init__(self) -> None:
        self._backoff: float | None = None  # s that the robot will still wait
        self._other, self._aside_for = NOTHING, 0.0  # for whom, and for how long still (s)

    def update(self, held_up: bool, tick: Tick) -> Spheres | None:
        """Return None unless the robot makes room; then the other's way, as a mover."""
        if self._aside_for > 0:
            self._aside_for -= tick.dt
            others = Spheres.join([tick.paused, tick.movers])
            gap = others.gaps(self._other.centers[0]).min() if len(others) else np.inf
            if gap <= STANDOFF_RANGE / 2:  # The robot backs off until the other has set off.
                return self._other if gap <= 0 else NOTHING
            self._aside_for = 0.0
        waiting = _waiting(tick) if held_up else NOTHING
        if not len(waiting):  # The wait does not start again while the two shuffle to and fro.
            if self._backoff is not None and not len(_near(tick.movers, tick)):
                self._backoff = None
            return None
        if self._backoff is None:  # The position is the seed, so the same calls draw the same.
            random = np.random.default_rng(tick.position.view(np.uint64))
            self._backoff = random.uniform(*BACKOFF_RANGE)
        self._backoff -= tick.dt
        if self._backoff > 0:
            return None
        other = waiting.select(waiting.gaps(tick.position).argsort()[:1])
        toward = unit(tick.position - other.centers[0]) * tick.settings.max_speed / 2
        self._other = Spheres(other.centers, other.radii, [toward])
        self._backoff, self._aside_for = None, MAX_TIME_ASIDE
        return self._other


def _waiting(tick: Tick) -> Spheres:
    slow = tick.movers.select(norms(tick.movers.motion) < WAITING_SHARE * tick.settings.max_speed)
    return _near(slow, tick)


def _near(movers: Spheres, tick: Tick) -> Spheres:
    return Spheres.join([tick.paused, movers]).near(tick.position, STANDOFF_RANGE)
