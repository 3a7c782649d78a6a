"""The way that the law alone takes a point, worked out in long strides."""

import numpy as np

from sphere_nav.geometry import capped, norm, norms
from sphere_nav.geometry.free_space import FAN_WIDTHS, PLANE_RADIUS, FreeSpace
from sphere_nav.guidance.work import Work, finish
from sphere_nav.law.direction import steer
from sphere_nav.spheres import Array

MIN_STRIDE_ANGLE = 0.15  # rad; the least stride along an obstacle's surface
MAX_IDLE_STRIDES = 25  # strides without progress after which the law counts as stuck
MIN_GAIN = 0.1  # of a stride; a smaller gain on the least distance to the goal is no progress
SIDE_HYSTERESIS = 1e-3  # m; this near a half-line, a stride keeps the side that the one before took
NEARBY_STRIDES, NEARBY_SPHERES = 30, 500  # A preview with more of either would hold up a tick.


def roll_out(start: Array, goal: Array, space: FreeSpace, strides: int = 2000) -> Work[Array]:
    """Return the law's path, which ends at the goal only if the law arrives."""
    points, law = [start], None
    least, idle = np.inf, 0
    while len(points) <= strides and idle < MAX_IDLE_STRIDES:
        position = points[-1]
        law = steer(position, goal, space.spheres, law, noise=SIDE_HYSTERESIS)
        if not law.links:
            return np.array([*points, goal])
        link = law.links[-1]
        stride = max(
            link.tangent / 2, MIN_STRIDE_ANGLE * link.radius * (link.radius < PLANE_RADIUS)
        )
        ahead = position + stride * law.vector
        yield len(law.links) * len(space.spheres)
        free = yield from nearest_free(space, ahead, toward=position)
        if norm(free - ahead) > stride:  # The nearest way out is through the obstacle.
            break
        points.append(free)
        distance = norm(goal - free)
        least, idle = (distance, 0) if distance < least - MIN_GAIN * stride else (least, idle + 1)
    return np.array(points)


def nearest_free(space: FreeSpace, point: Array, toward: Array | None = None) -> Work[Array]:
    """Return `space.nearest`, with a step counted for each fan of rays that it may have cast."""
    free = space.nearest(point, toward)
    for _ in FAN_WIDTHS if free is not point else ():
        yield len(space.spheres)
    return free


def nearby_path(start: Array, goal: Array, space: FreeSpace) -> Array:
    """Return the law's path at once, as far as the nearest spheres decide that path."""
    if len(space.spheres) <= NEARBY_SPHERES:
        return finish(roll_out(start, goal, space, NEARBY_STRIDES))
    reach = max(np.partition(space.spheres.gaps(start), NEARBY_SPHERES)[NEARBY_SPHERES], 0.0)
    path = finish(roll_out(start, goal, space.near(start, reach), NEARBY_STRIDES))
    if not len(beyond := (norms(path - start) > reach).nonzero()[0]):
        return path
    last = path[beyond[0] - 1]
    end = last + capped(path[beyond[0]] - last, reach - norm(last - start))
    return np.vstack([path[: beyond[0]], end])
