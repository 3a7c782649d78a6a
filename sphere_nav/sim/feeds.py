"""Driving on a lidar alone."""

from sphere_nav.navigator import Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sim.base import Base
from sphere_nav.sim.lidar import Lidar


class LidarFeed:
    """The `each_tick` of a simulation in which the navigator knows only what it has scanned."""

    def __init__(self, lidar: Lidar, navigator: Navigator) -> None:
        self.memory = ScanMap()
        self._lidar, self._navigator, self._due = lidar, navigator, 0.0

    def __call__(self, base: Base) -> None:
        if base.time < self._due - 1e-9:
            return
        lidar = self._lidar
        self._due += lidar.period
        self.memory.add_scan(
            (*base.measured_position(), base.yaw),
            lidar.angles,
            lidar.scan(base.position, base.yaw),
            lidar.range_max,
            base.time,
            lidar.range_min,
        )
        self._navigator.set_obstacles(self.memory.spheres())
        self._navigator.sensor_range = self.memory.range
