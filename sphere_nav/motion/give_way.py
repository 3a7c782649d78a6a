"""The give-way stage: the follower's twist, or the best maneuver that stays clear of what moves.

A sphere that moves at w has the paper's enclosing cone, shifted by w, as its velocity obstacle.
The motion model proposes maneuvers toward the edges of those cones, and a spread of others. It
rolls each out as it would drive it, since a way outside every cone is of no use if it comes too
late. docs/movers.md says how the constants were found.
"""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, norm, norms, perpendicular, ray_distances, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.law.cone import Cone, enclosing_cone
from sphere_nav.motion.course import Course
from sphere_nav.motion.follow import poses
from sphere_nav.motion.request import Request
from sphere_nav.motion.risk import PERSONAL_SPACE, PREDICTION_TIME, prediction_times, risks
from sphere_nav.robot.footprint import Footprint
from sphere_nav.robot.motion_model import Maneuver, Maneuvers, Rollout, Twist
from sphere_nav.safety.seen_space import unseen_in_braking
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Intent, Tick

# The cost of a maneuver is the speed that it loses along the way (m/s), plus these.
DEVIATION_WEIGHT = 0.2  # of the speed at which it leaves the follower's way
SWITCH_WEIGHT = 0.15  # of its distance from the last choice, against dithering
RISK_WEIGHT = 5.0  # m/s for each unit of risk
SWITCH_RISK_WEIGHT = 0.3  # more risk for a change by the top speed, since its estimate is noisy too
KEEP_RIGHT_WEIGHT = 0.05  # of its part to the left, so that two who meet head on agree
PASS_BEHIND_WEIGHT = 0.6  # s/m, of its part along a crossing mover's velocity, so as not to race it
REVERSE_COST = 0.5  # m/s for changing into reverse, so that a differential base does not shuffle
OFF_PASSAGE_COST = 0.3  # m/s for leaving a passage's poses, where there is little room

MAX_MOVERS, MAX_CONES = 24, 3  # of the most pressing, that are rolled out and that give edges
MAX_TESTED = 12  # of the best maneuvers, that are tested against what stands still
SLOWER_SHARES = np.array([0.6, 0.3, 0.0])  # of the follower's speed
NUDGE, NUDGES = 0.125, 8  # of the top speed, and directions, that are tried around the last choice


def give_way(
    followed: Request, course: Course, intent: Intent, last: Request | None, tick: Tick
) -> Request:
    if not len(tick.movers) or intent.arriving or not tick.top_speed:
        return followed
    # One who has stopped may set off again. On a sensor, most such tracks have only been lost.
    movers = tick.movers if tick.seen else Spheres.join([tick.movers, tick.paused])
    movers, wanted = _pressing(movers, tick), followed.look.velocity
    onward = _onward(wanted, course, tick)
    threats = risks(_ending(onward.rollout, wanted, course, tick), movers, tick)[0]
    if not threats.any():
        return followed
    worst = [movers.select(k) for k in np.argsort(-threats)[:MAX_CONES, None] if threats[k]]
    before = last.maneuver if last and last.maneuver else Maneuver(unit(wanted), norm(wanted))
    still = tick.free.near(tick.position, tick.top_speed * PREDICTION_TIME)
    options = onward
    if tick.model.may_back or not tick.squeezed:
        options = onward.joined(_proposed(wanted, before, worst, still, course, tick))
    risk = risks(_ending(options.rollout, wanted, course, tick), movers, tick).sum(axis=1)
    way = unit(wanted if wanted.any() else worst[0].centers[0] - tick.position)
    costs, on_way = _costs(options, risk, way, worst[0], before, tick), len(onward.speeds)
    costs[on_way:] += OFF_PASSAGE_COST * bool(course.passage)
    if not (best := _first_drivable(options, costs.argsort(kind='stable'), on_way, still, tick)):
        return followed
    maneuver = Maneuver(options.axes[best], float(options.speeds[best]))
    if best < on_way:
        share = SLOWER_SHARES[(best - 1) % len(SLOWER_SHARES)]
        twist = Twist(share * followed.target, share * followed.twist.yaw_rate)
    else:
        twist = tick.model.twist_for(maneuver, 0.0 if course.passage else followed.twist.yaw_rate)
    why = (Explanation(Reason.GIVING_WAY, worst[0]),)
    return followed._replace(
        twist=twist, target=twist.velocity, explanations=why, maneuver=maneuver
    )


def velocity_obstacle(position: Array, mover: Spheres) -> tuple[Cone, Array]:
    """Return the cone that encloses a grown mover, and the velocity by which it is shifted."""
    return enclosing_cone(position, mover.centers[0], float(mover.radii[0])), mover.motion[0]


class _Options(NamedTuple):
    axes: Array
    speeds: Array
    holds: Array
    rollout: Rollout

    def joined(self, other: '_Options') -> '_Options':
        axes, speeds, holds = map(np.concatenate, zip(self[:3], other[:3], strict=True))
        return _Options(axes, speeds, holds, self.rollout.joined(other.rollout))


def _onward(wanted: Array, course: Course, tick: Tick) -> _Options:
    """Return the follower's own drive first, and in a passage the slower drives along it."""
    times, shares, holds = prediction_times(tick), np.ones(1), np.zeros(1)
    if course.passage:
        shares = np.append(shares, np.tile(SLOWER_SHARES, len(tick.model.hold_times)))
        holds = np.append(holds, np.repeat(tick.model.hold_times, len(SLOWER_SHARES)))
    drives = Maneuvers(np.tile(unit(wanted), (len(shares), 1)), shares * norm(wanted), holds)
    if course.passage:
        rollout = poses.roll_out(course.passage, shares, holds, tick.top_speed, times, tick)
        return _Options(*drives, rollout)
    return _Options(*drives, tick.model.roll_out(drives, wanted, times))


def _proposed(
    wanted: Array,
    before: Maneuver,
    worst: list[Spheres],
    still: FreeSpace,
    course: Course,
    tick: Tick,
) -> _Options:
    """Return the motion model's maneuvers. Toward a wall they go only so far, and so fast."""
    model, top = tick.model, tick.top_speed
    seeds = [np.outer(SLOWER_SHARES, wanted), *(_edges(wanted, tick.position, m) for m in worst)]
    if before.speed > 0:
        seeds += [before.velocity, before.velocity + NUDGE * top * directions(len(wanted), NUDGES)]
    axes, speeds = model.maneuvers(np.vstack(seeds), top)
    gears, inner = np.copysign(1, speeds), still.narrowed(-_body(tick).overhang)
    lengths = ray_distances(tick.position, gears[:, None] * axes, inner.spheres, inner.fence)
    speeds = np.minimum(np.abs(speeds), np.minimum(np.sqrt(tick.settings.decel * lengths), top))
    # A passage cannot be taken up again from the side, so a maneuver that leaves it is held.
    holds = np.array([math.inf] if course.passage else model.hold_times)
    hold, k = (np.outer(np.where(holds < math.inf, holds, 0), speeds) <= lengths).nonzero()
    maneuvers = Maneuvers(axes[k], (gears * speeds)[k], holds[hold])
    moves, yaws = model.roll_out(maneuvers, wanted, prediction_times(tick))
    limits = np.where(maneuvers.holds < math.inf, math.inf, np.maximum(lengths[k], _run(tick)))
    moves *= np.minimum(limits[:, None] / np.maximum(norms(moves), 1e-9), 1.0)[..., None]
    return _Options(*maneuvers, Rollout(moves, yaws))


def _body(tick: Tick) -> Footprint:
    """A base that may not back dodges only to where it can turn round, so as to get away again."""
    return tick.footprint if tick.model.may_back else tick.footprint.outer_disc


def _ending(rollout: Rollout, wanted: Array, course: Course, tick: Tick) -> Rollout:
    """Return the rollout with no progress beyond the end of the way."""
    axis = unit(wanted)
    beyond = np.maximum(rollout.moves @ axis - max(course.remaining, _run(tick)), 0.0)
    return Rollout(rollout.moves - beyond[..., None] * axis, rollout.yaws)


def _run(tick: Tick) -> float:
    return tick.speed**2 / (2 * tick.settings.decel)


def _costs(
    options: _Options, risk: Array, way: Array, mover: Spheres, before: Maneuver, tick: Tick
) -> Array:
    times, moves = prediction_times(tick), options.rollout.moves
    # With these weights, a steady difference of velocity counts as itself.
    weights = np.gradient(times) / np.gradient(times).dot(times)
    lags = moves - moves[0]
    loss = np.abs(lags @ way) + DEVIATION_WEIGHT * norms(lags)
    loss += KEEP_RIGHT_WEIGHT * np.maximum(lags @ perpendicular(way), 0.0)
    across = mover.motion[0] - mover.motion[0] @ way * way
    loss += PASS_BEHIND_WEIGHT * np.maximum(lags @ across, 0.0)
    change = norms(options.speeds[:, None] * options.axes - before.velocity)
    costs = loss @ weights + SWITCH_WEIGHT * change
    costs += REVERSE_COST * (options.speeds < 0) * (before.speed >= 0)
    return costs + RISK_WEIGHT * risk * (1 + SWITCH_RISK_WEIGHT * change / tick.top_speed)


def _first_drivable(
    options: _Options, ranked: Array, on_way: int, still: FreeSpace, tick: Tick
) -> int:
    """Return the best option with room in seen space. The first `on_way` are known to have it."""
    is_sure = (ranked < on_way) | (options.speeds[ranked] == 0) & tick.model.may_back
    sure = int(is_sure.argmax())
    for k in ranked[: min(sure, MAX_TESTED)].tolist():
        twist = tick.model.twist_for(Maneuver(options.axes[k], options.speeds[k]), 0.0)
        if _has_room(options, k, still, tick) and not len(
            unseen_in_braking(twist.velocity, None, tick)
        ):
            return k
    return int(ranked[sure])


def _has_room(options: _Options, k: int, still: FreeSpace, tick: Tick) -> bool:
    """Tell whether the body fits the poses of an option while it is held, and a stop after that."""
    times, (moves, yaws) = prediction_times(tick), options.rollout
    count = int(times.searchsorted(min(options.holds[k], times[-1] / 2), 'right'))
    held = np.append(np.arange(count), count - 1)
    places = tick.flight.points[-1] + moves[k, held]
    velocity = (moves[k, count] - moves[k, count - 1]) / (times[count] - times[count - 1])
    places[-1] += velocity * norm(velocity) / (2 * tick.settings.decel)
    gaps = _body(tick).gaps(places, yaws[k, held], still)
    return bool(gaps.min() >= min(gaps[0], 0.0) - tick.footprint.margin / 2 * tick.model.may_back)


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
