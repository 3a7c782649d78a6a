"""The footprint of a robot that is not round."""

import cmath
import math

import numpy as np

from sphere_nav.geometry import as_complex, as_pairs, norm, norms
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import SKIN, FreeSpace
from sphere_nav.geometry.polygon import Body, Polygon
from sphere_nav.robot.footprint.ball import BallFootprint
from sphere_nav.robot.footprint.swept import SweptFootprint
from sphere_nav.robot.motion_model import MotionModel
from sphere_nav.robot.sweep import Braking, Sweep, Yaws
from sphere_nav.sensing.views import SPACING, Seen
from sphere_nav.settings import SEEN_SHARE
from sphere_nav.spheres import NOTHING, Array, Spheres

MAX_TURN_STEPS = 12  # at which the space that a turn enters is tested
RIM_SPACING = 0.25  # of the outer radius, between the points that must have been seen
FACING = 0.05  # cosine from which a part of the footprint leads the way


class PolygonFootprint:
    """A polygon that turns with the base.

    Its `free_space` is that of the disc which holds it, where any yaw is safe. Whenever the yaw
    is not known, it answers as that disc. `BallFootprint` says what each method is for.
    """

    def __init__(self, polygon: Polygon, margin: float) -> None:
        self.polygon, self.margin = polygon, margin
        self.outer_disc = disc = BallFootprint(polygon.outer_radius, margin)
        self.inner_radius, self.outer_radius = polygon.inner_radius, polygon.outer_radius
        self.inflation, self.seen_radius = disc.inflation, disc.seen_radius
        self.overhang = self.outer_radius - self.inner_radius
        self.inner_inflation = self.inner_radius + margin
        points, self._normals = polygon.rim(RIM_SPACING * self.outer_radius)
        self._rim = points + SEEN_SHARE * margin * self._normals

    def free_space(self, real: FreeSpace) -> FreeSpace:
        return self.outer_disc.free_space(real)

    def real_space(self, free: FreeSpace) -> FreeSpace:
        return free.narrowed(-self.inflation)

    def is_squeezed(self, position: Array, free: FreeSpace, model: MotionModel) -> bool:
        """Tell whether the robot is where only some yaws fit, and cannot just slip out.

        A base that steers drives out of such a place, but once it stands it may have to turn.
        """
        leeway = self.margin
        if model.steers:
            moves = model.flight.velocity.any() or model.turn.rate
            leeway = self.margin + self.overhang / 2 if moves else 0.0
        if (depth := -free.gap(position)) <= 0:
            return False
        if depth > leeway:
            return True
        return norm(free.nearest(position) - position) > 2 * leeway + SKIN

    def body(self, position: Array, yaw: float | None = None) -> Body:
        return self.outer_disc.body(position) if yaw is None else self.polygon.at(position, yaw)

    def seen_ahead(
        self, seen: Seen, start: Array, yaw: float | None, axis: Array, length: float
    ) -> tuple[float, Array]:
        if yaw is None:
            return self.outer_disc.seen_ahead(seen, start, yaw, axis, length)
        turn = cmath.rect(1, yaw)
        leads = (self._normals * (turn / complex(*axis))).real > FACING
        return seen.along(start + as_pairs(self._rim[leads] * turn), axis, length)

    def unseen_in_turn(self, seen: Seen, sweep: Sweep) -> Array:
        """Return the unseen points that the first sweep's turn carries the footprint into."""
        assert sweep.yaws
        (low, high), (first, last) = sweep.yaws.committed, sweep.yaws.swept
        begin, end = (low, last) if last - high > low - first else (high, first)
        count = min(math.ceil(abs(end - begin) * self.outer_radius / SPACING), MAX_TURN_STEPS)
        turns = np.exp(1j * (end + (begin - end) / max(count, 1) * np.arange(count)))
        leads = (self._rim.conj() * self._normals).imag * (end - begin) > 0
        places = as_complex(np.array([sweep.starts[0], sweep.ends[0]]))
        points = as_pairs(np.add.outer(places, np.outer(turns, self._rim[leads])).ravel())
        return points[seen.unseen(points)]

    def is_clear(self, sweep: Sweep, free: FreeSpace, trust_pose: bool = False) -> Array:
        if sweep.yaws is None:
            return self.outer_disc.is_clear(sweep, free, trust_pose)
        if (space := self._beside(sweep, sweep.yaws, free)) is None:
            return np.ones(len(sweep.axes), dtype=bool)
        swept = SweptFootprint(self.polygon, self.margin, sweep, sweep.yaws)
        return swept.is_clear(space, trust_pose)

    def can_turn(self, sweep: Sweep, free: FreeSpace, trust_pose: bool) -> bool:
        return bool(self.is_clear(sweep, free, trust_pose)[0])

    def has_room_to_spin(self, position: Array, free: FreeSpace) -> bool:
        return free.gap(position) >= 0

    def has_no_exit(self, exits: Sweep, free: FreeSpace) -> bool:
        if exits.yaws:  # Mostly only the outer disc is in a margin, which is quicker to tell.
            first = exits._replace(axes=exits.axes[:1], lengths=exits.lengths[:, :1])
            space = self.real_space(free.near(exits.starts[0], 0.0))
            if not SweptFootprint(self.polygon, self.margin, first, exits.yaws).is_in_margin(space):
                return False
        return not self.is_clear(exits, free).any()

    def angular_room(self, sweep: Sweep, free: FreeSpace) -> Array:
        """Set no limit, since `is_clear` allows for the swing."""
        return np.full(len(sweep.axes), np.inf)

    def in_the_way(self, sweep: Sweep, free: FreeSpace) -> Spheres:
        if sweep.yaws is None:
            return self.outer_disc.in_the_way(sweep, free)
        near = free.spheres.near(sweep.ends[0], 0.0)
        ends, yaws = as_complex(sweep.ends[[0, 0]]), np.array(sweep.yaws.swept)
        space = self.real_space(FreeSpace(near))
        found = contacts(self.polygon, ends, yaws, space, 2 * self.margin + sweep.slack)
        return near.select(found.obstacle[found.gap.argsort()[:1]]) if len(found.gap) else NOTHING

    def gaps(self, places: Array, yaws: Array, free: FreeSpace) -> Array:
        found = contacts(self.polygon, as_complex(places), yaws, self.real_space(free), self.margin)
        return found.least(len(places)) - self.margin

    def recess(self, offsets: Array, yaws: Array) -> Array:
        """Return how much farther (m) points are from the polygon than from its outer disc."""
        local = as_complex(offsets) * np.exp(-1j * yaws)
        return self.polygon.nearest(local).distance - np.abs(local) + self.outer_radius

    def runs_into(self, braking: Braking, movers: Spheres, stray: float) -> bool:
        if braking.yaws is None:
            return self.outer_disc.runs_into(braking, movers, stray)
        times, places, axes, speeds, _, rates, yaw_error = braking
        offsets = movers.centers + times[:, None, None] * movers.motion - places[:, None]
        reach = movers.radii + (stray * times - self.margin / 2)[:, None]
        when, _ = close = (norms(offsets) < reach).nonzero()
        if not len(when):
            return False
        turns = np.exp(-1j * braking.yaws[when])
        local = as_complex(offsets[close]) * turns
        distance, normal, _ = self.polygon.nearest(local)
        touches = distance < reach[close] - self.outer_radius * (1 - yaw_error)
        motion = as_complex(axes[when]) * speeds[when] * turns + 1j * rates[when] * local
        closing = (motion * normal.conj()).real * np.abs(local)
        return bool((touches & (closing > -stray * times[when] * np.abs(motion))).any())

    def _beside(self, sweep: Sweep, yaws: Yaws, free: FreeSpace) -> FreeSpace | None:
        """Return what the outer disc does not clear, at its real size; None if there is nothing."""
        (spheres, fence), length = free, float(np.maximum.reduce(sweep.lengths, None))
        pad = sweep.slack + yaws.swing * length
        clear = np.logical_and.reduce(sweep.misses(spheres.columns, spheres.radii + pad)[0], (0, 1))
        if fence and np.minimum.reduce(fence.gap(sweep.starts)) > length + pad:
            fence = None
        if not fence and np.logical_and.reduce(clear):
            return None
        return self.real_space(FreeSpace(spheres.select(~clear), fence))
