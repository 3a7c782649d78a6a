"""The cells of an OccupancyGrid that are obstacles. A costmap's other high cells are inflation."""

from typing import Any

import numpy as np
from scipy.ndimage import binary_dilation, distance_transform_edt

from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Array

LETHAL, INSCRIBED = 100, 99  # Nav2's values for an obstacle, and for the robot's radius around one
DISTANCE_ERROR = 1.0  # cells by which the distances that Nav2 inflates by may be off


def is_costmap(cells: Array, topic: str, settings: SensorSettings) -> bool:
    return 'costmap' in topic.rpartition('/')[2] or _is_inflated(cells, settings.occupied_threshold)


def blocked_cells(cells: Array, costmap: bool, settings: SensorSettings) -> Array:
    threshold = LETHAL if costmap else settings.occupied_threshold
    return (cells >= threshold) | (cells < 0) & settings.unknown_is_blocked


def _is_inflated(cells: Array, threshold: int) -> bool:
    """Tell whether inflation explains every cell that would be blocked and is not lethal.

    In a costmap, inscribed cells ring each lethal cell, and cost falls with the distance from it.
    A likely wall apart from the certain walls breaks that rule, so such a wall is never dropped.
    """
    lethal, soft = cells >= LETHAL, (cells >= 0) & (cells < LETHAL)
    if not lethal.any() or not (cells == INSCRIBED).any():
        return False
    if (binary_dilation(lethal) & soft & (cells < INSCRIBED)).any():
        return False
    costs, distances = cells[soft], distance_transform_edt(~lethal)[soft]
    nearest = np.full(LETHAL, np.inf)
    np.minimum.at(nearest, costs, distances)
    nearest_cheaper = np.minimum.accumulate(np.append(np.inf, nearest))
    high = costs >= threshold
    return bool((distances[high] <= nearest_cheaper[costs[high]] + DISTANCE_ERROR).all())


def grid_cells(data: Any, width: int, height: int) -> Array:
    """Return a copy of the cells of a grid or of an update, with a row for each y."""
    if len(data) != width * height:
        raise ValueError(f'it has {len(data)} cells for a size of {width} × {height}')
    return np.array(data, dtype=np.int8).reshape(height, width)
