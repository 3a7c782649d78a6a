"""The law as a direction: it keeps its side of a half-line, and a little off the surfaces."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norm, perpendicular, unit
from sphere_nav.law.cone import Cone
from sphere_nav.law.feedback import Link, chain
from sphere_nav.spheres import Array, Spheres


class Bearing(NamedTuple):
    """The way that the law takes toward a destination."""

    destination: Array
    direction: Array  # unit; zero at the destination
    links: list[Link]
    spheres: Spheres  # what the links index

    def corners(self) -> tuple[Array, Array]:
        """Return where the way touches obstacles, nearest first, then its end; and their radii."""
        links = self.links[::-1]
        points = [link.cone.apex + link.cone.tangent * link.vector for link in links]
        return (np.array([*points, self.destination]),
                np.array([*(self.spheres.radii[link.obstacle] for link in links), 0.0]))


def steer(position: Array, destination: Array, spheres: Spheres, before: Bearing | None = None,
          noise: float = 0.0) -> Bearing:
    """Return the law's direction. Within `noise` of a half-line, it keeps the side it had before."""

    def project(obstacle: int, cone: Cone, vector: Array) -> Array:
        side, radius = cone.normal_part(vector), float(spheres.radii[obstacle])
        if before and norm(side) * radius / cone.sin < min(noise, radius / 2):
            center = spheres.columns[:, obstacle]
            for link in before.links:
                if norm(before.spheres.columns[:, link.obstacle] - center) < radius / 2:
                    side = cone.normal_part(link.cone.normal_part(link.vector))
        length = norm(side)
        return cone.generator(side / length if length > 1e-9 else perpendicular(cone.axis))

    # With this gain every vector of the chain has length 1.
    result = chain(position, destination, spheres, 1 / max(norm(destination - position), TINY),
                   project)
    return Bearing(destination, unit(result.command), result.links, spheres)


def stand_off(position: Array, bearing: Bearing, near: Spheres, distance: float,
              lead: float) -> Array:
    """Return the direction, trimmed to pass `distance` off the spheres or through a gap's middle.

    The law grazes what it passes, so that the least noise would set off the braking check. The
    trim takes at least `lead` metres to act, which keeps it stable under delay.
    """
    direction = bearing.direction
    if not len(near):
        return direction
    offsets = near.columns - position[:, None]
    along = direction.dot(offsets)
    sides = offsets - direction[:, None] * along
    apart = np.sqrt(np.add.reduce(sides * sides))
    room = apart - near.radii
    reach = bearing.links[-1].cone.tangent + lead if bearing.links else norm(
        bearing.destination - position)
    beside = (along > -distance) & (along < reach) & (room > -2 * distance)
    angles = np.where(beside, (distance - room) / np.maximum(along, lead), -np.inf)
    worst = angles.argmax()
    if angles[worst] <= 0:
        return direction
    side = unit(sides[:, worst])
    opposed = angles[side @ sides < -0.5 * apart].max(initial=-np.inf)
    return unit(direction - min(angles[worst], (angles[worst] - opposed) / 2) * side)
