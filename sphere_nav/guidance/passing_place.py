"""The nearest place behind the robot where another can get past it.

The lane is followed away from the other, always along the longest free ray, until there is room
for the robot beside it.
"""

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, ray_distances, segment_gaps, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import Footprint
from sphere_nav.spheres import Array, Spheres

STEP = 0.2  # m between the points of the lane that are tried
MAX_RETREAT = 60.0  # m of lane that are searched
RAY_LENGTH = 2.0  # m; of the rays that run this far, the lane takes the straightest
STRAIGHTNESS = 0.1  # m that a ray straight ahead counts for more than one at a right angle
RAYS = 64, 400  # in 2D, and above
LEAST_ROOM, AMPLE_ROOM = 0.15, 0.35  # m beyond the margin, that the other needs and is offered
WALL_ROOM = 0.05  # m by which the place lies short of a wall's margin
SQUARE = 0.9  # sine of the least angle between the lane and the way to the place


class PassingPlace(NamedTuple):
    place: Array  # where the robot waits
    beside: Array  # the point of the lane at which the other passes
    heading: Array  # of the other, there
    retreat: float  # m of lane up to that point


def passing_place(
    start: Array, other: Spheres, free: FreeSpace, footprint: Footprint
) -> Work[PassingPlace | None]:
    """Return None if the lane ends first. `other` is one sphere, grown by the robot."""
    width, n = float(other.radii[0]), len(start)
    fan, reach = directions(n, RAYS[n > 2]), max(RAY_LENGTH, 2 * (width + AMPLE_ROOM))
    lane, heading = [other.centers[0], start], unit(start - other.centers[0])
    for count in range(round(MAX_RETREAT / STEP)):
        point, rays = lane[-1], np.vstack([heading, fan])
        near = free.near(point, reach)
        inner = near.narrowed(-footprint.overhang)
        # The lane is walked without the margin, so that a few millimetres never end it.
        lengths = np.minimum(ray_distances(point, rays, *inner.narrowed(-footprint.margin)), reach)
        onward = rays @ heading
        best = np.where(onward > -0.1, lengths + STRAIGHTNESS * onward, -1.0).argmax()
        yield 3 * len(rays) * len(near.spheres) + len(free.spheres)
        if lengths[best] < STEP:
            return None
        way = np.array([*lane[-round(reach / STEP) :], point + lengths[best] * rays[best]])
        if (place := _beside(point, way, fan, width, near, footprint.overhang)) is not None:
            return PassingPlace(place, point, heading, count * STEP)
        heading = rays[best]
        lane.append(point + STEP * heading)
    return None


def _beside(
    point: Array, way: Array, fan: Array, width: float, free: FreeSpace, overhang: float
) -> Array | None:
    """Return a place off the `way`, if the lane at `point` fits two centres `width` apart."""
    inner = free.narrowed(-overhang)
    ahead, behind = (ray_distances(point, rays, *inner) for rays in (fan, -fan))
    offsets = np.clip(ahead - overhang - WALL_ROOM, 0.0, width + AMPLE_ROOM)
    places = point + offsets[:, None] * fan
    apart = segment_gaps(way[:-1], way[1:], Spheres(places, np.zeros(len(places)))).min(axis=0)
    # The other can keep to its own side of the lane, but the robot goes at least half of the way.
    fits = (apart >= SQUARE * offsets) & (apart + np.minimum(behind, apart) >= width + LEAST_ROOM)
    ranked = (places[k] for k in np.argsort(-apart) if fits[k])
    return next((place for place in ranked if free.gap(place) >= 0), None)
