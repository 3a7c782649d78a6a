"""The stretches of the inner disc's route that the outer disc cannot follow, even off to a side."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sphere_nav.geometry import as_complex, as_pairs, norms, units
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.route import Route
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import Footprint
from sphere_nav.spheres import Array

STEPS = 8  # in an outer radius, between the places that are tested
LEAD = 1.25  # outer radii of open space that a stretch takes in at each end
ROOM_TO_TURN = 0.15  # outer radii around the outer disc, with which the robot can surely turn
BATCH = 12  # stations that are tested at once


class Stretch(NamedTuple):
    begin: float  # the mark on the route
    end: float
    entry: Array  # the places in the open at those marks, or else the route's own ends
    exit: Array
    middles: Array  # (k, 2); at each station, the place with the most room
    room: Array  # (k,) m that the outer disc has to spare there

    def narrowest_near(self, place: Array, reach: float) -> Array:
        """Return the middle with the least room, of those within `reach` of the nearest."""
        distances = norms(self.middles - place)
        close = (distances <= distances.min() + reach).nonzero()[0]
        return self.middles[close[(self.room + distances / STEPS**2)[close].argmin()]]


def tight_stretches(
    route: Route,
    free: FreeSpace,
    footprint: Footprint,
    tight_ends: tuple[bool, bool],
    approach: float,
) -> Work[list[Stretch]]:
    """Return them in order. `free` is the outer disc's space.

    Those that begin within `approach` (m) make one, which begins where the route does.
    """
    step = footprint.outer_radius / STEPS
    marks = np.linspace(0, route.length, math.ceil(route.length / step) + 1)
    headings = units(route.at(marks + step) - route.at(np.maximum(marks - step, 0.0)))
    side = math.ceil(footprint.overhang / step) + 1
    offsets = step * np.arange(-side, side + 1)
    places = as_complex(route.at(marks))[:, None] + 1j * as_complex(headings)[:, None] * offsets
    room = np.empty(places.shape)
    for first in range(0, len(marks), BATCH):
        room[first : first + BATCH], handled = _gaps(places[first : first + BATCH], free)
        yield handled

    # Two neighbours with half a step to spare have a free line between them.
    stations, best, is_free = np.arange(len(marks)), room.argmax(axis=1), room >= step / 2
    areas = ndimage.label(is_free)[0][stations, best]
    tight = (areas == 0) | (np.diff(areas, prepend=areas[0]) != 0)
    tight[0] |= tight_ends[0]
    tight[-1] |= tight_ends[1]
    tight = ndimage.maximum_filter1d(tight, 2 * round(LEAD * STEPS) + 1, mode='constant')
    tight[: stations[tight & (marks < approach)].max(initial=0)] = True
    opens = as_pairs(places[stations, np.where(is_free, np.abs(offsets), np.inf).argmin(axis=1)])
    opens[0], opens[-1] = route.points[0], route.points[-1]
    middles, room = as_pairs(places[stations, best]), room[stations, best]
    bounds = np.diff(tight, prepend=False, append=False).nonzero()[0].reshape(-1, 2)
    return [
        Stretch(marks[a], marks[b - 1], opens[a], opens[b - 1], middles[a:b], room[a:b])
        for a, b in bounds
    ]


def _gaps(places: Array, free: FreeSpace) -> tuple[Array, int]:
    """Return the gap at each complex place, up to a cap, and the array elements that that took."""
    middle = places.mean()
    cap = np.abs(places[0, 0] - places[0, -1]) / 4
    near = free.spheres.near(
        np.array([middle.real, middle.imag]), np.abs(places - middle).max() + cap
    )
    gaps = np.abs(places[..., None] - as_complex(near.centers)) - near.radii
    least = gaps.min(axis=2, initial=cap or np.inf)
    if fence := free.fence:
        least = np.minimum(least, fence.radius - np.abs(places - complex(*fence.center)))
    return least, gaps.size // 2 + len(free.spheres)
