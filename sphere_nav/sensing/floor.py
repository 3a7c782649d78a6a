"""Levelling a cloud by its floor, for a robot that rocks unknown to its odometry."""

import math

import numpy as np

from sphere_nav.spheres import Array

MAX_TILT = math.tan(math.radians(6))
DEPTH = 0.02, 0.4  # m by which the floor under the sensor may lie below the band of obstacles
ON_FLOOR = 0.02  # m
SAMPLES, TRIES = 400, 60  # points, and planes through three of them
ENOUGH = 30  # points on the floor, beyond BELOW for each that is under it
BELOW = 3


def floor_slope(offsets: Array, low: float) -> Array:
    """Return the slope (2,) of a floor just below the height `low`; zero where there is none.

    The points (3, k) and that height are given from the sensor.
    """
    points = offsets[:, :: offsets.shape[1] // (8 * SAMPLES) + 1] - np.array([[0], [0], [low]])
    points = points[:, points[2] < MAX_TILT * np.hypot(points[0], points[1])]
    if points.shape[1] < ENOUGH:
        return np.zeros(2)
    rng = np.random.default_rng(0)
    points = points[:, rng.permutation(points.shape[1])[:SAMPLES]]
    places, heights = np.column_stack([points[:2].T, np.ones(points.shape[1])]), points[2]
    picks = rng.integers(len(heights), size=(TRIES, 3))
    picks = picks[np.abs(np.linalg.det(places[picks])) > ON_FLOOR]  # They must not be in a line.
    planes = np.linalg.solve(places[picks], heights[picks, None])[..., 0]
    depths = -planes[:, 2]
    planes = planes[
        (np.hypot(*planes.T[:2]) < MAX_TILT) & (depths > DEPTH[0]) & (depths < DEPTH[1])
    ]
    above = heights - planes @ places.T
    scores = (np.abs(above) < ON_FLOOR).sum(axis=1) - BELOW * (above < -2 * ON_FLOOR).sum(axis=1)
    if scores.max(initial=0) < ENOUGH:
        return np.zeros(2)
    on_it = np.abs(above[scores.argmax()]) < ON_FLOOR
    return np.linalg.lstsq(places[on_it], heights[on_it], rcond=None)[0][:2]
