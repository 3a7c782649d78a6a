"""The `footprint` setting, in Nav2's spelling."""

import re
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from sphere_nav.geometry.polygon import Polygon
from sphere_nav.spheres import Array

MAX_REACH = 100.0  # m from the origin
MAX_TEXT = 20_000  # characters
DISC_CORNERS = 16  # of a polygon that stands for a disc
MIN_RADIUS = 0.001  # m
FORM = '"[[x, y], [x, y], [x, y], ...]"'
NUMBER = r'[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?'
POINT = rf'\[({NUMBER}),({NUMBER})\]'


def footprint_text(value: Any) -> str:
    """Return text as it is, and a list of points as Nav2 spells it."""
    if isinstance(value, str):
        return value
    try:
        points = [list(point) for point in value]
    except TypeError:
        raise ValueError(f'footprint must be {FORM} or a list of points, got {value!r}') from None
    if not all(isinstance(x, Real) and not isinstance(x, bool) for p in points for x in p):
        raise ValueError(f'footprint must hold only numbers, got {points!r:.200}')
    return str([[float(x) for x in point] for point in points])


def around_disc(radius: float) -> Array:
    """Return the corners of a polygon that just holds a disc, as complex numbers."""
    corners = np.exp(2j * np.pi * (np.arange(DISC_CORNERS) + 0.5) / DISC_CORNERS)
    return corners * (max(radius, MIN_RADIUS) / corners[0].real)


@lru_cache(maxsize=32)
def parse_footprint(text: str) -> Polygon | None:
    """Return the polygon, or None for the empty list, which stands for `robot_radius`."""
    if len(text) > MAX_TEXT:
        raise ValueError(f'footprint is too long: the limit is {MAX_TEXT} characters')
    tight = re.sub(r'\s*([][,])\s*', r'\1', ' '.join(text.split()))
    if tight in ('', '[]'):
        return None
    if not re.fullmatch(rf'\[(?:{POINT},)*{POINT},?\]', tight):
        raise ValueError(f'footprint must be pairs of finite numbers, as {FORM}; got {text!r:.200}')
    points = np.array(re.findall(POINT, tight), dtype=float)
    if (reach := np.hypot(*points.T).max()) > MAX_REACH:
        raise ValueError(f'footprint must lie within {MAX_REACH:g} m, got {reach:g}; use metres')
    try:
        return Polygon(points)
    except ValueError as error:
        raise ValueError(f'footprint is not a polygon: {error}') from None
