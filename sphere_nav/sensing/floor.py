"""Levelling a cloud by its floor, for a robot that rocks unknown to its odometry."""

import math

import numpy as np

from sphere_nav.spheres import Array

MAX_TILT = math.tan(math.radians(6))
FLOOR_DEPTHS = 0.02, 0.4  # The floor under the sensor lies this far below the obstacle band (m).
INLIER_DISTANCE = 0.02  # m
RANSAC_POINTS, RANSAC_PLANES = 400, 60
MIN_SCORE = 30  # A floor's score is its number of inliers, less a penalty for each point under it.
UNDER_FLOOR_PENALTY = 3


def floor_slope(offsets: Array, low: float) -> Array:
    """Return the slope (2,) of a floor just below the height `low`; zero where there is none.

    The points (3, k) and that height are measured from the sensor (m).
    """
    points = offsets[:, :: offsets.shape[1] // (8 * RANSAC_POINTS) + 1] - np.array(
        [[0], [0], [low]]
    )
    points = points[:, points[2] < MAX_TILT * np.hypot(points[0], points[1])]
    if points.shape[1] < MIN_SCORE:
        return np.zeros(2)
    rng = np.random.default_rng(0)
    points = points[:, rng.permutation(points.shape[1])[:RANSAC_POINTS]]
    places, heights = np.column_stack([points[:2].T, np.ones(points.shape[1])]), points[2]
    picks = rng.integers(len(heights), size=(RANSAC_PLANES, 3))
    # Three points in a line give no plane.
    picks = picks[np.abs(np.linalg.det(places[picks])) > INLIER_DISTANCE]
    planes = np.linalg.solve(places[picks], heights[picks, None])[..., 0]
    depths = -planes[:, 2]
    planes = planes[
        (np.hypot(*planes.T[:2]) < MAX_TILT)
        & (depths > FLOOR_DEPTHS[0])
        & (depths < FLOOR_DEPTHS[1])
    ]
    above = heights - planes @ places.T
    scores = (np.abs(above) < INLIER_DISTANCE).sum(axis=1) - UNDER_FLOOR_PENALTY * (
        above < -2 * INLIER_DISTANCE
    ).sum(axis=1)
    if scores.max(initial=0) < MIN_SCORE:
        return np.zeros(2)
    inliers = np.abs(above[scores.argmax()]) < INLIER_DISTANCE
    return np.linalg.lstsq(places[inliers], heights[inliers], rcond=None)[0][:2]
