"""The footprint of a round robot. Its docstrings hold for a polygon too."""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import ROUNDING, TINY, norms, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.robot.sweep import Braking, Sweep
from sphere_nav.sensing.views import Seen
from sphere_nav.settings import SEEN_SHARE
from sphere_nav.spheres import Array, Ball, Spheres

LEVEL_EXIT = -0.01  # sine of the least steep way out of a margin that comes no nearer by the pose


class BallFootprint(NamedTuple):
    """A disc or a ball around the odometry's origin. Its `free_space` is that of its centre."""

    radius: float  # m
    margin: float = 0.0  # m
    must_spin: bool = False  # whether it can leave a place only by turning

    @property
    def inner_radius(self) -> float:
        return self.radius

    @property
    def outer_radius(self) -> float:
        return self.radius

    @property
    def outer_disc(self) -> 'BallFootprint':
        return self

    @property
    def overhang(self) -> float:
        """The outer radius less the inner one (m): the room that depends on the yaw."""
        return 0.0

    @property
    def inflation(self) -> float:
        """How much each obstacle grows for the law and for routes (m)."""
        return self.outer_radius + self.margin

    @property
    def inner_inflation(self) -> float:
        """The same for the inner disc: no yaw takes the robot through what that closes (m)."""
        return self.inner_radius + self.margin

    @property
    def seen_radius(self) -> float:
        """How far around its centre space must have been seen (m)."""
        return self.outer_radius + SEEN_SHARE * self.margin

    def free_space(self, real: FreeSpace) -> FreeSpace:
        return real.narrowed(self.inflation)

    def body(self, position: Array, yaw: float | None = None) -> Ball:
        """Return the space in which a sensor's returns are the robot itself."""
        return Ball(position, self.radius)

    def seen_ahead(
        self, seen: Seen, start: Array, yaw: float | None, axis: Array, length: float
    ) -> tuple[float, Array]:
        """Return how far the body can go along a line in seen space, and the unseen points."""
        return seen.ahead(start, axis, length, self.seen_radius)

    def is_clear(self, sweep: Sweep, free: FreeSpace, trust_pose: bool = False) -> Array:
        """Tell for each velocity whether all its lines keep the margin, or leave it safely.

        With `trust_pose`, a line may leave a margin in any way that comes no nearer the obstacle.
        """
        _, axes, lengths, slack, *_ = sweep
        error, radii = self.margin + slack, free.spheres.radii + slack
        clear, along, squared = sweep.misses(free.spheres.columns, radii)
        if np.logical_and.reduce(clear, None):
            result = np.ones(len(axes), dtype=bool)
        else:
            distances = np.sqrt(squared)
            sines = LEVEL_EXIT if trust_pose else _exit_sine(distances, radii - error, error)
            clear |= (squared < radii * radii)[:, None] & (-along >= (distances * sines)[:, None])
            result = np.logical_and.reduce(clear, (0, 2))

        if fence := free.fence:
            radius, (distances, along) = fence.radius - slack, sweep.away_from(fence.center)
            clear = distances**2 + lengths * (lengths - 2 * along) <= radius**2
            if (outside := distances > radius).any():
                sines = _exit_sine(distances, radius + error, error)
                clear = np.where(outside, along >= distances * sines + lengths / 2, clear)
            result &= clear.all(axis=0)
        return result

    def can_turn(self, sweep: Sweep, free: FreeSpace, trust_pose: bool) -> bool:
        """Tell whether the first sweep's turn is safe."""
        if sweep.spreads is not None and not self.is_clear(sweep, free, trust_pose)[0]:
            return False
        return self.has_room_to_spin(sweep.starts[0], free)

    def has_room_to_spin(self, position: Array, free: FreeSpace) -> bool:
        """Tell whether any turn on the spot is safe.

        A robot with something inside its disc is not round, and a turn would swing it into that.
        One that must spin takes an overlap within its margin for an error of measurement.
        """
        if self.must_spin:
            return FreeSpace(free.spheres, None).gap(position) >= -2 * self.margin
        return free.gap(position) >= -self.margin - ROUNDING

    def has_no_exit(self, exits: Sweep, free: FreeSpace) -> bool:
        """Tell whether none of these ways is certain to lead out of the margins."""
        return not self.is_clear(exits, free).any()

    def angular_room(self, sweep: Sweep, free: FreeSpace) -> Array:
        """Return the angle (rad) by which each sweep may swing and keep half of the margin."""
        start, lengths, spare = sweep.starts[-1], sweep.lengths[-1], self.margin / 2
        lead = norms(start - sweep.starts[0]) + TINY
        offsets = free.spheres.columns - start[:, None]
        along = sweep.axes @ offsets  # (c, m)
        nearest = np.minimum(np.maximum(along, 0.0), lengths[:, None])
        squared = np.add.reduce(offsets * offsets) - nearest * (along + along - nearest)
        gaps = np.sqrt(np.abs(squared)) - free.spheres.radii
        room = np.minimum.reduce((gaps + spare) / (lead + nearest), 1, initial=np.inf)
        if free.fence:
            room = np.minimum(room, (free.fence.gap(sweep.ends) + spare) / (lead + lengths))
        return np.maximum(room, 0.0)

    def in_the_way(self, sweep: Sweep, free: FreeSpace) -> Spheres:
        """Return the sphere that the first sweep runs deepest into, if it comes near any."""
        gaps = segment_gaps(sweep.starts[:1], sweep.ends[:1], free.spheres)[0]
        nearest = gaps.argsort()[:1]
        return free.spheres.select(nearest[gaps[nearest] < sweep.slack + self.margin / 2])

    def gaps(self, places: Array, yaws: Array, free: FreeSpace) -> Array:
        """Return the room (m) beyond the margin at each pose. It is exact only where negative."""
        offsets = places[:, None] - free.spheres.in_dimension(places.shape[1]).centers
        gaps = np.minimum.reduce(norms(offsets) - free.spheres.radii, 1, initial=np.inf)
        return np.minimum(gaps, free.fence.gap(places)) if free.fence else gaps

    def runs_into(self, braking: Braking, movers: Spheres, stray: float) -> bool:
        """Tell whether the robot heads at a grown mover, and could touch it, before it rests.

        A mover may `stray` from its velocity (m/s).
        """
        times, path = braking.times, braking.places
        movers, strayed = movers.grown(-self.margin / 2), stray * times[:, None]
        offsets = movers.centers + times[:, None, None] * movers.motion - path[:, None]  # (t, m, n)
        touches = norms(offsets) < movers.radii + strayed
        ahead = np.add.reduce(offsets * braking.axes[:, None], 2)
        return bool((touches & (ahead > -strayed)).any())


def _exit_sine(distance: Array, surface: Array | float, error: float) -> Array:
    """Return how steeply to leave a margin, given the distance to the centre of its sphere.

    The true position may be on the real surface anywhere within `error` of the measured one. A
    line that leaves at least as steeply as that patch curves enters it nowhere. Past a
    hemisphere there is no such line.
    """
    cosine = (distance * distance + surface * surface - error * error) / np.maximum(
        2 * distance * surface, TINY
    )
    return np.where(cosine > 0, np.sqrt(np.maximum(1 - cosine * cosine, 0.0)), 2.0)
