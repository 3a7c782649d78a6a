"""`cmd_vel`, as Twist or TwistStamped."""

import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped

from sphere_nav.nodes.controller.reference_timeout import ReferenceTimeout
from sphere_nav.nodes.messages.convert import header, to_vector
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.spheres import Array

LAST_ZEROS = 5  # sent before falling silent, so that a multiplexer can hand over
STALL_PERIOD = 0.2  # s of wall time; twice this is still within PX4's 2 Hz


class VelocityOutput:
    def __init__(self, node: BaseNode, options: Parameters[ControllerSettings]) -> None:
        self._node, self._options, self._zeros_left, self._frame = node, options, 0, ''
        self._moves = False  # whether the last command was anything but zero
        self._open(options.value.enable_stamped_cmd_vel)
        self._reference_timeout = ReferenceTimeout(node, self._publisher.topic_name)
        self._clock_seen = node.now()
        node.every(STALL_PERIOD, self._cover_stall)

    def _open(self, stamped: bool) -> None:
        self._stamped = stamped
        kind, self._to_base = TwistStamped if stamped else Twist, None
        self._publisher = self._node.create_publisher(kind, 'cmd_vel', 1)
        if any(self._options.value.lifecycle_nodes):
            self._to_base = self._node.create_publisher(kind, 'base_cmd_vel', 1)

    def set_stamped(self, stamped: bool) -> None:
        if stamped != self._stamped:
            self._publish(np.zeros(3), 0.0)
            for publisher in filter(None, [self._publisher, self._to_base]):
                self._node.destroy_publisher(publisher)
            self._open(stamped)

    def send(self, velocity: Array, yaw_rate: float, frame: str, in_control: bool) -> None:
        self._frame = frame
        self._zeros_left = LAST_ZEROS if in_control else max(self._zeros_left - 1, -1)
        if self._zeros_left >= 0:
            self._publish(velocity, yaw_rate)

    def halt(self) -> None:
        """Take back a command to move, without waiting for a tick."""
        if self._moves:
            self._publish(np.zeros(3), 0.0)

    def stop(self) -> None:
        for _ in range(3):
            self._publish(np.zeros(3), 0.0)
            self.stop_base()
            time.sleep(0.03)  # The middleware needs time to send before the process ends.

    def stop_base(self) -> None:
        """Send a zero past the nodes that stand between `cmd_vel` and the base."""
        if self._to_base:
            self._to_base.publish(self._message(np.zeros(3), 0.0))

    def mismatch(self) -> str:
        """Return a warning if a listener expects the other type, or will not hold a command."""
        ours, topic = 'TwistStamped' if self._stamped else 'Twist', self._publisher.topic_name
        for info in self._node.get_subscriptions_info_by_topic(topic):
            if (theirs := info.topic_type.rpartition('/')[2]) != ours:
                return (
                    f'{info.node_name} listens for {theirs} on {topic} but {ours} is sent: '
                    f'set enable_stamped_cmd_vel to {str(not self._stamped).lower()}'
                )
        return self._reference_timeout.warning()

    def _cover_stall(self) -> None:
        """No tick comes while a simulated clock stands still, so send the zeros from here."""
        before, self._clock_seen = self._clock_seen, self._node.now()
        if self._clock_seen == before and self._options.value.keep_sending:
            self._publish(np.zeros(3), 0.0)

    def _publish(self, velocity: Array, yaw_rate: float) -> None:
        self._publisher.publish(self._message(velocity, yaw_rate))
        self._moves = bool(velocity.any() or yaw_rate)

    def _message(self, velocity: Array, yaw_rate: float) -> Any:
        message = Twist(linear=to_vector(velocity), angular=to_vector([0.0, 0.0, yaw_rate]))
        if self._stamped:
            return TwistStamped(header=header(self._frame, self._node.now()), twist=message)
        return message
