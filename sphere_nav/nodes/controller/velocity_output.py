"""`cmd_vel`, as Twist or TwistStamped."""

import threading
import time
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from sphere_nav.nodes.controller.reference_timeout import ReferenceTimeout
from sphere_nav.nodes.messages.convert import header, to_vector
from sphere_nav.nodes.runtime import BaseNode, Parameters
from sphere_nav.settings.nodes import ControllerSettings
from sphere_nav.spheres import Array

LAST_ZEROS = 5  # sent before falling silent, so that a multiplexer can hand over
STALL_PERIOD = 0.2  # s of wall time; twice this is still within PX4's 2 Hz
LONGEST_STALL = 2.0  # s of wall time; a simulated clock that stands for longer is paused or gone
DELIVERY_WAIT = 1.0  # s for the listeners to acknowledge the last zero


class VelocityOutput:
    def __init__(self, node: BaseNode, options: Parameters[ControllerSettings]) -> None:
        self._node, self._options, self._zeros_left, self._frame = node, options, 0, ''
        self._moves = False  # whether the last command was anything but zero
        self._lock, self._has_ended = threading.RLock(), False  # `end` comes from another thread.
        self._open(options.value.enable_stamped_cmd_vel)
        self._reference_timeout = ReferenceTimeout(node, self._publisher.topic_name)
        self._clock_seen, self._stalled_for = node.now(), 0.0
        node.every(STALL_PERIOD, self._cover_stall)

    def _open(self, stamped: bool) -> None:
        self._stamped = stamped
        kind, self._to_base = TwistStamped if stamped else Twist, None
        self._publisher = self._node.create_publisher(kind, 'cmd_vel', 1)
        if any(self._options.value.lifecycle_nodes):
            self._to_base = self._node.create_publisher(kind, 'base_cmd_vel', 1)

    def set_stamped(self, stamped: bool) -> None:
        if stamped == self._stamped:
            return
        with self._lock:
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

    def end(self) -> None:
        """Send a zero, and only zeros from now on. Any thread may call this."""
        with self._lock:
            if not self._has_ended:
                self._has_ended = True
                self._publish(np.zeros(3), 0.0)
                self.stop_base()

    def stop(self) -> None:
        """End, and return once the listeners have the zero, as far as that can be known."""
        self.end()
        for _ in range(2):  # A best-effort listener acknowledges nothing, and may miss one.
            time.sleep(0.03)
            self._publish(np.zeros(3), 0.0)
            self.stop_base()
        time.sleep(0.03)
        for publisher in filter(None, [self._publisher, self._to_base]):
            if not publisher.wait_for_all_acked(Duration(seconds=DELIVERY_WAIT)):
                topic = publisher.topic_name
                self._node.complain(f'a listener on {topic} has not acknowledged the last zero')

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
        self._stalled_for = self._stalled_for + STALL_PERIOD if self._clock_seen == before else 0.0
        if self._stalled_for and self._options.value.keep_sending:
            self._publish(np.zeros(3), 0.0)
        elif self._stalled_for > LONGEST_STALL:
            self.halt()

    def _publish(self, velocity: Array, yaw_rate: float) -> None:
        with self._lock:
            if self._has_ended:
                velocity, yaw_rate = np.zeros(3), 0.0
            self._publisher.publish(self._message(velocity, yaw_rate))
            self._moves = bool(velocity.any() or yaw_rate)

    def _message(self, velocity: Array, yaw_rate: float) -> Any:
        message = Twist(linear=to_vector(velocity), angular=to_vector([0.0, 0.0, yaw_rate]))
        if self._stamped:
            return TwistStamped(header=header(self._frame, self._node.now()), twist=message)
        return message
