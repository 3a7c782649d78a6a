"""The subscriptions to scans and clouds, and the memory that they feed."""

from typing import Any

from sensor_msgs.msg import LaserScan

from sphere_nav.inputs.memory import SensorMemory
from sphere_nav.inputs.sensor_queue import SensorQueue
from sphere_nav.nodes.inputs.frames import Frames
from sphere_nav.nodes.inputs.live_robot import ControllerFollower
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SensorSettings

SCAN_QUEUE = 5  # scans that may wait for a tick; of clouds, only the latest does
ROBOT = (
    'robot_radius',
    'footprint',
    'max_speed',
    'max_accel',
    'max_decel',
    'max_yaw_rate',
    'max_yaw_accel',
)


def sensor_memory(
    node: BaseNode, frames: Frames, options: Parameters[SensorSettings], dimension: int
) -> SensorMemory:
    """Declare the robot's parameters, and return a memory that follows them."""
    robot = Parameters(node, Settings, only=ROBOT)
    robot.require(lambda settings: settings.check_dimension(dimension))
    ControllerFollower(node, robot)
    return SensorMemory(node, frames, options, robot, dimension)


def sensor_input(
    node: BaseNode, kind: Any, topic: str, options: Parameters[SensorSettings], memory: SensorMemory
) -> SensorQueue:
    """Subscribe to a sensor, and return its queue."""
    queue = SensorQueue(node.resolve_topic_name(topic), kind is LaserScan, options, memory)

    def receive(message: Any) -> None:
        queue.receive(message, node.received())

    AnyQos(node, kind, topic, receive, SCAN_QUEUE if kind is LaserScan else 1, reliable=False)
    node.on_rewind.append(queue.rewind)
    return queue
