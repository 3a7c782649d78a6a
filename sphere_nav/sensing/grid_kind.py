"""Whether a grid's border is closed: a map ends there, but a rolling window does not."""

from collections.abc import Callable
from typing import NamedTuple

from sphere_nav.geometry.polygon import Body
from sphere_nav.sensing.grid import depth_in_grid
from sphere_nav.status import Fault


class Layout(NamedTuple):
    frame: str
    shape: tuple[int, ...]  # rows and columns
    resolution: float
    origin: tuple[float, float, float]


class MapBorder:
    """`body_in(frame)` gives the robot's body, or raises a Fault if the pose is not known.

    Without it, the border stays open.
    """

    def __init__(self, body_in: Callable[[str], Body] | None = None) -> None:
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
        """Close the border once the robot is wholly on the map, and open it if the robot is off.

        Otherwise the border would shut out a robot that starts outside, or appear across its body.
        """
        if self._layout is None or self._body_in is None or not self._is_map(streams):
            self.closed = False
            return
        frame, shape, resolution, origin = self._layout
        try:
            body = self._body_in(frame)
        except Fault:
            return
        depth = depth_in_grid(body.center, shape, resolution, origin)
        self.closed = depth >= (0 if self.closed else body.radius + tolerance)

    def _is_map(self, streams: bool) -> bool:
        """Tell whether the grid is a map, and not a rolling window.

        A window keeps its size, so a grid that has changed size is a map that SLAM is building.
        Any other latched grid counts as a static map until it streams or its origin moves.
        A costmap never counts, since one that rolls looks like any other while the robot stands.
        """
        return not self._costmap and (self._resized or not (streams or self._slid))
