"""One scanner or cloud sensor: its messages, and whether the sensor is dead or blind."""

from typing import Any

from sensor_msgs.msg import LaserScan

from sphere_nav.nodes.inputs.frames import TRANSFORM_WAIT
from sphere_nav.nodes.inputs.obstacle_input import Heard
from sphere_nav.nodes.inputs.odometry_input import check_fresh
from sphere_nav.nodes.messages.convert import seconds
from sphere_nav.nodes.messages.view_message import Sighting
from sphere_nav.nodes.obstacles.memory import SensorMemory, Visibility
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.nodes.runtime.subscription import AnyQos
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.status import Fault, Status

SCAN_QUEUE = 5  # scans that may wait for a tick; of clouds, only the latest does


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
        # The messages of each frame, oldest first, with the times at which they came.
        self._waiting: dict[str, list[tuple[Any, float]]] = {}
        self._error = ''
        depth = SCAN_QUEUE if kind is LaserScan else 1
        AnyQos(node, kind, topic, self._receive, depth, reliable=False)
        node.on_rewind.append(self._rewind)

    def take(self, now: float) -> list[Sighting]:
        """Give the memory the newest message whose pose is known, and return what it showed.

        Older ones are dropped, so that a sensor that outruns the computer cannot starve the tick.
        """
        seen = [self._take_newest(waiting, now) for waiting in self._waiting.values()]
        self._waiting = {frame: waiting for frame, waiting in self._waiting.items() if waiting}
        return list(filter(None, seen))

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

    def _rewind(self) -> None:
        self.heard, self.visibility, self._waiting, self._error = None, Visibility(), {}, ''

    def _receive(self, message: Any) -> None:
        waiting = self._waiting.setdefault(message.header.frame_id, [])
        waiting.append((message, self._node.received()))

    def _take_newest(self, waiting: list[tuple[Any, float]], now: float) -> Sighting | None:
        """Leave in `waiting` only the newer messages, whose poses may yet come."""
        for k, (message, received) in reversed(list(enumerate(waiting))):
            stamp = seconds(message.header.stamp) or received
            try:
                self.visibility = self._memory.add(self.topic, message, received, stamp)
            except (Fault, ValueError) as error:
                too_early = isinstance(error, Fault) and error.status is Status.NO_TRANSFORM
                if not too_early or not 0 <= now - received < TRANSFORM_WAIT:
                    self._error = f'a message on {self.topic} cannot be used: {error}'
                    del waiting[k]
            except Exception:
                del waiting[k]
                raise
            else:
                del waiting[: k + 1]
                self.heard, self._error = Heard(received, stamp), ''
                _, view, blind = self.visibility
                return Sighting(
                    self._memory.frame, stamp, view, blind, self._memory.correction.transform
                )
        return None
