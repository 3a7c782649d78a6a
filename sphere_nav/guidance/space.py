"""Routes in three or more dimensions: the law's own way where it serves, else a taut detour."""

import math

import numpy as np

from sphere_nav.geometry import directions, norm, norms, path_gaps, path_length, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.rollout import nearest_free, roll_out
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.voronoi import find_way
from sphere_nav.guidance.work import Work
from sphere_nav.spheres import Array, Spheres

NEARLY_STRAIGHT = 1.08  # No detour is sought for a way up to this many times the straight line.
DETOUR_SHARE = 0.95  # A detour replaces a way only if it is under this share of that way's length.
CLEARANCE = 0.03  # m that a route keeps from the spheres where there is that much room
SEARCH_STRETCH = 1.5  # A way may be this many times the wanted length before it is pulled tight.
SAMPLE_SPACING, MAX_SAMPLES = 0.1, 300  # m between samples of a route, and the most samples
PUSH_REACH = 1.0  # m; a point is pushed clear of the spheres that are this near
MAX_ROUNDS = 8
CONVERGED = 0.998  # Tightening ends after a round that leaves this share of the length.
SWEEPS = 3  # over the vertices in a round
PULLS = 0.5, 0.2, 0.05  # a vertex tries these shares of the way to its neighbours' midpoint
MOVES = 0.3, 0.08, 0.02  # a vertex tries moves of these shares of its shorter leg
HEADINGS = 14  # directions in which each move is tried
MAX_SKIP = 32  # vertices ahead that a shortcut tries


def search(
    start: Array, goal: Array, space: FreeSpace, bound: float = math.inf, try_law: bool = True
) -> Work[Route | None]:
    """Return a short route, if one shorter than `bound` is found."""
    direct = norm(goal - start)
    if direct >= bound:
        return None
    best = (yield from _by_law(start, goal, space)) if try_law else None
    if best is None or best.length > NEARLY_STRAIGHT * direct:
        wanted = math.inf
        if best:  # Long strides overstate the law's way, so that way is straightened first.
            wanted = DETOUR_SHARE * path_length((yield from _shortcut(best.points, space.spheres)))
        way = yield from find_way(start, goal, space, SEARCH_STRETCH * min(bound, wanted))
        if way is not None and (detour := Route((yield from _tighten(way, space)))).length < wanted:
            best = detour
    return best if best and best.length < bound else None


def repair(old: Route, start: Array, goal: Array, space: FreeSpace) -> Work[Route | None]:
    """Return `old` pushed out of the spheres, or None if the route is still blocked."""
    if old.by_law:
        return (yield from _by_law(start, goal, space))
    count = int(np.clip(old.left / SAMPLE_SPACING, 3, MAX_SAMPLES))
    points = old.at(np.linspace(old.progress, old.length, count))
    roomy = space.narrowed(CLEARANCE / 3)
    points[0], points[-1] = start, goal
    for index in range(1, count - 1):
        near = roomy.near(points[index], PUSH_REACH)
        yield len(space.spheres)
        points[index] = yield from nearest_free(near, points[index])
    if path_gaps(points, space.spheres).min() < -CLEARANCE / 3:
        return None
    return Route((yield from _shortcut(points, space.spheres)))


def _by_law(start: Array, goal: Array, space: FreeSpace) -> Work[Route | None]:
    points = yield from roll_out(start, goal, space)
    return Route(points, by_law=True) if np.array_equal(points[-1], goal) else None


def _tighten(points: Array, space: FreeSpace) -> Work[Array]:
    """Shorten a clear polyline, keeping CLEARANCE from the spheres, or what room it had."""
    moves = np.vstack([share * directions(points.shape[1], HEADINGS) for share in MOVES])
    for _ in range(MAX_ROUNDS):
        before = path_length(points)
        points = yield from _shortcut(points, space.spheres)
        shares = np.arange(0, len(points) - 0.9, 1 / 3)  # cuts each leg in three
        points = np.array([np.interp(shares, np.arange(len(points)), x) for x in points.T]).T
        points = (yield from _shortcut(points[::-1], space.spheres))[::-1]
        for index in [*range(1, len(points) - 1)] * SWEEPS:
            last, this, following = points[index - 1 : index + 2]
            size = min(norm(this - last), norm(following - this))
            pulls = np.outer(PULLS, (last + following) / 2 - this)
            options = np.vstack([this, this + pulls, this + size * moves])
            if space.fence:
                options = space.fence.clamp(options)
            lengths = norms(options - last) + norms(options - following)
            options, lengths = options[lengths <= lengths[0]], lengths[lengths <= lengths[0]]
            detours = space.spheres.gaps(last) + space.spheres.gaps(following)
            near = space.spheres.select(detours <= lengths[0] + 2 * CLEARANCE)
            yield 2 * len(space.spheres)
            gaps = np.minimum(*(_gaps_from(end, options, near) for end in (last, following)))
            points[index] = options[np.where(gaps >= gaps[0], lengths, np.inf).argmin()]
            yield 2 * len(options) * len(near)
        if path_length(points) > CONVERGED * before:
            break
    return points


def _shortcut(points: Array, spheres: Spheres) -> Work[Array]:
    """Drop the vertices that a straight line can skip with no loss of clearance."""
    legs = np.minimum(path_gaps(points, spheres), CLEARANCE)
    kept = [0]
    while (index := kept[-1]) < len(points) - 1:
        ahead = points[index + 1 : index + 1 + MAX_SKIP]
        near = spheres.near(points[index], norms(ahead - points[index]).max() + CLEARANCE)
        needed = np.minimum.accumulate(legs[index : index + MAX_SKIP])
        clear = _gaps_from(points[index], ahead, near) >= needed
        kept.append(index + 1 + int(clear.nonzero()[0].max(initial=0)))
        yield len(spheres) + len(ahead) * len(near)
    return points[kept]


def _gaps_from(origin: Array, ends: Array, spheres: Spheres) -> Array:
    """Return the clearance of the line from `origin` to each end, up to CLEARANCE."""
    starts = np.tile(origin, (len(ends), 1))
    return segment_gaps(starts, ends, spheres).min(axis=1, initial=CLEARANCE)
