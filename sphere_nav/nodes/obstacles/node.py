"""The obstacles node: scans, clouds and grids in; spheres out, while every sensor is alive."""

import math
from typing import Any

from rclpy.serialization import serialize_message
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import Float32
from std_srvs.srv import Trigger

from sphere_nav.inputs.sensor_queue import SensorQueue, Sighting
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.handover import Handover, SharedInputs, Snapshot
from sphere_nav.nodes.inputs.odometry_input import OdometryInput
from sphere_nav.nodes.messages.correction_marker import correction_marker
from sphere_nav.nodes.messages.marker_bytes import Packed
from sphere_nav.nodes.messages.view_message import sighting_message
from sphere_nav.nodes.obstacles.grid_input import GridInput
from sphere_nav.nodes.obstacles.keepout import KeepoutZones
from sphere_nav.nodes.obstacles.output import ObstacleOutput, list_markers
from sphere_nav.nodes.obstacles.sensed_grid import SensedGrid
from sphere_nav.nodes.obstacles.sensor_input import sensor_input, sensor_memory
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.diagnostics import ERROR, OK, WARN, Diagnostics
from sphere_nav.nodes.runtime.outlets import Outlet
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav.sensing.grid_kind import MapBorder
from sphere_nav.settings.nodes import CommonSettings, SensorSettings

PERIOD = 0.02  # s between checks of the waiting messages
PUBLISH_PERIOD = 0.09  # s between two messages on `obstacles`, at the least
WARNING_PERIOD = 60.0  # s between repeats in the log, since a warning is mostly about the set-up


class ObstaclesNode(BaseNode):
    """With a controller's `shared` inputs the node has no timer: that controller calls `sense`."""

    def __init__(self, shared: SharedInputs | None = None) -> None:
        super().__init__('obstacles')
        dimension = Parameters(self, CommonSettings, only=('dimension',)).value.dimension
        parameters = Parameters(self, SensorSettings)
        options = parameters.value
        frames = shared.frames if shared else Frames(self, OdometryInput(self))
        self._memory = sensor_memory(self, frames, parameters, dimension)
        self._sensors = [
            sensor_input(self, kind, topic, parameters, self._memory)
            for kind, topics in (
                (LaserScan, options.scan_topics),
                (PointCloud2, options.cloud_topics),
            )
            for topic in filter(None, topics)
        ]
        self._zones = KeepoutZones(self, parameters)
        self._given_grids = [
            GridInput(self, topic, parameters, MapBorder(self._memory.body_in))
            for topic in options.grid_topics
            if topic
        ]
        if not self._sources:
            raise ValueError('scan_topics, cloud_topics and grid_topics are all empty')
        if dimension == 3 and self._grids:
            raise ValueError('a grid has no height: grid_topics needs dimension 2')

        self._stream_changed = self._map_changed = False
        self._published, self._fault = 0.0, ''
        self._shortest_gap = 0.0 if shared else PUBLISH_PERIOD
        self._stopped_at: float | None = None  # when a range of 0 last went out, while stopped
        self._map_out: ObstacleOutput | None = None
        self._stream_out: ObstacleOutput | None = None
        if self._sensors:  # With these publishers, the controller waits even for a silent sensor.
            self._seen_out = Outlet(self, PointCloud2, 'seen', 10, shared.seen if shared else None)
            self._stream_out = ObstacleOutput(self, False, shared.obstacles if shared else None)
        if self._sensors and dimension == 2:
            SensedGrid(self, self._memory, options.cover_tolerance)
        self._range_out = self.create_publisher(Float32, 'sensor_range', LATCHED)
        self._diagnostics = Diagnostics(self)
        self.create_service(Trigger, 'clear_obstacles', self._on_clear)
        if not shared:
            self.create_timer(PERIOD, self.sense)
        self.every(1.0, self._diagnose)

    @property
    def is_heard(self) -> bool:
        """Whether any other process listens to what the sensors show."""
        return bool(self._stream_out and self._stream_out.is_heard or self._seen_out.is_heard)

    def sense(self) -> Handover:
        """Read what has come, publish it for any listener, and return it."""
        now = self.now()
        sightings, snapshot = self._take_messages(now), None
        self._fault = next(filter(None, (source.problem(now) for source in self._sources)), '')
        # Silence cannot stop the robot for a latched grid, whose markers pass for a map.
        dead_grid = any(grid.latched and grid.problem(now) for grid in self._grids)
        reach = self._stop_robot(now) if self._blindness or dead_grid else None
        changed = self._stream_changed or self._map_changed
        if self._fault:
            self.complain(f'not publishing: {self._fault}', 'fault')
        elif changed and not 0 <= now - self._published < self._shortest_gap:
            self._published = now
            reach = self._publish_range() if reach is None else reach
            snapshot = self._publish_obstacles()
        return Handover(sightings, snapshot, reach, self._fault)

    @property
    def _grids(self) -> list[GridInput]:
        return [*self._given_grids, *self._zones.masks.values()]

    @property
    def _sources(self) -> list[SensorQueue | GridInput]:
        return [*self._sensors, *self._grids]

    @property
    def _blindness(self) -> str:
        topics = ' and '.join(sensor.topic for sensor in self._sensors if sensor.visibility.blind)
        return topics and f'the sensor on {topics} is blind: it has lost its echoes'

    def _take_messages(self, now: float) -> list[Sighting]:
        sightings = [sighting for sensor in self._sensors for sighting in sensor.take(now)]
        for sighting in sightings:
            self._stream_changed = True
            if self._seen_out.is_heard:
                self._seen_out.send(serialize_message(sighting_message(sighting)))
        for grid in self._grids:
            if grid.take():
                self._map_changed |= grid.latched
                self._stream_changed |= not grid.latched
        return sightings

    def _stop_robot(self, now: float) -> float:
        """Keep publishing a range of 0, and return it."""
        before = self._stopped_at
        if before is None or not 0 <= now - before < PUBLISH_PERIOD:
            self._range_out.publish(Float32(data=0.0))
            self._stopped_at = now
        if before is None:
            self._diagnose()
        return 0.0

    def _publish_range(self) -> float:
        least = min((sensor.visibility.range for sensor in self._sensors), default=math.inf)
        if self._stream_changed or self._stopped_at is not None:
            self._range_out.publish(Float32(data=float(least)))
            self._stopped_at = None
        return least

    def _publish_obstacles(self) -> Snapshot | None:
        snapshot = None
        if self._stream_changed:
            grids = [grid for grid in self._grids if not grid.latched]
            heard = [sensor.heard for sensor in self._sensors] + [grid.heard for grid in grids]
            # The message is only as fresh as its oldest source.
            stamp = min((last.stamp for last in heard if last), default=0.0)
            frame, spheres = self._memory.frame, self._memory.spheres(stamp)
            snapshot = Snapshot(frame, stamp, spheres, self._memory.correction)
            self._stream_out = self._stream_out or ObstacleOutput(self, latched=False)
            if self._stream_out.is_heard:
                sensed = list_markers(
                    name := self.get_fully_qualified_name(), spheres, frame, stamp
                )
                if snapshot.correction.transform:
                    sensed.append(Packed(correction_marker(name, snapshot.correction, frame)))
                self._stream_out.show(sensed + [m for grid in grids for m in grid.markers])
        if self._map_changed:
            self._map_out = self._map_out or ObstacleOutput(self, latched=True)
            self._map_out.show([m for grid in self._grids if grid.latched for m in grid.markers])
        self._stream_changed = self._map_changed = False
        return snapshot

    def _on_clear(self, _: Any, response: Any) -> Any:
        self._memory.clear()
        response.success = not self._blindness
        response.message = self._blindness and f'{self._blindness}, so its memory is kept'
        return response

    def _diagnose(self) -> None:
        errors = list(filter(None, [self._fault, self._blindness]))
        warnings = [text for source in self._sources if (text := source.warning())]
        for text in filter(None, [self._blindness, *warnings]):
            self.complain(text, period=WARNING_PERIOD)
        level = ERROR if errors else WARN if warnings else OK
        self._diagnostics.publish(level, '; '.join(dict.fromkeys(errors + warnings)) or 'ok', {})
