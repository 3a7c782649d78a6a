"""Driving on a lidar alone."""

from sphere_nav.navigator import Navigator
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sim.base import Base
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.track import Track
from sphere_nav.spheres import Ball


class LidarFeed:
    """The `each_tick` of a simulation in which the navigator knows only what it has scanned."""

    def __init__(self, lidar: Lidar, navigator: Navigator) -> None:
        self.memory = ScanMap()
        self._lidar, self._navigator, self._due = lidar, navigator, 0.0
        self._track = Track(lidar.period)

    def __call__(self, base: Base) -> None:
        self._track.record(base)
        if base.time < self._due - 1e-9:
            return
        lidar = self._lidar
        self._due += lidar.period
        times = lidar.beam_times(base.time)
        poses = self._track.poses(times)
        ranges = lidar.scan(poses[:, :2], poses[:, 2], base.time)
        poses[:, :2] += base.measured_position() - base.position
        body = Ball(poses[0, :2], self._navigator.settings.robot_radius)
        self.memory.add_scan(
            poses, lidar.angles, ranges, lidar.range_max, times[0], lidar.range_min, body
        )
        self._navigator.set_obstacles(self.memory.spheres())
        self._navigator.sensor_range = self.memory.range
