"""Two that wait for each other, as at a door that fits one: after a while, one makes room."""

import numpy as np

from sphere_nav.geometry import norms, unit
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import NOTHING, Spheres

NEAR = 2.0  # m from the robot, within which one who waits may be waiting for it
SLOW = 0.3  # of max_speed, below which a mover counts as waiting
PATIENCE = 0.2, 4.0  # s; it draws a time between these, so that one of two robots goes first
LONGEST = 8.0  # s that it stands aside, if the other does not pass


class Standoff:
    def __init__(self) -> None:
        self._patience: float | None = None  # s that it will still wait
        self._other, self._left = NOTHING, 0.0  # for whom it makes room, and for how long still

    def update(self, held_up: bool, tick: Tick) -> Spheres | None:
        """Return None unless it makes room; then the other's way, as a mover, until it comes."""
        if self._left > 0:
            self._left -= tick.dt
            place = self._other.centers[0]
            if len(tick.paused.near(place, 0.0)) or len(tick.movers.near(place, 0.0)):
                return self._other
            if len(tick.movers.near(place, NEAR / 2)) or len(tick.paused.near(place, NEAR / 2)):
                return NOTHING
            self._left = 0.0
        waiting = _waiting(tick) if held_up else NOTHING
        if not len(waiting):  # Its patience does not come back while they shuffle to and fro.
            if self._patience is not None and not len(_near(tick.movers, tick)):
                self._patience = None
            return None
        if self._patience is None:  # Its position is the seed, so the same calls draw the same.
            self._patience = np.random.default_rng(tick.position.view(np.uint64)).uniform(*PATIENCE)
        self._patience -= tick.dt
        if self._patience > 0:
            return None
        other = waiting.select(waiting.gaps(tick.position).argsort()[:1])
        toward = unit(tick.position - other.centers[0]) * tick.settings.max_speed / 2
        self._other = Spheres(other.centers, other.radii, [toward])
        self._patience, self._left = None, LONGEST
        return self._other


def _waiting(tick: Tick) -> Spheres:
    slow = tick.movers.select(norms(tick.movers.motion) < SLOW * tick.settings.max_speed)
    return _near(slow, tick)


def _near(movers: Spheres, tick: Tick) -> Spheres:
    return Spheres.join([tick.paused, movers]).near(tick.position, NEAR)
