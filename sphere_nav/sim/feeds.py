"""Driving on one sensor alone, with no ROS: what the obstacles node does for the controller."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from sphere_nav.navigator import Navigator
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.sensing.clouds import Frustum
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sensing.terrain import Ground
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.sim.base import Base
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.lidar import Lidar
from sphere_nav.sim.track import Track
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.movers import Mover, movers_at

# A surface in 3D takes many spheres, so a drone keeps a coarse cover, as in config/drone.yaml.
DRONE_COVER: dict[str, Any] = {'cover_tolerance': 0.2, 'memory_radius': 6.0, 'max_spheres': 5000}


class LidarFeed:
    """The `each_tick` of a simulation in which the navigator knows only what it has scanned."""

    def __init__(self, lidar: Lidar, navigator: Navigator, movers: Sequence[Mover] = ()) -> None:
        self.memory = ScanMap()
        self._lidar, self._navigator, self._due = lidar, navigator, 0.0
        self._track, self._movers = Track(lidar.period), movers
        self._reported = Track(lidar.period, by_odometry=True)

    def __call__(self, base: Base) -> None:
        self._track.record(base)
        self._reported.record(base)
        if base.time < self._due - 1e-9:
            return
        lidar = self._lidar
        self._due += lidar.period
        times = lidar.beam_times(base.time)
        poses = self._track.poses(times)
        ranges = lidar.scan(
            poses[:, :2], poses[:, 2], base.time, movers_at(self._movers, base.time)
        )
        poses = self._reported.poses(times)
        poses[:, :2] += base.measured_position() - base.odometry.position
        middle = poses[[0, -1]].mean(axis=0)
        body = footprint_of(self._navigator.settings).body(middle[:2], middle[2])
        self.memory.add_scan(
            poses, lidar.angles, ranges, lidar.range_max, times[0], lidar.range_min, body
        )
        self._navigator.set_obstacles(self.memory.spheres())
        self._navigator.sensor_range = self.memory.range


class DepthFeed:
    """The `each_tick` of a simulation in which the navigator knows only what a camera has seen."""

    def __init__(
        self, camera: DepthCamera, navigator: Navigator, movers: Sequence[Mover] = ()
    ) -> None:
        on_floor = camera.dimension == 2
        options = SensorSettings(**({} if on_floor else DRONE_COVER))
        sizes = options.cover_tolerance, options.memory_radius, options.max_spheres
        self.memory = ScanMap(*sizes, camera.dimension)
        self._band = (options.min_height, options.max_height) if on_floor else (-math.inf, math.inf)
        self._camera, self._navigator, self._due = camera, navigator, 0.0
        self._movers = movers

    def __call__(self, base: Base) -> None:
        if base.time < self._due - 1e-9:
            return
        camera, position, yaw = self._camera, base.measured_position(), base.odometry.yaw
        self._due += camera.period
        origin, rotation = camera.origin(position), base.lean @ camera.rotation(position, yaw)
        floor = camera.floor_height(position)
        self.memory.add_cloud(
            origin,
            origin + camera.cloud(base, base.time, movers_at(self._movers, base.time)) @ rotation.T,
            base.time,
            (floor + self._band[0], floor + self._band[1]),
            footprint_of(self._navigator.settings).body(position, yaw),
            Frustum(rotation, *camera.field_of_view, camera.depth_min, camera.depth_max),
            ground=Ground(height=floor),
        )
        self._navigator.set_obstacles(self.memory.spheres())
        self._navigator.sensor_range = self.memory.range


def sensor_feed(
    sensor: str,
    spheres: Spheres,
    navigator: Navigator,
    seed: int = 0,
    faults: str = '',
    movers: Sequence[Mover] = (),
) -> Callable[[Base], None]:
    """Return the feed of the sensor named `lidar` or `depth`."""
    if sensor == 'lidar':
        return LidarFeed(Lidar(spheres, seed=seed, faults=faults), navigator, movers)
    return DepthFeed(DepthCamera(spheres, seed, faults), navigator, movers)
