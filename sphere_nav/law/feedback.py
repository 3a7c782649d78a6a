"""The feedback law u(x): successive projections of the nominal control onto enclosing cones."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from sphere_nav.geometry import norm, norms
from sphere_nav.law.cone import Cone, enclosing_cone, sight
from sphere_nav.spheres import Array, Spheres, as_point


class Link(NamedTuple):
    """One projection: the obstacle, its cone, and the vector u_p that results."""

    obstacle: int
    cone: Cone
    vector: Array


class Chain(NamedTuple):
    """The nominal control and its projections, from the obstacle nearest the goal to the robot."""

    nominal: Array
    links: list[Link]

    @property
    def command(self) -> Array:
        return self.links[-1].vector if self.links else self.nominal

    @property
    def obstacles(self) -> list[int]:
        """The paper's I(x). Each entry is the ancestor of the next."""
        return [link.obstacle for link in self.links]


Projection = Callable[[int, Cone, Array], Array]


def chain(position: Array, goal: Array, spheres: Spheres, gain: float = 1.0,
          project: Projection | None = None) -> Chain:
    """Return the chain at `position`. `project`, if given, stands in for Lemma 1.

    The first obstacle is the last one on the segment to the goal. Each next one cuts the segment
    to where the vector touches its ancestor, and is the closest to that ancestor. The segment
    shortens at every link, so the chain ends even where spheres overlap.
    """
    vector = nominal = gain * (goal - position)
    reach = norm(goal - position)
    offsets, tangents = sight(position, spheres)
    links: list[Link] = []
    while (length := norm(vector)) > 0:
        cutting = ((vector / length).dot(offsets) > tangents).nonzero()[0]
        cutting = cutting[tangents[cutting] < reach]
        if not len(cutting):
            break
        if len(cutting) == 1:
            obstacle = int(cutting[0])
        elif links:
            apart = norms(offsets.T[cutting] - offsets[:, links[-1].obstacle])
            obstacle = int(cutting[(apart - spheres.radii[cutting]).argmin()])
        else:
            obstacle = int(cutting[tangents[cutting].argmax()])
        reach = tangents[obstacle]
        cone = enclosing_cone(position, spheres.columns[:, obstacle],
                              float(spheres.radii[obstacle]))
        vector = project(obstacle, cone, vector) if project else cone.project(vector)
        links.append(Link(obstacle, cone, vector))
    return Chain(nominal, links)


def feedback(position: ArrayLike, goal: ArrayLike, spheres: Spheres, gain: float = 1.0) -> Array:
    """Return the paper's u(x), in any dimension from 2 up.

    It is zero at the goal and on the central half-lines. Inside a sphere, where the paper does
    not define it, the part that points toward that sphere's centre is removed.
    """
    point = as_point(position, 'position')
    if not (math.isfinite(gain) and gain > 0):
        raise ValueError(f'gain must be positive and finite, got {gain}')
    return chain(point, as_point(goal, 'goal', len(point)), spheres.in_dimension(len(point)),
                 gain).command
