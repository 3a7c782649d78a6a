"""Gives goals to the planner on a simulated base, as a person at RViz would."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_msgs.msg import String

from sphere_nav.nodes.launching.observer import Observer
from sphere_nav.nodes.messages.convert import header, to_pose
from sphere_nav.nodes.runtime.subscription import LATCHED
from sphere_nav_bench.nodes.stack import StackError

START_UP = 60.0  # s
NO_GOAL = '-r', 'simulator:goal_pose:=unused_goal'  # keeps the simulator's goal from the planner


class Dispatcher(Observer):
    def __init__(self, namespace: str, processes: list[Any]) -> None:
        super().__init__('dispatcher', namespace)
        self.status, self._processes = '', processes
        self._goal = self.node.create_publisher(PoseStamped, 'goal_pose', LATCHED)
        self.node.create_subscription(String, 'status', self._on_status, LATCHED)

    def await_idle(self) -> None:
        """Return once the planner has all its inputs."""
        if not self.spin(START_UP, lambda: self.status.startswith('idle')):
            raise StackError(f'the planner was not ready within {START_UP:g} s: {self.status}')

    def send(self, goal: list[float], yaw: float) -> None:
        self.status = ''
        self._goal.publish(to_pose(np.array(goal), yaw, header('odom', 0.0)))

    def time_until(self, condition: Callable[[], object], timeout: float) -> float:
        """Spin until the condition holds, and return how long that took (s)."""
        began = time.monotonic()
        self.spin(timeout, condition)
        return time.monotonic() - began

    def spin_once(self) -> None:
        if any(process.poll() is not None for process in self._processes):
            raise StackError('a node has ended')
        super().spin_once()

    def _on_status(self, message: String) -> None:
        self.status = message.data
