"""Places that only some yaws of a polygon fit, random footprints, and a judge of contact."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path
from scipy.spatial import cKDTree

from sphere_nav.geometry import on_circle
from sphere_nav.spheres import Array, Spheres
from sphere_nav.worlds.world import World

WALL = 0.05  # m; the radius of a wall's discs, and the distance between them
Segment = tuple[tuple[float, float], tuple[float, float]]


def rectangle(back: float, front: float, half_width: float) -> Array:
    return np.array([(front, 1), (-back, 1), (-back, -1), (front, -1)]) * [1, half_width]


RIDGEBACK = rectangle(0.48, 0.48, 0.397)
FOOTPRINTS = {
    'Ridgeback': RIDGEBACK,
    'long': rectangle(0.6, 0.6, 0.22),
    'origin at the rear': rectangle(0.12, 0.68, 0.27),
    'forked': np.array(
        [(7, 3), (-3, 3), (-3, -3), (7, -3), (7, -1.8), (2, -1.8), (2, 1.8), (7, 1.8)]
    )
    / 10,
}


class Place(NamedTuple):
    world: World
    start_yaw: float
    goal_yaw: float | None
    is_possible: bool = True


def walls(segments: Sequence[Segment]) -> Spheres:
    """Return rows of discs, with their centres on the segments."""
    rows = [np.linspace(a, b, math.ceil(math.dist(a, b) / WALL) + 1) for a, b in segments]
    centers = np.vstack(rows)
    return Spheres(centers, np.full(len(centers), WALL))


def hall(left: float = -3.0) -> list[Segment]:
    corners = [(left, -2.5), (3.5, -2.5), (3.5, 2.5), (left, 2.5)]
    return list(zip(corners, corners[1:] + corners[:1], strict=True))


def wall_with_doors(*doors: tuple[float, float]) -> list[Segment]:
    """Return a wall across the hall at x = 0. Each door is its y and its clear width."""
    jambs = [y + side * (width / 2 + WALL) for y, width in doors for side in (-1, 1)]
    ends = [-2.5, *jambs, 2.5]
    return [((0, low), (0, high)) for low, high in zip(ends[::2], ends[1::2], strict=True)]


def places(vertices: Array, spare: float, rng: np.random.Generator) -> dict[str, Place]:
    """Return places by name. A gap that fits leaves `spare` metres to each side of the body."""
    reach, (length, width) = np.hypot(*vertices.T).max(), np.ptp(vertices, axis=0)
    fits, side = width + 2 * spare, width / 2 + spare + WALL
    door, corridor = wall_with_doors((0, fits)), 2 * reach + 0.4
    aisle: list[Segment] = [((0.5, y), (3.5, y)) for y in (-side, side)]
    bend: list[Segment] = [
        *wall_with_doors((0, fits)),
        ((0, -side), (2 + side, -side)),
        ((2 + side, -side), (2 + side, 1)),
        ((0, side), (2 - side, side)),
        ((2 - side, side), (2 - side, 1)),
    ]

    def anywhere(x: float) -> tuple[float, float, float]:
        return x + rng.uniform(-0.3, 0.3), rng.uniform(-1.4, 1.4), rng.uniform(-math.pi, math.pi)

    def place(segments: list[Segment], start: Sequence[float], goal: Sequence[float]) -> Place:
        world = World(walls(segments), np.array(start[:2]), np.array(goal[:2]))
        return Place(world, start[2], goal[2])

    narrow = wall_with_doors((0, width - 0.03))
    found = {
        'door': place(hall() + door, anywhere(-1.7), anywhere(2)),
        'door off a corridor': place(
            hall(-corridor) + door, (-corridor / 2, -1.6, math.pi / 2), anywhere(2)
        ),
        'into an aisle': place(hall() + aisle, anywhere(-1.5), (2.3, 0, 0)),
        'out of an aisle': place(hall() + aisle, (2.3, 0, 0), anywhere(-1.5)),
        'about turn in an aisle': place(hall() + aisle, (2.3, 0, 0), (2.2, 0, math.pi)),
        'parking at a wall': place(hall(), anywhere(-1.5), (1.5, 2.5 - side, 0)),
        'narrow door, wide door': place(
            hall() + wall_with_doors((-0.6, width - 0.03), (1.3, fits)), (-2, -0.6, 0), (2, -0.6, 0)
        ),
        'narrow door': place(hall() + narrow, anywhere(-1.7), anywhere(2))._replace(
            is_possible=False
        ),
    }
    if length > fits + 0.3:
        trip = place(hall() + bend, anywhere(-1.7), (2, 1.9, 0))
        found['bend too tight'] = trip._replace(is_possible=False)
    return found


def random_footprint(rng: np.random.Generator) -> Array:
    """Return a polygon of 3 to 9 corners, often concave, and with its origin off its middle."""
    count = rng.integers(3, 10)
    angles = (np.arange(count) + rng.uniform(-0.24, 0.24, count)) * (math.tau / count)
    corners = on_circle(angles) * rng.uniform(0.35, 1.0, (count, 1))
    return (corners + rng.uniform(-0.3, 0.3, 2)) * rng.uniform((0.3, 0.2), (0.7, 0.45))


def least_gap(vertices: Array, path: Array, yaws: Array, world: World) -> float:
    """Return the least distance from the footprint to a still obstacle, or to the fence (m).

    This works edge by edge in the world's frame, and shares no code with the planner's test.
    """
    cos, sin, (x, y) = np.cos(yaws)[:, None], np.sin(yaws)[:, None], vertices.T
    corners = path[:, None] + np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)
    least = float(world.workspace.gap(corners).min()) if world.workspace else math.inf
    centers, radii, reach = world.spheres.centers, world.spheres.radii, np.hypot(x, y).max()
    near = cKDTree(path).sparse_distance_matrix(
        cKDTree(centers), reach + radii.max() + 0.3, output_type='ndarray'
    )
    near = near[near['v'] - radii[near['j']] < reach + 0.3]
    pose, center, radius = near['i'], centers[near['j']], radii[near['j']]
    distances = np.full(len(near), np.inf)
    for k in range(len(vertices)):
        begin = corners[pose, k - 1]
        edge, offset = corners[pose, k] - begin, center - begin
        share = np.clip((offset * edge).sum(axis=1) / (edge * edge).sum(axis=1), 0, 1)
        distances = np.minimum(distances, np.hypot(*(offset - share[:, None] * edge).T))
    dx, dy = (center - path[pose]).T
    local = np.column_stack(
        [cos[pose, 0] * dx + sin[pose, 0] * dy, cos[pose, 0] * dy - sin[pose, 0] * dx]
    )
    distances[Path(vertices).contains_points(local)] *= -1
    return float((distances - radius).min(initial=min(least, 0.3)))
