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
from sphere_nav.motion.risk import DODGE_TIME, PERSONAL_SPACE, PREDICTION_TIME, risks, roll_out
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Intent, Tick

# The cost of a velocity is the speed that it loses along the way (m/s), plus these.
DEVIATION_WEIGHT = 0.2  # of its distance from the wanted velocity
SWITCH_WEIGHT = 0.15  # of its distance from the last choice, against dithering
RISK_WEIGHT = 5.0  # m/s for each unit of risk
SWITCH_RISK_WEIGHT = 0.25  # s/m; risk counts more for a change, since its estimate is noisy too
KEEP_RIGHT_WEIGHT = 0.05  # of its part to the left, so that two who meet head on agree
DODGE_WEIGHT = 0.5  # of the loss, that counts for a dodge after which the robot goes on

MAX_MOVERS, MAX_CONES = 24, 3  # of the most pressing, that are rolled out and that give edges
SPREAD_DIRECTIONS = 16, 34  # in 2D, and above
SPREAD_SPEEDS = 1 / 3, 2 / 3, 1.0  # of the top speed
SLOWER_SHARES = 1.0, 0.6, 0.3, 0.0  # of the wanted velocity
NUDGE, NUDGES = 0.125, 8  # of the top speed, and directions, that are tried around the best
ONWARD = 0.9  # cosine within which a velocity still leads along the way, and so ends with it


class Avoidance(NamedTuple):
    velocity: Array
    explanation: Explanation | None = None  # with the mover that the robot gives way to


def give_way(
    wanted: Array, intent: Intent, remaining: float, last: Avoidance | None, tick: Tick
) -> Avoidance:
    top, n = tick.top_speed, len(wanted)
    if not len(tick.movers) or intent.arriving or not top:
        return Avoidance(wanted)
    movers = _pressing(Spheres.join([tick.movers, tick.paused]), tick)
    threat = risks(roll_out(wanted[None], np.array([remaining]), tick), movers, tick)[0]
    if not threat.any():
        return Avoidance(wanted)
    worst = [movers.select(k) for k in np.argsort(-threat)[:MAX_CONES, None] if threat[k]]
    before = last.velocity if last and last.explanation else wanted
    still = tick.free.near(tick.position, top * PREDICTION_TIME)
    if tick.squeezed:
        still = still.narrowed(-tick.footprint.overhang)
    choice = _Choice(wanted, before, remaining, movers, still, tick)
    spread = np.multiply.outer(SPREAD_SPEEDS, top * directions(n, SPREAD_DIRECTIONS[n > 2]))
    edges = [_edges(wanted, tick.position, mover) for mover in worst]
    slower = np.outer(SLOWER_SHARES, wanted)
    best = choice.best(np.vstack([slower, before, *edges, spread.reshape(-1, n)]))
    best = choice.best(np.vstack([best, best + NUDGE * top * directions(n, NUDGES)]))
    if np.allclose(best, wanted):
        return Avoidance(best)
    return Avoidance(best, Explanation(Reason.GIVING_WAY, worst[0]))


def velocity_obstacle(position: Array, mover: Spheres) -> tuple[Cone, Array]:
    """Return the cone that encloses a grown mover, and the velocity by which it is shifted."""
    return enclosing_cone(position, mover.centers[0], float(mover.radii[0])), mover.motion[0]


class _Choice(NamedTuple):
    wanted: Array
    before: Array
    remaining: float
    movers: Spheres
    still: FreeSpace
    tick: Tick

    def best(self, options: Array) -> Array:
        wanted, tick, axis = self.wanted, self.tick, unit(self.wanted)
        # Toward a wall the robot can go only so far, and only as fast as it can brake.
        rays = units(options)
        lengths = ray_distances(tick.position, rays, self.still.spheres, self.still.fence)
        limits = np.minimum(np.sqrt(tick.settings.max_accel * lengths), tick.top_speed)
        options = rays * np.minimum(norms(options), limits)[:, None]
        lengths = np.where(rays @ axis > ONWARD, np.minimum(lengths, self.remaining), lengths)

        held = roll_out(options, lengths, tick)
        dodged = roll_out(options, np.full(len(options), self.remaining), tick, then=wanted)
        risk = risks(np.concatenate([held, dodged]), self.movers, tick).sum(axis=1).reshape(2, -1)
        risk[1, norms(options) * DODGE_TIME > lengths] = np.inf
        left = perpendicular(axis if wanted.any() else unit(self.movers.centers[0] - tick.position))
        loss = np.abs((wanted - options) @ axis) + DEVIATION_WEIGHT * norms(options - wanted)
        loss += KEEP_RIGHT_WEIGHT * np.maximum(options @ left, 0.0)
        change = norms(options - self.before)
        costs = np.outer([1, DODGE_WEIGHT], loss) + SWITCH_WEIGHT * change
        costs += RISK_WEIGHT * risk * (1 + SWITCH_RISK_WEIGHT * change)
        return options[costs.min(axis=0).argmin()]


def _edges(wanted: Array, position: Array, mover: Spheres) -> Array:
    """Return the projections of the wanted velocity on the edges of a mover's shifted cone."""
    cone, shift = velocity_obstacle(position, mover.grown(2 * PERSONAL_SPACE))
    sides = np.outer([1, -1], perpendicular(cone.axis))
    if len(wanted) == 3:
        sides = directions(2, NUDGES) @ np.array([sides[0], np.cross(cone.axis, sides[0])])
    rays = cone.generator(sides)
    return shift + np.maximum(rays @ (wanted - shift), 0.0)[:, None] * rays


def _pressing(movers: Spheres, tick: Tick) -> Spheres:
    """Return the movers that will come nearest, with sooner counting as nearer."""
    if len(movers) <= MAX_MOVERS:
        return movers
    times = np.linspace(0, PREDICTION_TIME, 7)[:, None]
    gaps = norms(movers.centers - tick.position + times[..., None] * movers.motion) - movers.radii
    soonest = (gaps + times * tick.settings.max_speed / 4).min(axis=0)
    return movers.select(soonest.argpartition(MAX_MOVERS)[:MAX_MOVERS])
