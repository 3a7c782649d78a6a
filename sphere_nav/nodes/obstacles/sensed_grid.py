"""What the sensors have seen around the robot, as a grid for a layer of Nav2's local costmap."""

from array import array
from contextlib import suppress

import numpy as np
from nav_msgs.msg import OccupancyGrid

from sphere_nav.geometry.raster import rasterize
from sphere_nav.inputs.memory import SensorMemory
from sphere_nav.nav2_import.remapping import SENSED_GRID
from sphere_nav.nodes.messages.convert import header
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.lifecycle import LifecycleMonitor
from sphere_nav.nodes.runtime.outlets import LatchedOutlet
from sphere_nav.sensing.costmap import LETHAL
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.spheres import Spheres
from sphere_nav.status import Fault

PERIOD = 0.5  # s
CELL, CELLS = 0.05, 200  # m, and along each side
STRIDE = 4.0  # m by which the grid moves; Nav2 logs each move


class SensedGrid:
    """`tolerance` (m) is how far the spheres reach past what they cover."""

    def __init__(self, node: BaseNode, memory: SensorMemory, tolerance: float) -> None:
        self._node, self._memory, self._tolerance = node, memory, tolerance
        self._outlet = LatchedOutlet(node, OccupancyGrid, SENSED_GRID)
        names = Parameters(
            node, ControllerSettings, only=('lifecycle_nodes',)
        ).value.lifecycle_nodes
        self._lifecycle = LifecycleMonitor(node, names)
        node.every(PERIOD, self._offer)

    def _offer(self) -> None:
        # A grid that comes while Nav2 cleans its costmap up can crash that.
        if self._memory.frame and not self._lifecycle.inactive:
            with suppress(Fault):  # The robot's pose is not known.
                self._outlet.offer(self._message)

    def _message(self) -> OccupancyGrid:
        frame, now = self._memory.frame, self._node.now()
        middle = STRIDE * np.round(self._memory.body_in(frame).center / STRIDE)
        corner = middle - CELL * CELLS / 2
        still = self._memory.spheres(now).split()[0].in_dimension(2)
        # Rows run along y. A sphere too small to hold a cell's centre marks the nearest one.
        centers = ((still.centers - corner) / CELL - 0.5)[:, ::-1]
        radii = (still.radii - self._tolerance) / CELL
        discs = Spheres(np.where(radii[:, None] < 0.75, centers.round(), centers), radii.clip(0.25))
        cells = LETHAL * rasterize(discs, (CELLS, CELLS))[0].astype(np.int8)
        grid = OccupancyGrid(header=header(frame, now), data=array('b', cells.tobytes()))
        grid.info.resolution, grid.info.width, grid.info.height = CELL, CELLS, CELLS
        grid.info.origin.position.x, grid.info.origin.position.y = corner.tolist()
        return grid
