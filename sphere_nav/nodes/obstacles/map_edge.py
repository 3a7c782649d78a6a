"""Whether a grid's edge is closed: a map ends there, but a rolling window does not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import rotated
from sphere_nav.spheres import Ball
from sphere_nav.status import Fault


class Layout(NamedTuple):
    frame: str
    shape: tuple[int, ...]  # rows and columns
    resolution: float
    origin: tuple[float, float, float]

    def depth(self, body: Ball) -> float:
        """Return how far the body's centre is inside the grid's edge; negative if outside."""
        point = rotated(body.center - self.origin[:2], -self.origin[2])
        return float(np.minimum(point, self.resolution * np.array(self.shape[::-1]) - point).min())


class MapEdge:
    """`body_in(frame)` gives the robot's body, or raises a Fault if its place is not known."""

    def __init__(self, body_in: Callable[[str], Ball]) -> None:
        self.closed = False
        self._body_in = body_in
        self._layout: Layout | None = None
        self._costmap = self._resized = self._slid = False

    def note(self, layout: Layout, costmap: bool) -> None:
        """Learn from each grid what kind of source this is."""
        if before := self._layout:
            self._resized |= layout.shape != before.shape
            self._slid |= layout.origin != before.origin
        self._layout = layout
        self._costmap |= costmap

    def update(self, streams: bool, tolerance: float) -> None:
        """Close a map once the robot is wholly on it, and open it if the robot is found off it.

        A rim would otherwise shut out a robot that starts outside, or appear across its body.
        """
        if self._layout is None or not self._is_map(streams):
            self.closed = False
            return
        try:
            body = self._body_in(self._layout.frame)
        except Fault:
            return
        self.closed = self._layout.depth(body) >= (0 if self.closed else body.radius + tolerance)

    def _is_map(self, streams: bool) -> bool:
        """A window keeps its size, so what has changed size is a map that SLAM is building.

        A costmap never counts, since one that rolls looks like any other while the robot stands.
        """
        return not self._costmap and (self._resized or not (streams or self._slid))
