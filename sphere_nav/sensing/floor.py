"""The plane of the floor in a cloud, for a robot that rocks unknown to its odometry."""

import math

import numpy as np

from sphere_nav.spheres import Array

MAX_TILT = math.tan(math.radians(6))  # that odometry may fail to report
INLIER_DISTANCE = 0.02  # m
RANSAC_POINTS, RANSAC_PLANES = 400, 60
MIN_INLIERS = 20
MIN_SPREAD = 0.07  # m; inliers with a smaller standard deviation one way are a line, and no plane
# The same picks serve every cloud, as shares of its number of points.
PICKS = np.random.default_rng(0).random((RANSAC_PLANES, 3))


def dominant_plane(points: Array, max_slope: float) -> Array | None:
    """Return the slopes along x and y, and the height at the origin, of a plane through the points.

    The plane is the one that most of the points (3, k) lie on, of those that are flat enough.
    """
    points = points[:, :: points.shape[1] // RANSAC_POINTS + 1]
    if points.shape[1] < MIN_INLIERS:
        return None
    places, heights = np.column_stack([points[:2].T, np.ones(points.shape[1])]), points[2]
    picks = (PICKS * len(heights)).astype(int)
    # Three points in a line give no plane.
    picks = picks[np.abs(np.linalg.det(places[picks])) > INLIER_DISTANCE]
    planes = np.linalg.solve(places[picks], heights[picks, None])[..., 0]
    planes = planes[np.hypot(*planes.T[:2]) < max_slope]
    inliers = np.abs(heights - planes @ places.T) < INLIER_DISTANCE
    if (scores := inliers.sum(axis=1)).max(initial=0) < MIN_INLIERS:
        return None
    places, heights = places[best := inliers[scores.argmax()]], heights[best]
    centered = places[:, :2] - places[:, :2].mean(axis=0)
    if np.linalg.eigvalsh(centered.T @ centered)[0] < MIN_SPREAD**2 * len(heights):
        return None
    return np.linalg.solve(places.T @ places, places.T @ heights)
