"""Glints: the short flat runs of a scan's returns that face the scanner, as glass gives them.

Points are complex numbers, in metres.
"""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.spheres import Array

MAX_RANGE = 3.5  # m; farther off, a glint slides too little for its own width
MAX_GLINT_ANGLE = math.radians(45)
RUN_STEP, RUN_GAP = 0.1, math.radians(2.2)  # A run ends at such a step in range (m) or in bearing.
MAX_BULGE = 0.12, 0.07  # A run is flat within this share of its width, plus these metres.


class Glint(NamedTuple):
    point: complex
    normal: complex  # a unit vector, away from the scanner
    width: float


def glints(points: Array, origin: complex) -> list[Glint]:
    """Return the short flat runs that face the scanner, and stand before what is beside them."""
    if len(points) < 2:
        return []
    ranges = np.abs(offsets := points - origin)
    rises, is_gap = ranges[1:] - ranges[:-1], np.abs(offsets[1:] - offsets[:-1])
    is_gap = is_gap > np.abs(rises) + RUN_GAP * ranges[1:]
    cuts = (is_gap | (np.abs(rises) > RUN_STEP)).nonzero()[0]
    starts, ends = np.concatenate([[0], cuts + 1]), np.concatenate([cuts, [len(ranges) - 1]])
    least, widths = np.minimum.reduceat(ranges, starts), np.abs(offsets[ends] - offsets[starts])
    depths = np.maximum.reduceat(ranges, starts) - least
    fits = (least < MAX_RANGE) & (widths < MAX_GLINT_ANGLE * least)
    fits &= depths < MAX_BULGE[0] * widths + MAX_BULGE[1]
    if abs(offsets[0] - offsets[-1]) < RUN_STEP + RUN_GAP * ranges[0] and len(cuts):
        fits[[0, -1]] = False  # These are the halves of one surface, at the seam of a full turn.
    found = []
    for start, end in zip(starts[fits].tolist(), ends[fits].tolist(), strict=True):
        before = start == 0 or rises[start - 1] < 0 or is_gap[start - 1]
        if before and (end == len(rises) or rises[end] > 0 or is_gap[end]):
            middle = complex(offsets[start : end + 1].sum()) / (end + 1 - start)
            normal = complex(offsets[start] / ranges[start] + offsets[end] / ranges[end])
            width = abs(complex(offsets[end] - offsets[start]))
            found.append(Glint(origin + middle, normal / abs(normal), width))
    return found
