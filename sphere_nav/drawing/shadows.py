"""The shadows that the destination casts, by generation."""

from collections.abc import Iterator

import numpy as np

from sphere_nav.drawing.horizon import Horizon
from sphere_nav.drawing.shapes import Shape, generators, strip
from sphere_nav.geometry import exit_distances, norms, on_circle
from sphere_nav.law.cone import enclosing_cone
from sphere_nav.law.regions import first_hit, generations
from sphere_nav.spheres import Array, Ball, Spheres

GENERATION_COLORS = [(0.35, 0.6, 0.95), (0.2, 0.75, 0.6), (0.9, 0.75, 0.2), (0.75, 0.45, 0.85)]
SHADOW_OPACITY = {2: 0.35, 3: 0.15}  # by dimension
FAINT = 0.12  # the opacity of the last colour, which covers most of a building
MAX_SHADOWS = {2: 100_000, 3: 150}  # of the obstacles nearest the destination
FAN_STEP = 0.04  # rad; the widest angle between the rays of a shadow in 2D
WALL_STEP = 0.25  # m along a wall for which one ray stands, however many discs are there
SHADOW_SIDES = 32
JUST_INSIDE = 1 - 1e-6  # a share of a radius


def shadow_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    """Return the sub-shadows as triangles, a shape for each generation. In 3D, their surfaces.

    A sphere that holds the goal is taken to just touch it, so it shades the half-space behind.
    """
    if not len(spheres):
        return []
    radii = np.minimum(spheres.radii, JUST_INSIDE * norms(spheres.centers - goal))
    spheres = Spheres(spheres.centers, radii).select(radii > 0)
    if len(spheres) > (most := MAX_SHADOWS[len(goal)]):
        spheres = spheres.select(spheres.gaps(goal).argpartition(most)[:most])
    pieces: dict[int, list[Array]] = {}
    for level, rays, near in (_fans if len(goal) == 2 else _rims)(goal, spheres):
        far = exit_distances(goal, rays, workspace)
        if (far > near).any():
            ends = (goal + reach[:, None] * rays for reach in (np.minimum(near, far), far))
            pieces.setdefault(level, []).append(strip(*ends))
    colors = [(*color, SHADOW_OPACITY[len(goal)]) for color in GENERATION_COLORS]
    colors[-1] = (*GENERATION_COLORS[-1], FAINT)
    return [
        Shape('shadows', 'TRIANGLE_LIST', np.concatenate(pieces[level]), colors[level - 1])
        for level in sorted(pieces)
    ]


def _fans(goal: Array, discs: Spheres) -> Iterator[tuple[int, Array, Array]]:
    """Yield each unbroken shadow of one colour: its generation, rays, and where they enter it."""
    horizon = Horizon(goal, discs)
    edges, owners = np.array(horizon.edges), np.array(horizon.owners)
    levels = np.minimum([horizon.generations[k] for k in horizon.owners], len(GENERATION_COLORS))
    widths = np.diff(edges)
    steps = 1 + (widths / FAN_STEP).astype(int)
    counts = np.where(owners < 0, 0, steps + 1)
    sector = np.arange(len(owners)).repeat(counts)
    if not len(sector):
        return
    step = np.arange(len(sector)) - (counts.cumsum() - counts)[sector]
    angles = edges[sector] + step * (widths / steps)[sector]
    rays, level, owner = on_circle(angles), levels[sector], discs.select(owners[sector])
    near = _far_sides(goal, rays, owner)

    strides = norms(np.diff(owner.centers, axis=0))
    breaks = (np.diff(sector) > 1) | (np.diff(level) != 0) | (strides > WALL_STEP)
    # A wall of many discs needs a ray only every so often. A disc seen wider than that keeps all.
    progress = np.r_[0, np.maximum(strides / WALL_STEP, np.diff(angles) / FAN_STEP).cumsum()]
    kept = np.r_[True, breaks] | np.r_[breaks, True] | (steps[sector] > 1)
    kept[1:] |= np.diff(progress.astype(int)) > 0
    for run in np.split(np.arange(len(rays)), breaks.nonzero()[0] + 1):
        yield level[run[0]], rays[run[kept[run]]], near[run[kept[run]]]


def _rims(goal: Array, spheres: Spheres) -> Iterator[tuple[int, Array, Array]]:
    """Yield each lit arc of a cone: its generation, rays, and where they leave the sphere."""
    levels = np.clip(generations(goal, spheres), 1, len(GENERATION_COLORS))
    for obstacle, (center, radius) in enumerate(zip(spheres.centers, spheres.radii, strict=True)):
        rays = generators(enclosing_cone(goal, center, JUST_INSIDE * radius), SHADOW_SIDES)
        lit = first_hit(goal, rays, spheres) == obstacle
        near = exit_distances(goal, rays, Ball(center, radius))
        for run in np.split(np.arange(len(rays)), np.diff(lit).nonzero()[0] + 1):
            if lit[run[0]] and len(run) > 1:
                yield levels[obstacle], rays[run], near[run]


def _far_sides(goal: Array, rays: Array, discs: Spheres) -> Array:
    """Return how far each ray runs until it leaves its own disc, which it at least touches."""
    offsets = discs.centers - goal
    along = (rays * offsets).sum(axis=1)
    return along + np.sqrt(np.maximum(along**2 - norms(offsets) ** 2 + discs.radii**2, 0.0))
