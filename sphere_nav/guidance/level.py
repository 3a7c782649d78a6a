"""Routes in 3D for a drone that cannot look up or down, and so climbs only gently."""

import math

import numpy as np

from sphere_nav.geometry import norm, norms, perpendicular, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance import plane, space
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.sensing.views import WITHIN_VIEW
from sphere_nav.spheres import Array, Ball, Spheres

Rises = tuple[float, float]  # the sines of the lowest and the highest elevation in view
ANY_SLOPE = -1.0, 1.0
SHORT_LEG = 0.3  # m; the slope of a shorter leg does not matter
MAX_LEGS = 1000  # that are tested; a way round the floor's huge sphere would have millions


def search(
    start: Array,
    goal: Array,
    free: FreeSpace,
    bound: float,
    try_law: bool,
    rises: Rises,
    goes_over: bool,
) -> Work[Route | None]:
    """Return the shorter of the way round and a way over that stays in view, or else any way.

    If the drone `goes_over`, a way over or under comes first, however steep.
    """
    side = perpendicular(forward := unit(goal - start))
    up = np.cross(forward, side) if len(start) == 3 else side
    if goes_over:
        over = yield from _in_plane(start, goal, up, free, bound)
        if over or bound < math.inf:
            return over
    if not _in_view(Route(np.array([start, goal])), rises) or rises == ANY_SLOPE:
        return (yield from space.search(start, goal, free, bound, try_law))
    best = yield from _in_plane(start, goal, side, free, bound)
    if not best or best.length > space.NEARLY_STRAIGHT * norm(goal - start):
        limit = space.DETOUR_SHARE * best.length if best else bound
        over = yield from _in_plane(start, goal, up, free, limit)
        best = over if over and _in_view(over, rises) else best
    if best or bound < math.inf:
        return best
    return (yield from space.search(start, goal, free, bound, try_law))


def repair(
    old: Route, start: Array, goal: Array, free: FreeSpace, rises: Rises
) -> Work[Route | None]:
    """Return `old` pushed out of the spheres, unless that takes its slopes out of view."""
    route = yield from space.repair(old, start, goal, free)
    steeper = route and not _in_view(route, rises) and _in_view(old, rises)
    return None if steeper else route


def _in_view(route: Route, rises: Rises) -> bool:
    if rises == ANY_SLOPE:
        return True
    marks = np.linspace(0, route.length, min(int(route.length / SHORT_LEG), MAX_LEGS) + 2)
    legs = np.diff(route.at(marks), axis=0)
    low, high = (WITHIN_VIEW * rise * norms(legs) for rise in rises)
    return bool(((legs[:, 2] >= min(low.min(), 0)) & (legs[:, 2] <= max(high.max(), 0))).all())


def _in_plane(
    start: Array, goal: Array, side: Array, free: FreeSpace, bound: float
) -> Work[Route | None]:
    """Return the shortest route in the plane that holds both ends and the unit vector `side`."""
    axes = np.array([unit(goal - start), side])
    normal, roomy = np.cross(*axes), free.narrowed(space.CLEARANCE)

    def sliced(centers: Array, radii: Array) -> tuple[Array, Array]:
        squared = radii**2 - ((centers - start) @ normal) ** 2
        return (centers - start)[squared > 0] @ axes.T, np.sqrt(squared[squared > 0])

    fence = None
    if roomy.fence:
        center, radius = sliced(roomy.fence.center[None], np.array([roomy.fence.radius]))
        if not len(radius):
            return None
        fence = Ball(center[0], radius[0])
    # A sphere that reaches the plane only by its clearance would be too small for a lattice.
    apart = np.abs((roomy.spheres.centers - start) @ normal)
    cut = roomy.spheres.select(apart < roomy.spheres.radii - space.CLEARANCE)
    discs = FreeSpace(Spheres(*sliced(cut.centers, cut.radii)), fence)
    yield free.spheres.columns.size
    ends = np.array([[0, 0], [norm(goal - start), 0]])
    first, last = discs.nearest(ends[0]), discs.nearest(ends[1])
    if norms(np.array([first, last]) - ends).max() > SHORT_LEG:
        return None
    route = yield from plane.search(first, last, discs, bound)
    return route and Route(np.vstack([start, start + route.points @ axes, goal]))
