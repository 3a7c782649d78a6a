"""What the destination casts: the shadows by generation, and the central half-lines."""

import numpy as np

from sphere_nav.drawing.shapes import Color, Shape, generators, lines, strip
from sphere_nav.geometry import exit_distances, on_circle
from sphere_nav.law.cone import enclosing_cone
from sphere_nav.law.half_lines import half_line
from sphere_nav.law.regions import first_hit, generations, sectors
from sphere_nav.spheres import Array, Ball, Spheres

GENERATION_COLORS = [(0.35, 0.6, 0.95), (0.2, 0.75, 0.6), (0.9, 0.75, 0.2), (0.75, 0.45, 0.85)]
HALF_LINE: Color = (0.9, 0.15, 0.15, 1.0)
SHADOW_OPACITY = {2: 0.35, 3: 0.18}  # by dimension
MAX_SHADOWS = {2: 1000, 3: 150}  # of the obstacles nearest the destination
MAX_HALF_LINES = {2: 150, 3: 40}
FAN_STEP = 0.04  # rad; the widest angle between the rays of a shadow in 2D
SHADOW_SIDES = 32


def shadow_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    """Return the sub-shadows as triangles, a shape for each generation. In 3D, their surfaces."""
    spheres = spheres.select(spheres.radii > 0)
    spheres = spheres.select(spheres.gaps(goal).argsort()[: MAX_SHADOWS[len(goal)]])
    if not len(spheres) or spheres.gaps(goal).min() <= 0:
        return []
    generation = np.minimum(generations(goal, spheres), len(GENERATION_COLORS))
    pieces: dict[int, list[Array]] = {}
    for obstacle, rays in _lit_rays(goal, spheres):
        ball = Ball(spheres.centers[obstacle], spheres.radii[obstacle] * (1 + 1e-7))
        near, far = exit_distances(goal, rays, ball), exit_distances(goal, rays, workspace)
        triangles = strip(goal + np.minimum(near, far)[:, None] * rays, goal + far[:, None] * rays)
        if (far > near).any():
            pieces.setdefault(max(generation[obstacle], 1), []).append(triangles)
    colors = [(*color, SHADOW_OPACITY[len(goal)]) for color in GENERATION_COLORS]
    return [
        Shape('shadows', 'TRIANGLE_LIST', np.concatenate(pieces[level]), colors[level - 1])
        for level in sorted(pieces)
    ]


def half_line_shapes(goal: Array, spheres: Spheres, workspace: Ball) -> list[Shape]:
    nearest = spheres.gaps(goal).argsort()[: MAX_HALF_LINES[len(goal)]]
    return [
        lines('half_lines', piece, HALF_LINE)
        for obstacle in nearest.tolist()
        for piece in half_line(goal, spheres, obstacle, workspace)
    ]


def _lit_rays(goal: Array, spheres: Spheres) -> list[tuple[int, Array]]:
    """Return fans of rays from the goal, each with the obstacle that it meets first."""
    fans = []
    if len(goal) == 2:
        edges, owners = sectors(goal, spheres)
        changes = np.r_[0, np.diff(owners).nonzero()[0] + 1, len(owners)]
        for first, last in zip(changes[:-1], changes[1:], strict=True):
            if owners[first] >= 0:
                count = 2 + int((edges[last] - edges[first]) / FAN_STEP)
                angles = np.linspace(edges[first], edges[last], count)
                fans.append((owners[first], on_circle(angles)))
        return fans
    for obstacle, (center, radius) in enumerate(zip(spheres.centers, spheres.radii, strict=True)):
        rays = generators(enclosing_cone(goal, center, radius * (1 - 1e-6)), SHADOW_SIDES)
        lit = first_hit(goal, rays, spheres) == obstacle
        runs = np.split(np.arange(len(rays)), np.diff(lit).nonzero()[0] + 1)
        fans += [(obstacle, rays[run]) for run in runs if lit[run[0]] and len(run) > 1]
    return fans
