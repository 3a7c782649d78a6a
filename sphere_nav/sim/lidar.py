"""A planar lidar among discs."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from sphere_nav.geometry import norms
from sphere_nav.settings.faults import parse_faults
from sphere_nav.sim.faults import FAILS_AT, with_dropouts, with_specks
from sphere_nav.sim.glass import Glass
from sphere_nav.sim.rays import Hits, cast_at_discs
from sphere_nav.sim.tiles import TiledDiscs
from sphere_nav.spheres import NOTHING, Array, Spheres

FAULT_NOISE = 0.01  # The `noise` fault gives a cheap scanner's standard deviation (m).
BEAM_WIDTH = 0.005  # A beam fills most of the step to the next (rad), so most edges are straddled.
MIN_EDGE_DEPTH = 0.1  # Two discs are one surface if a beam's sides differ by less in range (m).
POST_ANGLE = math.radians(8)  # Each of four posts on the robot's diagonals hides this much.
TILED_FROM = 5000  # Among fewer discs, trying them all is quicker than tiling them.


class Lidar:
    """By default the BARN benchmark's lidar: 720 beams over 270°, from 0.1 to 30 m, at 10 Hz.

    `field_of_view` is in radians. `range_max` and the standard deviation `noise` are in metres.
    docs/worlds.md describes the `faults`.
    """

    period = 0.1  # s
    range_min = 0.1  # m

    def __init__(
        self,
        spheres: Spheres,
        beams: int = 720,
        field_of_view: float = 1.5 * math.pi,
        range_max: float = 30.0,
        noise: float = 0.003,
        seed: int = 0,
        faults: str | Iterable[str] = (),
        glass: Sequence[Glass] = (),
    ) -> None:
        if spheres.dimension != 2:
            raise ValueError(f'the lidar is planar, but the world is {spheres.dimension}D')
        self.angles = np.linspace(-field_of_view / 2, field_of_view / 2, beams)
        self.range_max, self.faults = range_max, parse_faults(faults, 'lidar')
        self.time_increment = self.period / beams if 'sweep' in self.faults else 0.0
        self._glass = glass
        self._spheres, self._rng = spheres, np.random.default_rng(seed)
        self._tiled = TiledDiscs(spheres) if len(spheres) >= TILED_FROM else None
        self._noise = max(noise, FAULT_NOISE) if 'noise' in self.faults else noise
        self._no_echo = (math.nan, 0.0)[seed % 2] if 'nan' in self.faults else math.inf

    def beam_times(self, end: float) -> Array:
        """Return when each beam is measured, in the scan that is complete at `end` (s)."""
        return end - self.time_increment * np.arange(len(self.angles))[::-1]

    def scan(
        self, position: Array, yaw: float | Array, time: float = 0.0, movers: Spheres = NOTHING
    ) -> Array:
        """Return the ranges (m); inf for no return and -inf for one too near, as in REP 117.

        A moving lidar has a position (k, 2) and a yaw (k,) for each beam. `time` is counted from
        the start of the trip (s), and `movers` are where they are now.
        """
        count = len(self.angles)
        if 'blind' in self.faults and time >= FAILS_AT:
            return np.full(count, np.inf)
        origins, yaws = np.broadcast_to(position, (count, 2)), np.broadcast_to(yaw, count)
        ranges, cosines, _ = self._cast(movers, origins, yaws, self.angles)
        if 'edges' in self.faults:
            straddles, between = self._mixed_returns(movers, origins, yaws)
            # Part of such a beam falls on the far surface, so it echoes at a glancing angle too.
            ranges[straddles], cosines[straddles] = between, 1.0
        for pane in self._glass:
            echoes = pane.cast(origins, yaws + self.angles)
            ranges, cosines = np.minimum(ranges, echoes), np.where(echoes < ranges, 1.0, cosines)
        if 'dropouts' in self.faults:
            ranges = with_dropouts(ranges, cosines, self._rng)
        ranges += self._rng.normal(0.0, self._noise, count)
        if 'specks' in self.faults:
            ranges = with_specks(ranges, self.range_min, self._rng)
        if 'posts' in self.faults:
            ranges[np.abs(self.angles % (math.pi / 2) - math.pi / 4) < POST_ANGLE / 2] = np.inf
        too_near = ranges < self.range_min
        ranges[ranges >= self.range_max] = self._no_echo
        ranges[too_near] = -np.inf
        return ranges

    def _cast(self, movers: Spheres, origins: Array, yaws: Array, angles: Array) -> Hits:
        reach = self.range_max + norms(origins - origins[0]).max()
        if self._tiled is None:
            discs = Spheres.join([self._spheres, movers]).in_dimension(2)
            return cast_at_discs(discs.near(origins[0], reach), origins, yaws, angles)
        hits = self._tiled.cast(origins, yaws, angles, reach)
        if len(movers):
            found = cast_at_discs(movers.near(origins[0], reach), origins, yaws, angles)
            numbers = len(self._spheres) + np.arange(len(movers))
            hits.keep_nearer(np.arange(len(angles)), found, numbers)
        return hits

    def _mixed_returns(self, movers: Spheres, origins: Array, yaws: Array) -> tuple[Array, Array]:
        """Return the beams that fall on two surfaces, and for each a range between the two."""
        right, left = (
            self._cast(movers, origins, yaws, self.angles + side * BEAM_WIDTH / 2)
            for side in (-1, 1)
        )
        near, far = np.minimum(right.ranges, left.ranges), np.maximum(right.ranges, left.ranges)
        apart = (right.obstacles != left.obstacles) & (far > near + MIN_EDGE_DEPTH)
        straddles = (apart & (far < self.range_max)).nonzero()[0]
        return straddles, self._rng.uniform(near[straddles], far[straddles])
