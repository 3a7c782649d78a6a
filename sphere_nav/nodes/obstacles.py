"""The obstacles node: scans, clouds and grids in; spheres out, while every sensor lives."""

from __future__ import annotations

import math
import sys
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from sphere_nav.drawing import sphere_shapes
from sphere_nav.node_settings import CommonSettings, SensorSettings
from sphere_nav.nodes import sensor_messages
from sphere_nav.nodes.convert import Transform, deletions, header, seconds, to_markers
from sphere_nav.nodes.frames import PATIENCE, Frames, same_frame
from sphere_nav.nodes.odometry_input import OdometryInput, State, check_fresh
from sphere_nav.nodes.reports import ERROR, OK, Diagnostics
from sphere_nav.nodes.runtime import BaseNode, Parameters, run
from sphere_nav.nodes.subscription import LATCHED, AnyQos, StreamOrMap
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.settings import Settings
from sphere_nav.spheres import Ball, Spheres
from sphere_nav.status import Fault, Status

PERIOD = 0.02  # s between looks at the waiting messages
PUBLISH_PERIOD = 0.09  # s at the least
SAME_PLANE = 0.05  # m; scanners this close in height share a memory, and clear each other's
COLOR = (0.85, 0.3, 0.1, 1.0)


@dataclass
class Sensor:
    topic: str
    waiting: deque[tuple[Any, float]] = field(default_factory=deque)  # for at most PATIENCE
    heard: tuple[float, float] | None = None  # when the last usable message came, and its stamp
    error: str = ''
    memory: ScanMap | None = None
    range: float = math.inf
    grid: list[Marker] = field(default_factory=list)
    latched: bool = False


class Obstacles(BaseNode):
    def __init__(self) -> None:
        super().__init__('obstacles')
        self._robot = Parameters(self, Settings, only=('robot_radius',))
        self._dimension = Parameters(self, CommonSettings, only=('dimension',)).value.dimension
        self._options = Parameters(self, SensorSettings)
        options = self._options.value
        self._mounts = dict(_read_mount(text) for text in options.mounts if text)
        self._frames, self._odometry = Frames(self), OdometryInput(self, history=400)
        self._sensors: list[Sensor] = []
        self._grids: list[StreamOrMap] = []
        for kind, topics in (
            (LaserScan, options.scan_topics),
            (PointCloud2, options.cloud_topics),
            (OccupancyGrid, options.grid_topics),
        ):
            for topic in filter(None, topics):
                self._listen(kind, topic)
        if not self._sensors:
            raise ValueError('scan_topics, cloud_topics and grid_topics are all empty')
        if self._dimension == 3 and any(options.grid_topics):
            raise ValueError('a grid has no height: grid_topics needs dimension 2')
        self._memories: list[tuple[float, ScanMap]] = []  # each with its scanners' height
        self._frame, self._news, self._published, self._fault = '', False, 0.0, ''
        self._stream: list[Marker] = []
        self._maps: list[Marker] = []
        # The controller waits for every publisher that is not latched, so each is made only when
        # it is known to be needed. For scans and clouds that is now, before any has come.
        streams = len(self._grids) < len(self._sensors)
        self._stream_out: Any = (
            self.create_publisher(MarkerArray, 'obstacles', 2) if streams else None
        )
        self._map_out: Any = None
        self._layer = self.get_fully_qualified_name()  # our markers' namespace
        self._range_out = self.create_publisher(Float32, 'sensor_range', LATCHED)
        diagnostics = Diagnostics(self)
        self.create_service(Trigger, 'clear_obstacles', self._on_clear)
        self.create_timer(PERIOD, self._tick)
        self.every(
            1.0, lambda: diagnostics.publish(ERROR if self._fault else OK, self._fault or 'ok', {})
        )

    def _listen(self, kind: Any, topic: str) -> None:
        sensor = Sensor(self.resolve_topic_name(topic))
        self._sensors.append(sensor)

        def receive(message: Any, received: float, latched: bool) -> None:
            sensor.waiting.append((message, received))
            sensor.latched = latched

        if kind is OccupancyGrid:
            self._grids.append(StreamOrMap(self, kind, topic, receive, depth=1))
        else:
            AnyQos(
                self,
                kind,
                topic,
                lambda message: receive(message, self.now(), False),
                depth=1,
                reliable=False,
            )

    def _on_clear(self, _: Any, response: Any) -> Any:
        for _, memory in self._memories:
            memory.clear()
        for sensor in self._sensors:  # an empty memory is not to be sent before the next scans
            sensor.heard = None if sensor.memory else sensor.heard
        response.success = True
        return response

    def _tick(self) -> None:
        now = self.now()
        if now < self._published:  # the clock has gone back
            self._on_clear(None, Trigger.Response())
            self._frames.clear()
            self._odometry.forget()
            self._published = 0.0
        for grid in self._grids:
            grid.release()
        for sensor in self._sensors:
            self._take_waiting(sensor, now)
        try:
            for sensor in self._sensors:
                self._check(sensor, now)
        except Fault as fault:
            self._fault = fault.reason
            self.complain(f'not publishing: {fault}', 'fault')
            return
        self._fault = ''
        if self._news and now - self._published >= PUBLISH_PERIOD:
            self._news, self._published = False, now
            self._publish()

    def _check(self, sensor: Sensor, now: float) -> None:
        try:
            if sensor.heard is None:
                raise Fault(Status.NO_OBSTACLE_DATA, f'no usable message yet on {sensor.topic}')
            if not sensor.latched:
                check_fresh(
                    sensor.topic,
                    now,
                    *sensor.heard,
                    self._options.value.sensor_timeout,
                    Status.NO_OBSTACLE_DATA,
                )
        except Fault as fault:
            raise Fault(fault.status, sensor.error or fault.reason) from None

    def _take_waiting(self, sensor: Sensor, now: float) -> None:
        while sensor.waiting:
            message, received = sensor.waiting[0]
            stamp = seconds(message.header.stamp) or received
            try:
                self._take(sensor, message, received, stamp)
            except (Fault, ValueError) as error:
                if (
                    getattr(error, 'status', None) is Status.NO_TRANSFORM
                    and 0 <= now - received < PATIENCE
                ):
                    return
                sensor.error = f'a message on {sensor.topic} cannot be used: {error}'
            else:
                sensor.heard, sensor.error, self._news = (received, stamp), '', True
            sensor.waiting.popleft()

    def _take(self, sensor: Sensor, message: Any, received: float, stamp: float) -> None:
        options = self._options.value
        if isinstance(message, OccupancyGrid):
            shapes = sphere_shapes(
                sensor.topic, sensor_messages.grid_spheres(message, options), COLOR
            )
            sensor.grid = to_markers(shapes, header(message.header.frame_id, 0.0))
            return
        check_fresh('it', received, received, stamp, options.sensor_timeout, Status.BAD_INPUT)
        state = self._odometry.current(self.now(), timeout=1.0)
        if state.frame != self._frame:
            self._on_clear(None, Trigger.Response())
            self._frame = state.frame
        pose, base = self._poses(message.header.frame_id, stamp, state)
        body = Ball(base.translation[: self._dimension], self._robot.value.robot_radius)
        planar = isinstance(message, LaserScan) and self._dimension == 2
        memory = sensor.memory = sensor.memory or self._memory_for(
            pose.translation[2] - base.translation[2] if planar else math.nan
        )
        if isinstance(message, PointCloud2):
            floor = base.translation[2]
            band = (
                (floor + options.min_height, floor + options.max_height)
                if self._dimension == 2
                else (-math.inf, math.inf)
            )
            memory.add_cloud(
                pose.translation, sensor_messages.cloud_points(message, pose), stamp, band, body
            )
            sensor.range = min(memory.range, options.cloud_range)
            return
        rays, ranges = sensor_messages.scan_rays(message, pose)
        if planar:
            memory.add_scan(
                (*pose.translation[:2], 0.0),
                *sensor_messages.flattened(rays, ranges),
                message.range_max,
                stamp,
                message.range_min,
                body,
            )
        else:
            lengths = np.where(np.isposinf(ranges), np.nan, np.maximum(ranges, message.range_min))
            memory.add_cloud(
                pose.translation, pose.translation + lengths[:, None] * rays, stamp, body=body
            )
        sensor.range = min(memory.range, message.range_max)

    def _poses(self, frame: str, stamp: float, state: State) -> tuple[Transform, Transform]:
        """Return the poses of a sensor and of the base at `stamp`, in the odometry's frame."""
        base, mount = self._odometry.pose_at(stamp), self._mounts.get(frame.lstrip('/'))
        if mount is None and not same_frame(frame, state.base):
            try:
                return self._frames.lookup(state.frame, frame, stamp, 'it'), base or state.pose
            except Fault as fault:
                raise Fault(fault.status, f'{fault}; or give its pose in mounts') from None
        if base is None:
            raise Fault(Status.NO_TRANSFORM, 'there is no odometry around its stamp')
        return base.after(mount) if mount else base, base

    def _memory_for(self, height: float) -> ScanMap:
        for other, memory in self._memories:
            if abs(other - height) <= SAME_PLANE:
                return memory
        options = self._options.value
        self._memories.append(
            (
                height,
                ScanMap(
                    options.cover_tolerance,
                    options.memory_radius,
                    options.max_spheres,
                    self._dimension,
                ),
            )
        )
        return self._memories[-1][1]

    def _publish(self) -> None:
        """Send what streams as a stream, and what was latched as a map, after it."""
        if live := [sensor for sensor in self._sensors if not sensor.latched]:
            # The oldest sensor's stamp: the list is only as fresh as that.
            stamp = min(sensor.heard[1] for sensor in live if sensor.heard)
            spheres = Spheres.join(memory.spheres() for _, memory in self._memories)
            head = header(self._frame, stamp)
            markers = to_markers(sphere_shapes(self._layer, spheres, COLOR), head)
            markers += [marker for sensor in live for marker in sensor.grid]
            gone = (
                deletions(self._stream, markers)
                if markers
                else [
                    Marker(header=head, ns=self._layer, action=Marker.DELETEALL),
                    *deletions([m for m in self._stream if m.ns != self._layer], []),
                ]
            )
            self._range_out.publish(Float32(data=float(min(s.range for s in live))))
            self._stream_out = self._stream_out or self.create_publisher(
                MarkerArray, 'obstacles', 2
            )
            self._stream_out.publish(MarkerArray(markers=markers + gone))
            self._stream = markers
        maps = [marker for sensor in self._sensors if sensor.latched for marker in sensor.grid]
        if len(live) < len(self._sensors) and (
            self._map_out is None or list(map(id, maps)) != list(map(id, self._maps))
        ):
            self._map_out = self._map_out or self.create_publisher(
                MarkerArray, 'obstacles', LATCHED
            )
            self._map_out.publish(MarkerArray(markers=maps + deletions(self._maps, maps)))
            self._maps = maps


def _read_mount(text: str) -> tuple[str, Transform]:
    frame, *words = text.replace(',', ' ').split() or ['']
    try:
        values = np.array([float(word) for word in words])
    except ValueError:
        values = np.zeros(0)
    if len(values) != 6 or not np.isfinite(values).all():
        raise ValueError(f"mounts: expected 'frame x y z roll pitch yaw', got {text!r}")
    return frame.lstrip('/'), Transform(
        Rotation.from_euler('xyz', values[3:]).as_matrix(), values[:3]
    )


def main() -> int:
    return run(Obstacles)


if __name__ == '__main__':
    sys.exit(main())
