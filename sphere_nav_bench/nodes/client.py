"""Sends a plan to `follow_path`, holds the commands to the base's limits, and records the trip."""

import math
import posixpath
import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist, TwistStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from nav2_msgs.action import FollowPath
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.qos import qos_profile_sensor_data

from sphere_nav.inputs.fields import seconds
from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.messages.convert import header, to_path
from sphere_nav.spheres import Array
from sphere_nav_bench.nodes.stack import COMMAND_TOPIC, Stack, StackError

START_UP = 30.0  # s that each step of the start may take
SETTLING = 1.5  # s of scans that the server gets before the plan
ROLL_OUT = 2.0  # s at most that the base is followed after the result, as it may still touch
AT_REST = 0.01  # m/s
ENDINGS = {GoalStatus.STATUS_SUCCEEDED: 'succeeded', GoalStatus.STATUS_CANCELED: 'cancelled'}


class Client(Observer):
    def __init__(self, namespace: str, stack: Stack, max_speed: float, max_yaw_rate: float) -> None:
        self._stack, self._max_speed, self._max_yaw_rate = stack, max_speed, max_yaw_rate
        super().__init__('trial', namespace)
        self._states: list[tuple[float, ...]] = []  # time, x, y, yaw and speed
        self._action = ActionClient(self.node, FollowPath, 'follow_path')
        self._base = self.node.create_publisher(Twist, 'cmd_vel', 1)
        self.node.create_subscription(Odometry, 'odom', self._on_odometry, 100)

    def await_server(self) -> None:
        """Return once the server is active, has the scans, and can command the base."""
        node, ready = self.node, self._action.server_is_ready
        self._require(lambda: self._states, 'the simulator sent no odometry')
        self._require(lambda: ready() or self._managed(), 'nothing serves follow_path')
        for service in self._managed():
            self._activate(service)
        self._require(ready, 'nothing serves follow_path')
        self._require(lambda: node.count_subscribers('scan'), 'the server does not read scan')
        topic = node.resolve_topic_name(COMMAND_TOPIC)
        self._require(lambda: node.count_publishers(topic), 'the server does not publish cmd_vel')
        stamped = node.get_publishers_info_by_topic(topic)[0].topic_type.endswith('Stamped')
        kind = TwistStamped if stamped else Twist
        node.create_subscription(kind, topic, self._on_command, qos_profile_sensor_data)
        self.spin(SETTLING)

    def follow(self, plan: Array, time_limit: float) -> dict[str, Any]:
        """Send the plan once, and return the record of what came of it."""
        goal = FollowPath.Goal(path=to_path(plan, header('odom', time.time()), len(plan)))
        del self._states[:-1]
        before, began = self._stack.processor_time(), time.time()
        ending = self._outcome(goal, time_limit)
        duration, processor = time.time() - began, self._stack.processor_time() - before
        self.spin(ROLL_OUT, lambda: self._states[-1][-1] < AT_REST)
        states = [(stamp - began, *rest) for stamp, *rest in self._states]
        return {'ending': ending, 'duration': duration, 'processor': processor, 'states': states}

    def _outcome(self, goal: Any, time_limit: float) -> str:
        sent = self._action.send_goal_async(goal)
        self._require(sent.done, 'the server did not answer the goal')
        if not sent.result().accepted:
            return 'rejected'
        ended = sent.result().get_result_async()
        if not self.spin(time_limit, ended.done):
            sent.result().cancel_goal_async()
            return 'timed out'
        code = getattr(ended.result().result, 'error_code', 0)
        return ENDINGS.get(ended.result().status, f'aborted ({code})' if code else 'aborted')

    def _managed(self) -> list[str]:
        """Return the services that change the state of lifecycle nodes, without their costmaps."""
        return [
            name
            for name, kinds in self.node.get_service_names_and_types()
            if 'lifecycle_msgs/srv/ChangeState' in kinds
            and posixpath.dirname(posixpath.dirname(name)) == self.node.get_namespace()
        ]

    def _activate(self, service: str) -> None:
        name = posixpath.basename(posixpath.dirname(service))
        client = self.node.create_client(ChangeState, service)
        self._require(client.service_is_ready, f'{name} does not answer')
        for step in 'configure', 'activate':
            transition = Transition(id=getattr(Transition, f'TRANSITION_{step.upper()}'))
            answer = client.call_async(ChangeState.Request(transition=transition))
            self._require(answer.done, f'{name} did not {step}')
            if not answer.result().success:
                raise StackError(f'{name} failed to {step}')

    def _require(self, condition: Callable[[], object], otherwise: str) -> None:
        if not self.spin(START_UP, condition):
            raise StackError(f'{otherwise} within {START_UP:g} s')

    def spin_once(self) -> None:
        self._stack.check()
        super().spin_once()

    def _on_odometry(self, message: Odometry) -> None:
        pose, velocity = message.pose.pose, message.twist.twist.linear
        at, yaw = pose.position, 2 * math.atan2(pose.orientation.z, pose.orientation.w)
        speed = math.hypot(velocity.x, velocity.y)
        self._states.append((seconds(message.header.stamp), at.x, at.y, yaw, speed))

    def _on_command(self, message: Twist | TwistStamped) -> None:
        """Pass a command on. Limits on each axis would let a diagonal run fast, so cap the norm."""
        twist = getattr(message, 'twist', message)
        excess = max(math.hypot(twist.linear.x, twist.linear.y) / self._max_speed, 1.0)
        twist.linear.x /= excess
        twist.linear.y /= excess
        twist.angular.z = min(max(twist.angular.z, -self._max_yaw_rate), self._max_yaw_rate)
        self._base.publish(twist)
