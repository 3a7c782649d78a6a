"""One scanner or cloud sensor: its messages, and whether the sensor is dead or blind."""

from collections import deque
from typing import Any

from sensor_msgs.msg import LaserScan, PointCloud2

from sphere_nav.nodes.common.convert import header, seconds
from sphere_nav.nodes.common.frames import TRANSFORM_WAIT
from sphere_nav.nodes.common.obstacle_input import Heard
from sphere_nav.nodes.common.odometry_input import check_fresh
from sphere_nav.nodes.common.runtime import BaseNode, Parameters
from sphere_nav.nodes.common.subscription import AnyQos
from sphere_nav.nodes.common.view_message import cannot_tell, nothing_seen, view_message
from sphere_nav.nodes.obstacles.memory import SensorMemory, Visibility
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.status import Fault, Status


class SensorInput:
    def __init__(
        self,
        node: BaseNode,
        kind: Any,
        topic: str,
        options: Parameters[SensorSettings],
        memory: SensorMemory,
    ) -> None:
        self.topic = node.resolve_topic_name(topic)
        self.heard: Heard | None = None  # of the last usable message
        self.visibility = Visibility()
        self._node, self._kind, self._options, self._memory = node, kind, options, memory
        self._waiting: deque[tuple[Any, float]] = deque()  # for at most TRANSFORM_WAIT
        self._error = ''
        AnyQos(node, kind, topic, self._receive, depth=1, reliable=False)

    def take(self, now: float) -> list[PointCloud2]:
        """Give the memory each message whose pose is known, and return the views for `seen`."""
        seen = []
        while self._waiting:
            message, received = self._waiting.popleft()
            stamp = seconds(message.header.stamp) or received
            try:
                self.visibility = self._memory.add(self.topic, message, received, stamp)
            except (Fault, ValueError) as error:
                too_early = isinstance(error, Fault) and error.status is Status.NO_TRANSFORM
                if too_early and 0 <= now - received < TRANSFORM_WAIT:
                    self._waiting.appendleft((message, received))
                    break
                self._error = f'a message on {self.topic} cannot be used: {error}'
            else:
                self.heard, self._error = Heard(received, stamp), ''
                seen.append(self._seen(stamp))
        return seen

    def problem(self, now: float) -> str:
        if self.heard is None or not self._memory.holds(self.topic):
            return self._error or f'no usable message yet on {self.topic}'
        timeout = self._options.value.sensor_timeout
        try:
            check_fresh(self.topic, now, *self.heard, timeout, Status.NO_OBSTACLE_DATA)
        except Fault as fault:
            return self._error or fault.reason
        return ''

    def warning(self) -> str:
        if not self.heard or self.visibility.view or self.visibility.blind:
            return ''
        if self._kind is LaserScan:
            return f'{self.topic} is planar, so in 3D it cannot keep the robot to seen space'
        return (
            f'the field of view of {self.topic} is unknown, so it cannot keep the robot to seen '
            'space: set cloud_fov'
        )

    def _receive(self, message: Any) -> None:
        self._waiting.append((message, self._node.now()))

    def _seen(self, stamp: float) -> PointCloud2:
        head = header(self._memory.frame, stamp)
        if self.visibility.view:
            return view_message(self.visibility.view, head)
        return nothing_seen(head) if self.visibility.blind else cannot_tell(head)
