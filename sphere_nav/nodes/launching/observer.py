"""The node by which the demo and the benchmarks talk to the processes that they start."""

import time
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor


class Observer:
    def __init__(self, name: str, namespace: str) -> None:
        self.node = rclpy.create_node(name, namespace=namespace)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def spin(self, timeout: float, until: Callable[[], object] = lambda: False) -> bool:
        """Run callbacks for up to `timeout` seconds, and tell whether `until` came true."""
        end = time.monotonic() + timeout
        while not (done := until()) and time.monotonic() < end:
            self.spin_once()
        return bool(done)

    def spin_once(self) -> None:
        self._executor.spin_once(timeout_sec=0.05)
