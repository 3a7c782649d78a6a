"""A robot's SDF file, and the topics that the bridge must carry for it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from sphere_nav.files import FileError, shipped
from sphere_nav.sim.truth import TRUTH_TOPIC

PARAMETER_FILES = {'mecanum': 'mecanum', 'jackal': 'jackal', 'drone': 'gazebo/drone'}
WHEEL_TOPIC, COMMAND_TOPIC = 'wheel_odom', 'robot/cmd_vel'
KINDS = {'gpu_lidar': 'scan', 'depth_camera': 'cloud', 'rgbd_camera': 'cloud', 'imu': 'imu'}
MESSAGES = {  # the type in ROS, and in Gazebo
    'scan': ('sensor_msgs/msg/LaserScan', 'LaserScan'),
    'cloud': ('sensor_msgs/msg/PointCloud2', 'PointCloudPacked'),
    'imu': ('sensor_msgs/msg/Imu', 'IMU'),
    'odometry': ('nav_msgs/msg/Odometry', 'Odometry'),
    'clock': ('rosgraph_msgs/msg/Clock', 'Clock'),
    'twist': ('geometry_msgs/msg/Twist', 'Twist'),
}


class Sensor(NamedTuple):
    kind: str  # scan, cloud or imu
    topic: str
    frame: str
    pose: tuple[float, ...]  # x, y, z, roll, pitch and yaw on base_link


@dataclass(frozen=True)
class Model:
    path: Path
    sensors: tuple[Sensor, ...]
    height: float  # m of its origin over the floor on which it stands
    has_wheels: bool

    def topics(self, kind: str) -> list[str]:
        return [sensor.topic for sensor in self.sensors if sensor.kind == kind]

    def bridged_topics(self) -> list[dict[str, str]]:
        """Return the content of the bridge's configuration file."""
        kinds = {'/clock': 'clock', TRUTH_TOPIC: 'odometry'}
        kinds |= {WHEEL_TOPIC: 'odometry'} if self.has_wheels else {}
        kinds |= {sensor.topic: sensor.kind for sensor in self.sensors}
        readings = [_bridged(topic, topic, kind, 'GZ_TO_ROS') for topic, kind in kinds.items()]
        return [*readings, _bridged('cmd_vel', COMMAND_TOPIC, 'twist', 'ROS_TO_GZ')]


def load_model(name: str) -> Model:
    """Read a shipped model, or a file that follows the same conventions (docs/gazebo.md)."""
    path = shipped('config', 'gazebo', f'{name}.sdf') if name in PARAMETER_FILES else Path(name)
    if not (path := path.expanduser()).is_file():
        shipped_ones = ', '.join(PARAMETER_FILES)
        raise FileError(name, 0, f'no such file; the shipped robots are {shipped_ones}')
    try:
        return _parse(path.resolve())
    except (ElementTree.ParseError, ValueError) as error:
        raise FileError(path, 0, str(error)) from None


def _parse(path: Path) -> Model:
    model = ElementTree.parse(path).find('model')
    if model is None or (base := model.find("link[@name='base_link']")) is None:
        raise ValueError('expected an SDF <model> with a link called base_link')
    sensors = tuple(_sensor(each) for each in base.findall('sensor') if each.get('type') in KINDS)
    if all(sensor.kind == 'imu' for sensor in sensors):
        raise ValueError('base_link has no gpu_lidar, depth_camera or rgbd_camera')
    has_wheels = any(topic.text == WHEEL_TOPIC for topic in model.findall('plugin/odom_topic'))
    return Model(path, sensors, _pose(model)[2], has_wheels)


def _sensor(element: ElementTree.Element) -> Sensor:
    kind = KINDS[element.attrib['type']]
    topic, frame = element.findtext('topic'), element.findtext('gz_frame_id')
    if not (topic and frame):
        raise ValueError(f'the sensor {element.get("name")} needs a <topic> and a <gz_frame_id>')
    topic = topic.strip(' /') + ('/points' if kind == 'cloud' else '')
    return Sensor(kind, topic, frame.strip(), _pose(element))


def _pose(element: ElementTree.Element) -> tuple[float, ...]:
    if (pose := element.find('pose')) is None:
        return (0.0,) * 6
    if pose.attrib or len(words := (pose.text or '').split()) != 6:
        raise ValueError(f'the <pose> of {element.get("name")} must be six plain numbers')
    return tuple(map(float, words))


def _bridged(ros_topic: str, gazebo_topic: str, kind: str, direction: str) -> dict[str, str]:
    return {
        'ros_topic_name': ros_topic,
        'gz_topic_name': '/' + gazebo_topic.lstrip('/'),
        'ros_type_name': MESSAGES[kind][0],
        'gz_type_name': f'gz.msgs.{MESSAGES[kind][1]}',
        'direction': direction,
    }
