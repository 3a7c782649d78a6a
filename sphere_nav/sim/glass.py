"""Panes of glass, which echo a lidar's beams only where those are nearly square on."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import TINY, norm, on_circle, perpendicular, unit
from sphere_nav.spheres import Array


class Glass(NamedTuple):
    ends: tuple[tuple[float, float], tuple[float, float]]  # m
    acceptance: float = math.radians(3)  # from square on, within which a beam echoes

    def cast(self, origins: Array, bearings: Array) -> Array:
        """Return the range of each beam's echo (m); inf for a beam that misses or goes through."""
        start, end = np.array(self.ends, dtype=float)
        along, rays = unit(end - start), on_circle(bearings)
        cosines = rays @ (normal := perpendicular(along))
        ranges = (start - origins) @ normal / np.where(cosines, cosines, TINY)
        marks = (origins + ranges[:, None] * rays - start) @ along
        meets = (ranges > 0) & (marks >= 0) & (marks <= norm(end - start))
        return np.where(meets & (np.abs(cosines) > math.cos(self.acceptance)), ranges, np.inf)
