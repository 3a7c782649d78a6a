"""Placing scans and clouds in the odometry's frame, and remembering them."""

import math
from typing import Any, NamedTuple

from sphere_nav.geometry import wrapped
from sphere_nav.geometry.polygon import Body
from sphere_nav.geometry.transform import Transform
from sphere_nav.inputs.frames import FrameLookup
from sphere_nav.inputs.host import Host, Live
from sphere_nav.inputs.jump_follower import JumpFollower
from sphere_nav.inputs.odometry import check_fresh
from sphere_nav.inputs.sensor_poses import SensorPoses
from sphere_nav.robot.footprint import footprint_of
from sphere_nav.sensing.beams import Beams, in_reverse, sweep_time
from sphere_nav.sensing.cloud_axes import CloudAxes
from sphere_nav.sensing.field_of_view import FieldOfView, facing
from sphere_nav.sensing.matching.correction import NO_CORRECTION, Correction
from sphere_nav.sensing.matching.matcher import ScanMatcher
from sphere_nav.sensing.point_cloud import cloud_points
from sphere_nav.sensing.scan_map import ScanMap
from sphere_nav.sensing.terrain import Ground
from sphere_nav.sensing.views import View, without_views
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Spheres
from sphere_nav.status import Fault, Status

SAME_PLANE = 0.05  # m; scanners this close in height share one memory
SWEEP_POSE_WAIT = 0.12  # s that a scan waits for the pose at its last beam; enough at 10 Hz


class Visibility(NamedTuple):
    """What one message showed of its sensor."""

    range: float = math.inf  # m within which the sensor can be trusted
    view: View | None = None  # None if the sensor is blind, or its field of view is unknown
    blind: bool = False


class SensorMemory:
    def __init__(
        self,
        host: Host,
        frames: FrameLookup,
        options: Live[SensorSettings],
        robot: Live[Settings],
        dimension: int,
    ) -> None:
        self.frame = ''
        self._host, self._options, self._robot, self._dimension = host, options, robot, dimension
        self._poses = SensorPoses(host, frames, options.value.mounts)
        self._memories: dict[str, tuple[float, ScanMap]] = {}  # by topic, with the sensor's height
        self._matcher = ScanMatcher() if options.value.scan_matching else None  # of every memory
        self._jumps = JumpFollower(frames.odometry, self._robot, dimension)
        self._stamps: dict[str, float] = {}  # of the last reading taken, by topic
        self._fields: dict[str, FieldOfView] = {}  # by frame
        self._axes: dict[tuple[str, str], CloudAxes] = {}  # by topic and frame
        self._echoed: set[str] = set()  # the scan topics that have ever had an echo
        host.on_rewind.append(self._rewind)
        host.on_restart.append(self._restart_matching)

    @property
    def correction(self) -> Correction:
        return self._matcher.correction if self._matcher else NO_CORRECTION

    def holds(self, topic: str) -> bool:
        """Tell whether a sensor has given anything since the memory was last cleared."""
        return topic in self._memories

    def spheres(self, time: float) -> Spheres:
        """Return what all the sensors have seen, with each mover where it was at `time`."""
        latest: dict[ScanMap, float] = {}
        for topic, (_, memory) in self._memories.items():
            latest[memory] = max(latest.get(memory, -math.inf), self._stamps.get(topic, time))
        parts = (without_views(memory.spheres()).after(time - at) for memory, at in latest.items())
        return Spheres.join(parts)

    def body_in(self, frame: str) -> Body:
        """Return the ball that holds the robot now, or raise a Fault if the pose is not known."""
        return footprint_of(self._robot.value).body(self._poses.base_in(frame)[: self._dimension])

    def clear(self) -> None:
        """Forget all but a blind sensor's memory. An empty memory would pass for an open field."""
        self._memories = {topic: kept for topic, kept in self._memories.items() if kept[1].blind}
        self._jumps.clear()
        if self._matcher:
            self._matcher.forget()

    def _rewind(self) -> None:
        """Forget the past, after the clock has gone back."""
        self._memories.clear()
        self.clear()
        self._stamps.clear()

    def _restart_matching(self) -> None:
        """Odometry starts again with the clock, so the correction of its drift no longer holds."""
        self._matcher = ScanMatcher() if self._matcher else None

    def add(self, topic: str, message: Any, received: float, stamp: float) -> Visibility:
        """Take a `sensor_msgs/LaserScan` or `PointCloud2`."""
        timeout = self._options.value.sensor_timeout
        check_fresh('it', received, received, stamp, timeout, Status.BAD_INPUT)
        if (frame := self._poses.state.frame) != self.frame:
            self._memories.clear()
            self.clear()
            self.frame = frame
        if hasattr(message, 'fields'):
            visibility = self._add_cloud(topic, message, stamp)
        else:
            visibility = self._add_scan(topic, message, received, stamp)
        self._stamps[topic] = stamp
        return visibility

    def _add_cloud(self, topic: str, cloud: Any, stamp: float) -> Visibility:
        options, frame = self._options.value, cloud.header.frame_id
        pose, base = self._poses.at(frame, stamp)
        points, floor = cloud_points(cloud, pose), base.translation[2]
        if self._poses.is_a_sensors(frame) and max(options.cloud_fov, default=0.0) < math.pi:
            axes = self._axes.setdefault((topic, frame), CloudAxes(frame))
            axes.check(points, pose, base.rotation[:, 2])
        band = (floor + options.min_height, floor + options.max_height)
        if self._dimension == 3:
            band = -math.inf, math.inf
        frustum = self._fields.setdefault(frame, FieldOfView(frame)).frustum(pose, points, options)
        memory = self._memory_for(topic, math.nan)
        self._jumps.follow(memory, stamp, self._poses.state._replace(stamp=stamp, pose=base))
        ground, body = Ground(options.max_slope, options.max_step, floor), self._body(base)
        memory.add_cloud(
            pose.translation, points, stamp, band, body, frustum, topic, ground, facing(pose)
        )
        return Visibility(min(memory.range, options.cloud_range), memory.view, memory.blind)

    def _add_scan(self, topic: str, scan: Any, received: float, stamp: float) -> Visibility:
        first, base = self._poses.at(scan.header.frame_id, stamp)
        last, last_base = self._at_last_beam(scan, received, stamp)
        scan = in_reverse(scan) if self._options.value.scan_reversed else scan
        beams = Beams(scan, first, last, floor=base.translation[2])
        if beams.echoes.any():
            self._echoed.add(topic)
        if topic not in self._echoed and not beams.valid.any():
            raise ValueError('it holds no valid range')
        body = self._body(base, last_base)
        height = round(float(base.rotation[:, 2] @ (first.translation - base.translation)), 3)
        memory = self._memory_for(topic, height if self._dimension == 2 else math.nan)
        end = self._poses.state._replace(stamp=stamp + sweep_time(scan), pose=last_base)
        self._jumps.follow(memory, stamp, end)
        if self._dimension == 3:  # A plane shows none of the space that a drone needs.
            memory.add_cloud(beams.origins.mean(axis=0), beams.ends, stamp, body=body, sensor=topic)
            return Visibility(min(memory.range, scan.range_max), None, memory.blind)
        limits, plane = (scan.range_max, stamp, scan.range_min), self._memories[topic][0]
        memory.add_scan(*beams.from_above(), *limits, body, topic, plane)
        view = beams.with_floor(memory.view) if memory.view else None
        return Visibility(min(memory.range, scan.range_max), view, blind=view is None)

    def _at_last_beam(self, scan: Any, received: float, stamp: float) -> tuple[Transform, ...]:
        """Return the poses of the scanner and of the base at the end of a sweep."""
        frame, sweep = scan.header.frame_id, sweep_time(scan)
        if stamp + sweep > received + SWEEP_POSE_WAIT:  # The last beam would be in the future.
            sweep = 0.0
        try:
            return self._poses.at(frame, stamp + sweep)
        except Fault:
            if sweep < 0 or self._host.now() < received + SWEEP_POSE_WAIT:
                raise
        # The poses lag, so the robot is taken to have gone on as in the sweep before.
        pairs = zip(self._poses.at(frame, stamp - sweep), self._poses.at(frame, stamp), strict=True)
        return tuple(pose.after(earlier.inverse).after(pose) for earlier, pose in pairs)

    def _body(self, base: Transform, later: Transform | None = None) -> Body:
        """Return the robot's body, midway between the two poses of a sweep."""
        center = (base.translation + (later or base).translation) / 2
        yaw = base.yaw + wrapped((later or base).yaw - base.yaw) / 2
        return footprint_of(self._robot.value).body(center[: self._dimension], yaw)

    def _memory_for(self, topic: str, height: float) -> ScanMap:
        """Return a sensor's memory. A sensor with a height of NaN gets a memory of its own."""
        if topic not in self._memories:
            options = self._options.value
            shared = [
                kept for kept in self._memories.values() if abs(kept[0] - height) <= SAME_PLANE
            ]
            sizes = options.cover_tolerance, options.memory_radius, options.max_spheres
            self._memories[topic] = (
                shared[0] if shared else (height, ScanMap(*sizes, self._dimension))
            )
            self._memories[topic][1].matcher = self._matcher
        return self._memories[topic][1]
