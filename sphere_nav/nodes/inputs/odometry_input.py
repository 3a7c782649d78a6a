"""The subscription to `odom`."""

from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile, ReliabilityPolicy

from sphere_nav.inputs.odometry import OdometryHistory
from sphere_nav.nodes.messages.odometry_bytes import read_odometry
from sphere_nav.nodes.runtime import BaseNode

QUEUE = 100  # messages, which outlast a tick that stalls


class OdometryInput(OdometryHistory):
    def __init__(self, node: BaseNode) -> None:
        super().__init__(node.resolve_topic_name('odom'))
        self._node = node
        # Best effort connects to every publisher.
        qos = QoSProfile(depth=QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(Odometry, 'odom', self._receive, qos, raw=True)
        node.on_rewind.append(self.forget)

    def _receive(self, data: bytes) -> None:
        if not self._node.is_outdated((reading := read_odometry(data)).stamp):
            self.take(reading, self._node.received())
