"""An occupancy grid with its updates, as markers, and whether its source is alive."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from nav_msgs.msg import OccupancyGrid

from sphere_nav.inputs.fields import read_pose, seconds
from sphere_nav.inputs.odometry import Heard, check_fresh
from sphere_nav.nodes.messages.convert import to_stamp
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.nodes.obstacles.output import list_markers
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.subscription import StreamOrMap
from sphere_nav.sensing.cadence import Cadence
from sphere_nav.sensing.costmap import blocked_cells, grid_cells, is_costmap
from sphere_nav.sensing.grid import cover_grid
from sphere_nav.sensing.grid_kind import Layout, MapBorder
from sphere_nav.sensing.map_border import cover_map_border
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres
from sphere_nav.status import Fault, Status

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None

KEPT_UPDATES = 20  # for a grid that arrives after the updates that follow it


class Cover(NamedTuple):
    layout: Layout
    blocked: Array
    spheres: Spheres


class GridInput:
    def __init__(
        self, node: BaseNode, topic: str, options: Parameters[SensorSettings], border: MapBorder
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.markers: list[Packed] = []
        self.latched = False
        self.heard: Heard | None = None  # of the last usable message
        self._node, self._options, self._updates_topic = node, options, f'{self.topic}_updates'
        self._grid: OccupancyGrid | None = None
        self._cells: Array = np.zeros((0, 0), dtype=np.int8)
        self._covered: Cover | None = None  # what `markers` show, but for the border
        self._border = border
        self._updates: deque[Any] = deque(maxlen=KEPT_UPDATES)
        self._pending: Heard | None = None
        self._cadence, self._error = Cadence(), ''
        self._inputs = [StreamOrMap(node, OccupancyGrid, topic, self._on_grid, self._beat, depth=1)]
        if OccupancyGridUpdate:
            self._inputs.append(
                StreamOrMap(
                    node, OccupancyGridUpdate, self._updates_topic, self._on_update, self._beat
                )
            )
        node.on_rewind.append(self._rewind)

    def take(self) -> bool:
        """Bring `markers` up to date, and tell whether they are to be sent again."""
        for subscription in self._inputs:
            subscription.release()
        options, covered, closed = self._options.value, self._covered, self._border.closed
        received = self._cover_pending()
        if options.unknown_is_blocked:
            self._border.update(not self.latched or self._cadence.streams, options.cover_tolerance)
        if self._covered and (self._covered is not covered or self._border.closed != closed):
            self._mark(self._covered)
            return True
        return received

    def problem(self, now: float) -> str:
        if self.heard is None:
            return self._error or f'no usable message yet on {self.topic}'
        timeout = self._options.value.sensor_timeout
        try:
            if self.latched:
                self._cadence.check(self.topic, now, timeout)
            else:
                check_fresh(self.topic, now, *self.heard, timeout, Status.NO_OBSTACLE_DATA)
        except Fault as fault:
            return self._error or fault.reason
        return ''

    def warning(self) -> str:
        if not OccupancyGridUpdate and self._node.count_publishers(self._updates_topic):
            return f'{self._updates_topic} is not followed, because map_msgs is not installed'
        return self._error

    def _rewind(self) -> None:
        """A map stays, and takes updates of any stamp. A stream must be heard again."""
        self._updates.clear()
        self._cadence.rewind()
        if not self.latched:
            self.heard = self._pending = self._grid = None
        elif self._grid:
            self._grid.header.stamp = to_stamp(0.0)

    def _cover_pending(self) -> bool:
        """Cover the latest cells, and tell whether a usable message has come."""
        pending, self._pending = self._pending, None
        if pending is None or self._grid is None:
            return False
        try:
            self._cover(self._grid)
        except (Fault, ValueError) as error:
            self._reject(self.topic, error)
            return False
        self.heard, self._cadence.heard = pending, pending.received
        return True

    def _on_grid(self, grid: OccupancyGrid, received: float, latched: bool) -> None:
        try:
            if not grid.data:
                raise ValueError('it has no cells')
            self._cells = grid_cells(grid.data, grid.info.width, grid.info.height)
        except ValueError as error:
            self._grid = None  # Later updates must not be applied to the previous grid.
            self._reject(self.topic, error)
            return
        stamp = seconds(grid.header.stamp)
        self._grid, self.latched, self._error = grid, latched, ''
        self._pending = Heard(received, stamp or received)
        for update in self._updates:
            if 0 < stamp < seconds(update.header.stamp) <= received:
                self._patch(update, received)

    def _on_update(self, update: Any, received: float, latched: bool) -> None:
        self._updates.append(update)
        if not latched:
            self._cadence.beat(received)
        if self._grid and not 0 < seconds(update.header.stamp) < seconds(self._grid.header.stamp):
            self._patch(update, received)

    def _beat(self, _: Any, received: float) -> None:
        self._cadence.beat(received)

    def _patch(self, update: Any, received: float) -> None:
        try:
            cells = grid_cells(update.data, update.width, update.height)
            window = self._cells[update.y :, update.x :][: update.height, : update.width]
            if min(update.x, update.y) < 0 or window.shape != cells.shape:
                raise ValueError('it reaches outside the grid')
        except ValueError as error:
            self._reject(self._updates_topic, error)
            return
        window[:] = cells
        self._pending, self._error = Heard(received, seconds(update.header.stamp) or received), ''

    def _cover(self, grid: OccupancyGrid) -> None:
        info, options, frame = grid.info, self._options.value, grid.header.frame_id
        pose = read_pose(info.origin.position, info.origin.orientation, 'its origin')
        origin = pose.translation[0], pose.translation[1], pose.yaw
        layout = Layout(frame, self._cells.shape, info.resolution, origin)
        blocked, before = self._blocked(layout), self._covered
        if not (before and before.layout == layout and np.array_equal(before.blocked, blocked)):
            spheres = cover_grid(blocked, info.resolution, origin, options.cover_tolerance)
            self._covered = Cover(layout, blocked, spheres)

    def _blocked(self, layout: Layout) -> Array:
        costmap = is_costmap(self._cells, self.topic, self._options.value)
        self._border.note(layout, costmap)
        return blocked_cells(self._cells, costmap, self._options.value)

    def _mark(self, cover: Cover) -> None:
        (frame, _, resolution, origin), blocked, spheres = cover
        if self._border.closed:
            spare = (MAX_SPHERES - len(spheres)) // 2  # Other sources count toward the limit too.
            border = cover_map_border(
                blocked, resolution, origin, self._options.value.cover_tolerance, spare
            )
            spheres = Spheres.join([spheres, border]).in_dimension(2)
        self.markers = list_markers(self.topic, spheres, frame, 0.0)

    def _reject(self, topic: str, error: Exception) -> None:
        self._error = f'a message on {topic} cannot be used: {error}'
