"""The sets of the paper's section IV. Each test takes points as (k, n) and returns (k,)."""

import math

import numpy as np

from sphere_nav.geometry import directions, norms, on_circle, units
from sphere_nav.law.cone import enclosing_cone, sight
from sphere_nav.law.feedback import chain
from sphere_nav.spheres import Array, Spheres

PROBES = 256  # rays per obstacle that decide its generation above 2D


def is_free(points: Array, spheres: Spheres) -> Array:
    return np.array([(spheres.gaps(point) >= -1e-9).all() for point in points], dtype=bool)


def in_shadow(points: Array, goal: Array, spheres: Spheres, obstacle: int) -> Array:
    """D(x_d, c_i): the free points from which the obstacle hides the goal."""
    center = spheres.centers[obstacle]
    cone = enclosing_cone(goal, center, spheres.radii[obstacle])
    return cone.contains(points) & _behind(points, goal, center) & is_free(points, spheres)


def on_exit_set(
    points: Array, goal: Array, spheres: Spheres, obstacle: int, tolerance: float = 1e-9
) -> Array:
    """S(x_d, c_i): the shadow's boundary with the rest of the free space."""
    center = spheres.centers[obstacle]
    cone = enclosing_cone(goal, center, spheres.radii[obstacle])
    on_cone = np.abs(units(points - goal) @ cone.axis - cone.cos) <= tolerance
    return on_cone & _behind(points, goal, center) & is_free(points, spheres)


def _behind(points: Array, goal: Array, center: Array) -> Array:
    return ((center - points) * (goal - points)).sum(axis=-1) >= 0


def first_hit(goal: Array, rays: Array, spheres: Spheres, reach: Array | float = np.inf) -> Array:
    """Return the first obstacle on each unit ray from the goal, within `reach`; -1 for none."""
    result = np.full(len(rays), -1)
    offsets, tangents = sight(goal, spheres)
    for first in range(0, len(rays) if len(spheres) else 0, 256):
        depths = np.where(rays[first : first + 256] @ offsets > tangents, tangents, np.inf)
        result[first : first + 256] = np.where(
            depths.min(axis=1) < np.broadcast_to(reach, len(rays))[first : first + 256],
            depths.argmin(axis=1),
            -1,
        )
    return result


def in_blind_set(points: Array, goal: Array, spheres: Spheres) -> Array:
    """BL: the free points with no line of sight to the goal."""
    hidden = first_hit(goal, units(points - goal), spheres, norms(points - goal)) >= 0
    return hidden & is_free(points, spheres)


def in_visible_set(points: Array, goal: Array, spheres: Spheres) -> Array:
    """VI: the rest of the free space."""
    return is_free(points, spheres) & ~in_blind_set(points, goal, spheres)


def in_sub_shadow(points: Array, goal: Array, spheres: Spheres, obstacle: int) -> Array:
    """D^j(x_d, c_i): the shadow less those of earlier generations; all of it in generation 0."""
    shadow = in_shadow(points, goal, spheres, obstacle)
    if not _view(goal, spheres, obstacle)[0]:
        return shadow
    return shadow & (first_hit(goal, units(points - goal), spheres) == obstacle)


def in_active_region(points: Array, goal: Array, spheres: Spheres, obstacle: int) -> Array:
    """AR_i: the free points whose chain holds the obstacle."""
    active = [obstacle in chain(point, goal, spheres).obstacles for point in points]
    return np.array(active, dtype=bool) & is_free(points, spheres)


def generations(goal: Array, spheres: Spheres) -> Array:
    """Return each obstacle's generation.

    1: wholly seen from the goal. 0: wholly hidden. Otherwise one more than the latest generation
    that hides a part of it. Exact in 2D; above, a sliver that no probe ray meets counts as hidden.
    """
    result = np.zeros(len(spheres), dtype=int)
    for obstacle in np.argsort(sight(goal, spheres)[1], kind='stable'):
        seen, hiders = _view(goal, spheres, obstacle)
        if seen:
            result[obstacle] = 1 + result[hiders].max(initial=0)
    return result


def sectors(goal: Array, spheres: Spheres) -> tuple[Array, Array]:
    """Split the plane around the goal where a cone begins or ends.

    Returns k + 1 rising angles, and the first obstacle (or -1) in each of the k sectors.
    """
    offsets, tangents = sight(goal, spheres)
    bearings, halves = np.arctan2(offsets[1], offsets[0]), np.arctan2(spheres.radii, tangents)
    edges = np.unique(
        np.concatenate(
            [(bearings - halves) % math.tau, (bearings + halves) % math.tau, [0.0, math.tau]]
        )
    )
    return edges, first_hit(goal, on_circle((edges[:-1] + edges[1:]) / 2), spheres)


def _view(goal: Array, spheres: Spheres, obstacle: int) -> tuple[bool, Array]:
    """Return whether the goal sees any of the obstacle, and the obstacles that hide the rest."""
    offsets, tangents = sight(goal, spheres)
    cone = enclosing_cone(goal, spheres.centers[obstacle], spheres.radii[obstacle])
    axes, halves = units(offsets.T), np.arctan2(spheres.radii, tangents)
    apart = np.arccos(np.clip(axes @ cone.axis, -1, 1))
    half = halves[obstacle]
    nearer = ((tangents < tangents[obstacle]) & (apart < halves + half)).nonzero()[0]
    if not len(nearer):
        return True, nearer
    apart, halves = apart[nearer], halves[nearer]
    if len(goal) == 2:
        left = np.array([-cone.axis[1], cone.axis[0]])
        apart = np.copysign(apart, axes[nearer] @ left)
        edges = np.unique(np.clip(np.r_[apart - halves, apart + halves, -half, half], -half, half))
        tilts = (edges[:-1] + edges[1:]) / 2
        sides = left[None]
    else:  # a spread over the cone, its rim, and the middle of each overlap
        spread = directions(len(goal), PROBES)
        sides = np.concatenate([spread, spread, axes[nearer]])
        sides = units(sides - np.outer(sides @ cone.axis, cone.axis))
        tilts = np.r_[
            half * np.sqrt(np.arange(PROBES) * 0.7548777 % 1),
            np.full(PROBES, 0.9999 * half),
            (np.maximum(apart - halves, -half) + np.minimum(apart + halves, half)) / 2,
        ]
    rays = np.cos(tilts)[:, None] * cone.axis + np.sin(tilts)[:, None] * sides
    hits = first_hit(goal, rays, spheres.select(nearer))
    return bool((hits < 0).any()), nearer[np.unique(hits[hits >= 0])]
