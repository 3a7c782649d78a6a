"""How near a simulated robot came to anything."""

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.files import FileError
from sphere_nav.geometry import as_complex, norms, path_gaps
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.worlds.movers import gap_to_movers
from sphere_nav.worlds.world import World, format_point

BATCH = 64  # poses that are tested at once


def clearance(
    path: Array, world: World, robot_radius: float, times: ArrayLike | None = None
) -> float:
    """Return the least distance from the body to anything (m). Movers count, given `times` (s)."""
    gap = path_gaps(path, world.spheres).min()
    if times is not None:
        gap = min(gap, gap_to_movers(path, times, world.movers))
    if world.workspace:
        gap = min(gap, world.workspace.gap(path).min())
    return float(gap - robot_radius)


def body_clearance(
    path: Array, yaws: ArrayLike, world: World, settings: Settings, times: ArrayLike | None = None
) -> float:
    """Return the same for the robot of these settings, with a yaw at each point of the path."""
    if not (polygon := settings.polygon):
        return clearance(path, world, settings.robot_radius, times)
    yaws, radius = np.asarray(yaws, dtype=float), polygon.outer_radius
    space = FreeSpace(world.spheres.in_dimension(2), world.workspace)
    least = clearance(path, world, -radius, times)  # No point of the body is farther off.
    for first in range(0, len(path), BATCH):
        places, turns = path[first : first + BATCH], yaws[first : first + BATCH]
        near = space.near(places[0], norms(places - places[0]).max() + radius + least)
        least = contacts(polygon, as_complex(places), turns, near, least).gap.min(initial=least)
    for mover in world.movers if times is not None else ():
        offsets = mover.positions(np.asarray(times)) - path
        least = min(least, distance_to(offsets, yaws, settings) - mover.radius)
    return float(least)


def distance_to(offsets: Array, yaws: Array, settings: Settings) -> float:
    """Return the least distance from the body to a point, given its offset at each yaw."""
    known = np.isfinite(offsets).all(axis=1)
    if not (polygon := settings.polygon):
        return float(norms(offsets[known]).min(initial=np.inf)) - settings.robot_radius
    local = as_complex(offsets[known]) * np.exp(-1j * yaws[known])
    return float(polygon.nearest(local).distance.min(initial=np.inf))


def check_start(world: World, settings: Settings, yaw: float) -> None:
    """Raise a ValueError if the robot does not suit the world, or starts in touch with anything."""
    settings.check_dimension(world.dimension)
    if not settings.polygon:
        world.check_start(settings.robot_radius)
    elif body_clearance(world.start[None], [yaw], world, settings, [0.0]) < 0:
        raise FileError(
            world.source,
            0,
            f'at the start {format_point(world.start)} and a yaw of {yaw:.2f}, the footprint '
            'overlaps an obstacle or the edge of the workspace',
        )
