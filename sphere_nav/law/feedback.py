"""The feedback law u(x): successive projections of the nominal control onto enclosing cones."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sphere_nav.geometry import norm
from sphere_nav.law.cone import Sight, Vector, normal_part, onto_cone, sight
from sphere_nav.spheres import Array, Spheres, as_point

LONG_CHAIN = 30_000  # links times spheres, past which it pays to set far spheres aside
TUBE = 0.05  # the tube's radius over its length


class Link(NamedTuple):
    """One projection, onto the cone of an obstacle whose centre is `offset` from the robot."""

    obstacle: int
    offset: Vector
    radius: float
    tangent: float  # m to where the cone touches the obstacle
    vector: Vector  # the paper's u_p


class Chain(NamedTuple):
    """The nominal control and its projections, from the obstacle nearest the goal to the robot."""

    nominal: Array
    links: list[Link]

    @property
    def command(self) -> Array:
        return np.array(self.links[-1].vector) if self.links else self.nominal

    @property
    def obstacles(self) -> list[int]:
        """The paper's I(x). Each entry is the ancestor of the next."""
        return [link.obstacle for link in self.links]


class _Tube:
    """The spheres beside one segment from the robot, which are all that can cut one near it."""

    def __init__(self, seen: Sight, radii: Array, direction: Array, reach: float) -> None:
        offsets, tangents = seen
        self.direction, self.width = direction, TUBE * reach
        along = direction.dot(offsets)
        # The left side is the squared distance from the centre to the line, less radius².
        beside = tangents * tangents - along * along < self.width * (2 * radii + self.width)
        self.indices = (beside & (tangents < reach)).nonzero()[0]
        self.seen = offsets.take(self.indices, axis=1), tangents.take(self.indices)

    def holds(self, direction: Array, reach: float) -> bool:
        """Tell whether a segment, no longer than the tube, stays inside it."""
        return reach * norm(direction - self.direction) < self.width


def chain(
    position: Array,
    goal: Array,
    spheres: Spheres,
    gain: float = 1.0,
    adjust: Callable[[Vector, Vector, float], Vector] | None = None,
    seen: Sight | None = None,
) -> Chain:
    """Return the chain at `position`. `adjust(p, offset, radius)`, if given, replaces each p.

    The first obstacle is the last one on the segment to the goal. Each next one cuts the segment
    to where the vector touches its ancestor, and is the closest to that ancestor. The segment
    shortens at every link, so the chain ends even where spheres overlap.
    """
    reach, radii = norm(way := goal - position), spheres.radii
    nominal = gain * way
    vector: Vector = nominal.tolist()
    offsets, tangents = seen = seen or sight(position, spheres)
    links: list[Link] = []
    tube = None
    while (length := math.hypot(*vector)) > 0:
        direction = np.array([v / length for v in vector])
        if len(links) * len(radii) > LONG_CHAIN and not (tube and tube.holds(direction, reach)):
            tube = _Tube(seen, radii, direction, reach)
            offsets, tangents = tube.seen
        along = direction.dot(offsets)
        cutting = (np.minimum(along, reach, out=along) > tangents).nonzero()[0]
        if not len(cutting):
            break
        indices = (tube.indices[cutting] if tube else cutting).tolist()
        centers = offsets.take(cutting, axis=1).T.tolist()
        ranks = (
            [
                math.dist(center, links[-1].offset) - radii.item(k)
                for k, center in zip(indices, centers, strict=True)
            ]
            if links
            else (-tangents[cutting]).tolist()
        )
        chosen = ranks.index(min(ranks))
        obstacle, offset = indices[chosen], centers[chosen]
        radius, reach = radii.item(obstacle), tangents.item(cutting.item(chosen))
        normal = normal_part(vector, offset)
        vector = onto_cone(
            adjust(normal, offset, radius) if adjust else normal, offset, radius, reach
        )
        links.append(Link(obstacle, offset, radius, reach, vector))
    return Chain(nominal, links)


def feedback(position: ArrayLike, goal: ArrayLike, spheres: Spheres, gain: float = 1.0) -> Array:
    """Return the paper's u(x), in any dimension from 2 up.

    It is zero at the goal and on the central half-lines. Inside a sphere, where the paper does
    not define it, the part that points toward that sphere's centre is removed.
    """
    point = as_point(position, 'position')
    if not (math.isfinite(gain) and gain > 0):
        raise ValueError(f'gain must be positive and finite, got {gain}')
    return chain(
        point, as_point(goal, 'goal', len(point)), spheres.in_dimension(len(point)), gain
    ).command
