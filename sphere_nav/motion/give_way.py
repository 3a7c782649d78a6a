"""The give-way stage: the velocity nearest the wanted one that stays clear of what moves.

A sphere that moves at w has the paper's enclosing cone, shifted by w, as its velocity obstacle.
The edges of those cones are tried, and a spread of other velocities. Each is rolled out under the
limits of the base, since a velocity outside every cone is of no use if it comes too late.
docs/movers.md says how the constants were found.
"""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, norms, perpendicular, ray_distances, unit, units
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.law.cone import Cone, enclosing_cone
from sphere_nav.motion.risk import DODGE, HORIZON, ROOM, risks, roll_out
from sphere_nav.motion.speed import Wanted
from sphere_nav.motion.tick import Tick
from sphere_nav.spheres import Array, Spheres
from sphere_nav.trip.states import Intent

# The cost of a velocity is the speed that it loses along the way (m/s), plus these.
ASIDE = 0.2  # of its distance from the wanted velocity
STEADY = 0.15  # of its distance from the last choice, against dithering
URGENCY = 5.0  # m/s for each unit of risk
FICKLE = 0.25  # s/m; risk counts this much more for a change, since its estimate is noisy too
KEEP_RIGHT = 0.05  # of its part to the left, so that two who meet head on agree
BRIEF = 0.5  # of the loss, that counts for a dodge after which the robot goes on

MAX_MOVERS, MAX_CONES = 24, 3  # of the most pressing, that are rolled out and that give edges
WAYS = 16, 34  # directions in the spread, in 2D and above
SPEEDS = 1 / 3, 2 / 3, 1.0  # of the top speed, in the spread
SLOWER = 1.0, 0.6, 0.3, 0.0  # of the wanted velocity
NUDGE, NUDGES = 0.125, 8  # of the top speed, and directions, that are tried around the best
ONWARD = 0.9  # cosine within which a velocity still leads along the way, and so ends with it


class Yield(NamedTuple):
    wanted: Wanted
    mover: Spheres | None = None  # the one that it gives way to, grown by the robot


def give_way(
    wanted: Wanted, intent: Intent, remaining: float, last: Yield | None, tick: Tick
) -> Yield:
    if (
        not len(tick.movers) + len(intent.room_for)
        or intent.state.latched
        or tick.settings.mode == 'paper'
    ):
        return Yield(wanted)
    wish, top = wanted.velocity, tick.top_speed
    movers = _pressing(Spheres.join([tick.movers, tick.paused, intent.room_for]), tick)
    threat = risks(roll_out(wish[None], np.array([remaining]), tick), movers, tick)[0]
    if not threat.any() or not top:
        return Yield(wanted)
    worst = [movers.select(k) for k in np.argsort(-threat)[:MAX_CONES, None] if threat[k]]
    before = last.wanted.velocity if last and last.mover else wish
    choice = _Choice(
        wish, before, remaining, movers, tick.free.near(tick.position, top * HORIZON), tick
    )
    n = len(wish)
    spread = np.multiply.outer(SPEEDS, top * directions(n, WAYS[n > 2])).reshape(-1, n)
    edges = [_edges(wish, tick.position, mover) for mover in worst]
    best = choice.best(np.vstack([np.outer(SLOWER, wish), before, *edges, spread]))
    best = choice.best(np.vstack([best, best + NUDGE * top * directions(n, NUDGES)]))
    return Yield(wanted._replace(velocity=best), None if np.allclose(best, wish) else worst[0])


def velocity_obstacle(position: Array, mover: Spheres) -> tuple[Cone, Array]:
    """Return the cone that encloses a grown mover, and the velocity by which it is shifted."""
    return enclosing_cone(position, mover.centers[0], float(mover.radii[0])), mover.motion[0]


class _Choice(NamedTuple):
    wish: Array
    before: Array
    remaining: float
    movers: Spheres
    still: FreeSpace
    tick: Tick

    def best(self, options: Array) -> Array:
        wish, tick, axis = self.wish, self.tick, unit(self.wish)
        # Toward a wall it can go only so far, and only as fast as it can brake.
        rays = units(options)
        lengths = ray_distances(tick.position, rays, self.still.spheres, self.still.fence)
        limits = np.minimum(np.sqrt(tick.settings.max_accel * lengths), tick.top_speed)
        options = rays * np.minimum(norms(options), limits)[:, None]
        lengths = np.where(rays @ axis > ONWARD, np.minimum(lengths, self.remaining), lengths)

        held = roll_out(options, lengths, tick)
        dodged = roll_out(options, np.full(len(options), self.remaining), tick, then=wish)
        risk = risks(np.concatenate([held, dodged]), self.movers, tick).sum(axis=1).reshape(2, -1)
        risk[1, norms(options) * DODGE > lengths] = np.inf
        left = perpendicular(axis if wish.any() else unit(self.movers.centers[0] - tick.position))
        loss = np.abs((wish - options) @ axis) + ASIDE * norms(options - wish)
        loss += KEEP_RIGHT * np.maximum(options @ left, 0.0)
        change = norms(options - self.before)
        costs = (
            np.outer([1, BRIEF], loss) + STEADY * change + URGENCY * risk * (1 + FICKLE * change)
        )
        return options[costs.min(axis=0).argmin()]


def _edges(wish: Array, position: Array, mover: Spheres) -> Array:
    """Return the projections of the wanted velocity on the edges of a mover's shifted cone."""
    cone, shift = velocity_obstacle(position, mover.grown(2 * ROOM))
    sides = np.outer([1, -1], perpendicular(cone.axis))
    if len(wish) == 3:
        sides = directions(2, NUDGES) @ np.array([sides[0], np.cross(cone.axis, sides[0])])
    rays = cone.generator(sides)
    return shift + np.maximum(rays @ (wish - shift), 0.0)[:, None] * rays


def _pressing(movers: Spheres, tick: Tick) -> Spheres:
    """Return the movers that will come nearest, with sooner counting as nearer."""
    if len(movers) <= MAX_MOVERS:
        return movers
    times = np.linspace(0, HORIZON, 7)[:, None]
    gaps = norms(movers.centers - tick.position + times[..., None] * movers.motion) - movers.radii
    soonest = (gaps + times * tick.settings.max_speed / 4).min(axis=0)
    return movers.select(soonest.argpartition(MAX_MOVERS)[:MAX_MOVERS])
