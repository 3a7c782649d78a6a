"""The law as a unit direction, which keeps its side of a half-line from one call to the next."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norm, perpendicular
from sphere_nav.law.cone import Sight, Vector, normal_part
from sphere_nav.law.feedback import Link, chain
from sphere_nav.spheres import Array, Spheres


class Direction(NamedTuple):
    """The way that the law takes from a position toward a destination."""

    position: Array
    destination: Array
    vector: Array  # unit; zero at the destination
    links: list[Link]

    def corners(self) -> tuple[Array, list[float]]:
        """Return the way past each obstacle, with both ends, and the radius at each point."""
        links = self.links[::-1]
        offsets = [[link.tangent * v for v in link.vector] for link in links]
        return (
            self.position + [0 * self.position, *offsets, self.destination - self.position],
            [0.0, *(link.radius for link in links), 0.0],
        )


def steer(
    position: Array,
    destination: Array,
    spheres: Spheres,
    before: Direction | None = None,
    noise: float = 0.0,
    seen: Sight | None = None,
) -> Direction:
    """Return the law's direction. Within `noise` (m) of a half-line, the side is as `before`."""

    def choose_side(normal: Vector, offset: Vector, radius: float) -> Vector:
        distance = math.hypot(*offset)
        if before and math.hypot(*normal) * distance < min(noise, radius / 2):
            offset_then = (position + offset - before.position).tolist()
            for link in before.links:
                if math.dist(link.offset, offset_then) < radius / 2:
                    normal = normal_part(normal_part(link.vector, link.offset), offset)
        if (length := math.hypot(*normal)) < 1e-9:
            normal, length = perpendicular(np.array(offset) / distance).tolist(), 1.0
        sine = min(radius / distance, 1.0)  # This keeps every vector of the chain at length 1.
        return [p * sine / length for p in normal]

    gain = 1 / max(norm(destination - position), TINY)
    result = chain(position, destination, spheres, gain, choose_side, seen)
    return Direction(position, destination, result.command, result.links)
