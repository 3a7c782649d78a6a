"""The obstacles node: scans, clouds and grids in; spheres out, while every sensor lives."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker

from sphere_nav.nodes.common.convert import seconds
from sphere_nav.nodes.common.diagnostics import ERROR, OK, Diagnostics
from sphere_nav.nodes.common.frames import PATIENCE
from sphere_nav.nodes.common.odometry_input import check_fresh
from sphere_nav.nodes.common.runtime import BaseNode, Parameters
from sphere_nav.nodes.common.subscription import LATCHED, AnyQos, StreamOrMap
from sphere_nav.nodes.obstacles import messages
from sphere_nav.nodes.obstacles.memory import SensorMemory
from sphere_nav.nodes.obstacles.output import ObstacleOutput, list_markers
from sphere_nav.settings.nodes import CommonSettings, SensorSettings
from sphere_nav.status import Fault, Status

PERIOD = 0.02  # s between looks at the waiting messages
PUBLISH_PERIOD = 0.09  # s at the least


@dataclass
class Sensor:
    topic: str
    is_grid: bool
    waiting: deque[tuple[Any, float]] = field(default_factory=deque)  # for at most PATIENCE
    heard: tuple[float, float] | None = None  # when the last usable message came, and its stamp
    error: str = ''
    range: float = math.inf
    grid: list[Marker] = field(default_factory=list)
    latched: bool = False


class ObstaclesNode(BaseNode):
    def __init__(self) -> None:
        super().__init__('obstacles')
        dimension = Parameters(self, CommonSettings, only=('dimension',)).value.dimension
        self._options = Parameters(self, SensorSettings)
        options = self._options.value
        self._memory = SensorMemory(self, self._options, dimension)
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
        if dimension == 3 and self._grids:
            raise ValueError('a grid has no height: grid_topics needs dimension 2')

        self._news, self._published, self._fault = False, 0.0, ''
        self._map_out: ObstacleOutput | None = None
        self._stream_out: ObstacleOutput | None = None
        if len(self._grids) < len(
            self._sensors
        ):  # at once, so that a sensor that never starts shows
            self._stream_out = ObstacleOutput(self, latched=False)
        self._range_out = self.create_publisher(Float32, 'sensor_range', LATCHED)
        self._diagnostics = Diagnostics(self)
        self.create_service(Trigger, 'clear_obstacles', self._on_clear)
        self.create_timer(PERIOD, self._tick)
        self.every(1.0, self._diagnose)

    def _listen(self, kind: Any, topic: str) -> None:
        sensor = Sensor(self.resolve_topic_name(topic), kind is OccupancyGrid)
        self._sensors.append(sensor)

        def receive(message: Any, received: float | None = None, latched: bool = False) -> None:
            sensor.waiting.append((message, self.now() if received is None else received))
            sensor.latched = latched

        if sensor.is_grid:
            self._grids.append(StreamOrMap(self, kind, topic, receive, depth=1))
        else:
            AnyQos(self, kind, topic, receive, depth=1, reliable=False)

    def _tick(self) -> None:
        now = self.now()
        if now < self._published:
            self._memory.rewind()
            self._published = 0.0
        for grid in self._grids:
            grid.release()
        for sensor in self._sensors:
            self._take_waiting(sensor, now)
        self._fault = next(filter(None, (self._problem(s, now) for s in self._sensors)), '')
        if self._fault:
            self.complain(f'not publishing: {self._fault}', 'fault')
        elif self._news and now - self._published >= PUBLISH_PERIOD:
            self._news, self._published = False, now
            self._publish()

    def _problem(self, sensor: Sensor, now: float) -> str:
        if sensor.heard is None or not (sensor.is_grid or self._memory.holds(sensor.topic)):
            return sensor.error or f'no usable message yet on {sensor.topic}'
        timeout = self._options.value.sensor_timeout
        try:
            if not sensor.latched:
                check_fresh(sensor.topic, now, *sensor.heard, timeout, Status.NO_OBSTACLE_DATA)
        except Fault as fault:
            return sensor.error or fault.reason
        return ''

    def _take_waiting(self, sensor: Sensor, now: float) -> None:
        while sensor.waiting:
            message, received = sensor.waiting.popleft()
            stamp = seconds(message.header.stamp) or received
            try:
                if sensor.is_grid:
                    spheres = messages.grid_spheres(message, self._options.value)
                    sensor.grid = list_markers(sensor.topic, spheres, message.header.frame_id, 0.0)
                else:
                    sensor.range = self._memory.add(sensor.topic, message, received, stamp)
            except (Fault, ValueError) as error:
                too_early = isinstance(error, Fault) and error.status is Status.NO_TRANSFORM
                if too_early and 0 <= now - received < PATIENCE:
                    sensor.waiting.appendleft((message, received))
                    return
                sensor.error = f'a message on {sensor.topic} cannot be used: {error}'
            else:
                sensor.heard, sensor.error, self._news = (received, stamp), '', True

    def _publish(self) -> None:
        if live := [sensor for sensor in self._sensors if not sensor.latched]:
            stamp = min(sensor.heard[1] for sensor in live if sensor.heard)  # no fresher than that
            sensed = list_markers(
                self.get_fully_qualified_name(), self._memory.spheres(), self._memory.frame, stamp
            )
            self._range_out.publish(Float32(data=float(min(sensor.range for sensor in live))))
            self._stream_out = self._stream_out or ObstacleOutput(self, latched=False)
            self._stream_out.send(sensed + [marker for sensor in live for marker in sensor.grid])
        if maps := [marker for sensor in self._sensors if sensor.latched for marker in sensor.grid]:
            self._map_out = self._map_out or ObstacleOutput(self, latched=True)
            self._map_out.send(maps)

    def _on_clear(self, _: Any, response: Any) -> Any:
        self._memory.clear()
        response.success = True
        return response

    def _diagnose(self) -> None:
        self._diagnostics.publish(ERROR if self._fault else OK, self._fault or 'ok', {})
