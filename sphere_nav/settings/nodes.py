"""The parameters that the nodes have beside `Settings`."""

import difflib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

from sphere_nav.settings import Settings, Validated, setting
from sphere_nav.settings.faults import SENSORS, parse_faults
from sphere_nav.spheres import MAX_SPHERES


@dataclass(frozen=True)
class CommonSettings(Validated):
    dimension: int = setting(2, '2 for a ground robot, 3 for a drone.', choices=(2, 3), fixed=True)
    keep_altitude: bool = setting(
        True, 'In 3D, take a goal at exactly z = 0, as RViz sends it, to be at the present height.'
    )


@dataclass(frozen=True)
class ControllerSettings(CommonSettings):
    rate: float = setting(20.0, 'Commands per second (Hz).', 1, 1000)
    cmd_vel_frame: str = setting(
        'body',
        "body: turned with the robot's yaw. world: the odometry's frame, for a point mass.",
        choices=('body', 'world'),
    )
    enable_stamped_cmd_vel: bool = setting(
        False, 'Send TwistStamped in place of Twist. As in Nav2, on by default after Jazzy.'
    )
    keep_sending: bool = setting(
        False, "Send zeros while there is nothing to do, as a drone's autopilot needs."
    )
    longest_pause: float = setting(
        0.25, 'Longest that this computer may hold up a tick with no warning (s).', 0, 0.5
    )
    odom_timeout: float = setting(0.5, 'Stop when odometry is older than this (s).', 0.01, 2)
    obstacle_timeout: float = setting(
        1.0, 'Stop when a streaming obstacle source is silent for this long (s).', 0.01, 3600
    )
    transform_timeout: float = setting(
        2.0, 'Stop when a transform that was updating is older than this (s).', 0.01, 86400
    )
    use_goal_pose: bool = setting(True, 'Take goals from goal_pose. Turn off under Nav2.')
    use_plan: bool = setting(True, 'Follow paths from plan. Turn off under Nav2.')
    serve_navigate_to_pose: bool = setting(
        False, 'Serve that action, for use without the rest of Nav2.', fixed=True
    )
    failure_tolerance: float = setting(
        1.0, 'How long an action waits on a fault or a closed way before it aborts (s).', 0, 3600
    )
    lifecycle_nodes: tuple[str, ...] = setting(
        ('',), 'Serve the actions only while these lifecycle nodes are active.', fixed=True
    )
    robot_base_frame: str = setting(
        '', "The footprint's frame; stop if tf2 has it elsewhere than the odometry does."
    )

    def check_robot(self, settings: Settings) -> None:
        """Raise a ValueError if the controller cannot command this robot."""
        settings.check_dimension(self.dimension)
        if settings.drive == 'differential' and self.cmd_vel_frame == 'world':
            raise ValueError('cmd_vel_frame cannot be world: a differential drive takes body')


@dataclass(frozen=True)
class SimulatorSettings(Validated):
    world: str = setting('congested', 'A world file, or the name of a shipped one.', fixed=True)
    start: tuple[float, ...] = setting((), "In place of the world's start (m).", fixed=True)
    goal: tuple[float, ...] = setting((), "In place of the world's goal (m).", fixed=True)
    start_yaw: float = setting(0.0, 'Yaw at the start (rad).', -7, 7, fixed=True)
    sensor: str = setting(
        'map',
        'map: publish the obstacles. lidar: publish only scans (2D). depth: only clouds.',
        choices=SENSORS,
        fixed=True,
    )
    base_accel: float = setting(0.0, "The base's acceleration; 0 for max_accel (m/s²).", 0)
    base_delay: float = setting(0.05, 'Time from a command to the base acting on it (s).', 0, 5)
    pose_noise: float = setting(0.0, 'Standard deviation of the position on each axis (m).', 0, 10)
    faults: str = setting('', "The sensor's faults, separated by commas, or all.", fixed=True)
    fixed_frames: tuple[str, ...] = setting(
        ('',), "More frames for tf2, each at its parent: 'parent child'.", fixed=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_faults(self.faults, self.sensor)
        if any(len(pair.split()) not in (0, 2) for pair in self.fixed_frames):
            raise ValueError(f"fixed_frames must each be 'parent child', got {self.fixed_frames}")


@dataclass(frozen=True)
class GazeboSettings(Validated):
    robot_model: str = setting('mecanum', "A shipped robot's name, or an SDF file.", fixed=True)
    odometry_source: str = setting(
        'gyro',
        "gyro: the wheels' distance along a gyro's heading. wheels: those alone. exact: the truth.",
        choices=('gyro', 'wheels', 'exact'),
        fixed=True,
    )
    goal_height: float = setting(0.0, "A drone's, in a 2D world (m).", 0, fixed=True)


@dataclass(frozen=True)
class SensorSettings(Validated):
    scan_topics: tuple[str, ...] = setting(
        ('scan',), "LaserScan topics; [''] for none.", fixed=True
    )
    cloud_topics: tuple[str, ...] = setting(('',), 'PointCloud2 topics.', fixed=True)
    grid_topics: tuple[str, ...] = setting(('',), 'OccupancyGrid topics.', fixed=True)
    filter_info_topics: tuple[str, ...] = setting(
        ('',), "Nav2's CostmapFilterInfo topics, whose keep-out zones are obstacles.", fixed=True
    )
    mounts: tuple[str, ...] = setting(
        ('',),
        "Sensor poses on the robot, used in place of tf2: 'frame x y z roll pitch yaw'.",
        fixed=True,
    )
    cover_tolerance: float = setting(
        0.03, 'How far the spheres may reach into free space (m).', 0.005, 10, fixed=True
    )
    memory_radius: float = setting(
        10.0, 'What is out of view and farther than this is forgotten (m).', 0.5, 1000, fixed=True
    )
    max_spheres: int = setting(
        20_000,
        'For each sensor; past it the farthest go, and the robot slows to match.',
        100,
        MAX_SPHERES,
        fixed=True,
    )
    scan_matching: bool = setting(
        True, 'In 2D, correct odometry from the planar scans.', fixed=True
    )
    min_height: float = setting(
        0.1, "In 2D, ignore a cloud below this over the base's origin, on level ground (m)."
    )
    max_height: float = setting(1.5, 'And above this (m).')
    max_slope: float = setting(
        0.15, 'In 2D, the steepest ground that the base drives on (rad).', 0, 0.8
    )
    max_step: float = setting(
        0.05, 'And the highest step; where the floor falls farther is an obstacle (m).', 0.01, 1000
    )
    cloud_range: float = setting(
        4.0, 'How far the cloud sensors see; the robot can always stop within it (m).', 0.1, 1000
    )
    cloud_fov: tuple[float, ...] = setting(
        (), 'Their horizontal and vertical field of view; [] if it is unknown (rad).', 0.01, 6.3
    )
    cloud_min_range: float = setting(
        0.3, 'With cloud_fov, the distance within which they measure nothing (m).', 0, 1000
    )
    sensor_timeout: float = setting(0.5, 'A sensor silent for this long is dead (s).', 0.01, 3600)
    unknown_is_blocked: bool = setting(True, "Cover a grid's unknown cells too.", fixed=True)
    occupied_threshold: int = setting(
        65, 'Grid cells from this value up are blocked; in a costmap, only 100.', 1, 100, fixed=True
    )
    scan_delay: float = setting(
        0.0,
        "How much later than its sweep begins a scan is stamped, by odometry's clock (s).",
        -1,
        1,
    )
    scan_reversed: bool = setting(
        False, 'The scanner measures its beams in the opposite order to what time_increment says.'
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_height >= self.max_height:
            raise ValueError('min_height must be below max_height')
        if len(self.cloud_fov) not in (0, 2):
            raise ValueError(f'cloud_fov must be two angles or none, got {list(self.cloud_fov)}')
        if self.cloud_fov and self.cloud_min_range >= self.cloud_range:
            raise ValueError('cloud_min_range must be below cloud_range')


GROUPS = (Settings, ControllerSettings, SimulatorSettings, GazeboSettings, SensorSettings)
DEFAULTS = {item.name: item.default for group in GROUPS for item in fields(group)}


def misspelt(names: Iterable[str]) -> Iterator[str]:
    """Yield a message for each name that is nearly one of ours, which ROS would just ignore."""
    for name in names:
        if name not in DEFAULTS and (close := difflib.get_close_matches(name, DEFAULTS, 1, 0.85)):
            yield f'unknown parameter {name!r}; did you mean {close[0]!r}?'
