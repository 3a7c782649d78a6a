"""A plan as a global planner gives it: a grid search with a cost for nearness, then smoothed."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from sphere_nav.files import FileError
from sphere_nav.geometry import norms
from sphere_nav.spheres import Array
from sphere_nav.worlds.world import World
from sphere_nav_bench.grid_search import BORDER, grid_graph

CELL, SPACING = 0.025, 0.05  # m of the grid, and between two poses
SPARE = 0.06  # m that a cell must have beside the body, which leaves room for a follower's margin
AROUND = 1.0  # m by which the grid reaches past everything
# At the body's edge a metre costs 1 + TOLL, and the toll decays as in Nav2's inflation layer.
TOLL, DECAY = 4.0, 3.0  # DECAY is in 1/m
SMOOTHING = 0.1  # m of standard deviation along the plan


def global_plan(world: World, robot_radius: float) -> Array:
    """Return points from the start to the goal of a known 2D world, at most SPACING apart."""
    places = np.vstack([world.spheres.centers, world.start, world.goal])
    xs, ys = map(np.arange, places.min(axis=0) - AROUND, places.max(axis=0) + AROUND, [CELL] * 2)
    grid = np.stack(np.meshgrid(xs, ys), axis=-1)
    gaps = (cdist(row, world.spheres.centers) - world.spheres.radii for row in grid)
    room = np.array([row.min(axis=1, initial=math.inf) for row in gaps]) - robot_radius
    is_open = room >= SPARE
    points, costs = grid[is_open], 1 + TOLL * np.exp(-DECAY * room[is_open])
    moves = grid_graph(np.pad(is_open, BORDER)).tocoo()
    moves.data *= (costs[moves.row] + costs[moves.col]) / 2
    first, last = (norms(points - end).argmin() for end in (world.start, world.goal))
    totals, onward = dijkstra(moves.tocsr(), False, last, return_predecessors=True)
    if math.isinf(totals[first]):
        raise FileError(world.source, 0, 'there is no way from the start to the goal')
    cells = [first]
    while cells[-1] != last:
        cells.append(onward[cells[-1]])
    rough = _resampled(np.vstack([world.start, points[cells[1:-1]], world.goal]))
    smooth = gaussian_filter1d(rough, SMOOTHING / SPACING, axis=0, mode='nearest')
    return _resampled(np.vstack([world.start, smooth, world.goal]))


def _resampled(points: Array) -> Array:
    along = np.concatenate([[0.0], norms(np.diff(points, axis=0)).cumsum()])
    wanted = np.linspace(0, along[-1], math.ceil(along[-1] / SPACING) + 1)
    return np.column_stack([np.interp(wanted, along, axis) for axis in points.T])
