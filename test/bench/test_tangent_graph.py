import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from sphere_nav import Spheres
from sphere_nav_bench.tangent_graph import TangentGraph


def among_polygons(centers, radii, start, goal, sides=48):
    """The shortest path over the corners of polygons drawn around the discs: a little too long."""
    angles = np.arange(sides) * 2 * np.pi / sides
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) / np.cos(np.pi / sides) * (1 + 1e-9)
    points = np.vstack([start, goal, *(c + r * ring for c, r in zip(centers, radii, strict=True))])
    steps = points[None] - points[:, None]
    lengths = np.linalg.norm(steps, axis=2)
    for center, radius in zip(centers, radii, strict=True):
        offsets = (center - points)[:, None]
        shares = np.clip(
            (offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), 1e-18), 0, 1
        )
        lengths[np.linalg.norm(offsets - shares[..., None] * steps, axis=2) < radius] = 0
    return dijkstra(lengths, indices=0)[1]


@pytest.mark.parametrize('seed', range(8))
def test_agrees_with_a_visibility_graph_of_polygons(seed):
    rng = np.random.default_rng(seed)
    centers, radii = rng.uniform(-2.5, 2.5, (9, 2)), rng.uniform(0.4, 1.2, 9)
    start, goal = np.array([-4.0, 0.3]), np.array([4.0, 0])
    graph = TangentGraph(Spheres(centers, radii), start[None], goal)
    assert 1 - 1e-9 <= among_polygons(centers, radii, start, goal) / graph.lengths[0] < 1.002
    assert np.linalg.norm(np.diff(graph.path(0), axis=0), axis=1).sum() == pytest.approx(
        graph.lengths[0], rel=1e-3
    )


def test_gives_the_closed_form_around_one_disc():
    graph = TangentGraph(Spheres([(0, 0)], [1]), np.array([[-2.0, 0]]), np.array([2.0, 0]))
    assert graph.lengths[0] == pytest.approx(2 * np.sqrt(3) + np.pi / 3)
