"""A detector of people and robots, as a user's own would report them."""

import numpy as np

from sphere_nav.navigator import Navigator
from sphere_nav.sensing.tracker import Tracker
from sphere_nav.sim.base import Base
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.movers import movers_at
from sphere_nav.worlds.world import World

PERIOD = 0.1  # Reports come this often (s), as from a detector that works on a common lidar.


def detected(objects: Spheres, noise: float, rng: np.random.Generator) -> Spheres:
    """Return the spheres in a random order, with no velocities, and `noise` (m) on each axis."""
    order = rng.permutation(len(objects))
    errors = rng.normal(0.0, noise, objects.centers.shape)
    return Spheres(objects.centers[order] + errors, objects.radii[order])


class MapFeed:
    """The `each_tick` of a navigator that knows the still obstacles, and detects the movers."""

    def __init__(self, world: World, navigator: Navigator, seed: int = 0) -> None:
        self._world, self._navigator, self._due = world, navigator, 0.0
        self._tracker, self._rng = Tracker(), np.random.default_rng(seed)
        navigator.set_obstacles(world.spheres)

    def __call__(self, base: Base) -> None:
        if not self._world.movers or base.time < self._due - 1e-9:
            return
        self._due += PERIOD
        detections = detected(movers_at(self._world.movers, base.time), 0.0, self._rng)
        tracked = self._tracker.update(detections, base.time)
        self._navigator.set_obstacles(Spheres.join([self._world.spheres, tracked]))
