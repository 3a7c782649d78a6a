"""Seeded random worlds."""

import numpy as np
from scipy.spatial import cKDTree

from sphere_nav.geometry import norms, units
from sphere_nav.spheres import MAX_COORDINATE, MAX_SPHERES, Array, Ball, Spheres
from sphere_nav.worlds.world import World

ROUNDS = 300  # A size of sphere that this many rounds of sampling cannot place does not fit.
SIZE_CLASSES = 24


def generate(
    dimension: int = 2,
    count: int = 30,
    density: float = 0.25,
    seed: int = 0,
    radius: float = 10.0,
    gap: float | None = 0.02,
    room: float = 0.5,
) -> World:
    """Fill the share `density` of a workspace ball with `count` spheres of mixed sizes.

    The ball has `radius` (m). Spheres keep `gap` (m) from each other and from the edge; with None
    they may overlap. The goal is the centre and the start is near the edge, each with `room` (m).
    """
    for name, value, low, high in (
        ('dimension', dimension, 2, 16),
        ('count', count, 0, MAX_SPHERES),
        ('density', density, 1e-9, 1),
        ('seed', seed, 0, 2**63),
        ('gap', gap or 0, 0, radius),
        ('radius', radius, 4 * room, MAX_COORDINATE),
    ):
        if not low <= value <= high:
            raise ValueError(f'{name} must be between {low:g} and {high:g}, got {value}')
    rng = np.random.default_rng(seed)
    radii = -np.sort(-rng.uniform(0.5, 1.5, count))
    radii *= radius * (density / max((radii**dimension).sum(), 1e-300)) ** (1 / dimension)
    radii = radii.round(4)
    start = (units(rng.normal(size=dimension)) * (radius - room)).round(3)
    kept_free = Spheres([start, np.zeros(dimension)], [room, room])
    centers = np.zeros((count, dimension))
    placed = np.zeros(count, dtype=bool)
    for waiting in np.array_split(np.arange(count), SIZE_CLASSES):  # The largest go first.
        older = placed.nonzero()[0]
        tree = cKDTree(centers[older])
        for _ in range(ROUNDS):
            if not len(waiting):
                break
            owners = np.tile(waiting, max(1, 128 // len(waiting)))
            reach = np.maximum(radius - radii[owners] - (gap or 0) - 1e-3, 0)
            tried = random_points(rng, len(owners), dimension, reach).round(4)
            fits = (reach > 0) & np.all(
                [norms(tried - center) > room + radii[owners] for center in kept_free.centers], 0
            )
            if gap is not None:
                newer = np.setdiff1d(placed.nonzero()[0], older, assume_unique=True)
                for others, index in ((older, tree), (newer, cKDTree(centers[newer]))):
                    fits[_clashes(tried, radii[owners] + gap, index, radii[others])[0]] = False
            owners, first = np.unique(owners[fits], return_index=True)
            tried = tried[fits][first]
            if gap is not None and len(owners):
                this, other = _clashes(tried, radii[owners] + gap, cKDTree(tried), radii[owners])
                owners, tried = (np.delete(a, this[this > other], axis=0) for a in (owners, tried))
            centers[owners], placed[owners] = tried, True
            waiting = waiting[~placed[waiting]]
        if len(waiting):
            raise ValueError(
                f'{count} spheres at density {density:g} do not fit in {dimension}D '
                f'({placed.sum()} did); lower the density or the gap, or allow overlaps'
            )
    return World(
        Spheres(centers, radii),
        start,
        np.zeros(dimension),
        Ball(np.zeros(dimension), radius),
        source=f'seed {seed}',
    )


def random_points(
    rng: np.random.Generator, count: int, dimension: int, radius: Array | float
) -> Array:
    """Return points spread evenly over a ball around the origin."""
    lengths = radius * rng.random(count) ** (1 / dimension)
    return units(rng.normal(size=(count, dimension))) * lengths[:, None]


def _clashes(points: Array, sizes: Array, tree: cKDTree, radii: Array) -> tuple[Array, Array]:
    """Return the pairs (index of a point, index in the tree) whose spheres meet."""
    if not len(radii):
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    pairs = cKDTree(points).sparse_distance_matrix(
        tree, sizes.max() + radii.max(), output_type='ndarray'
    )
    pairs = pairs[pairs['v'] <= sizes[pairs['i']] + radii[pairs['j']]]
    return pairs['i'], pairs['j']
