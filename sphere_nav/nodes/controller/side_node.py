"""A second node with a thread of its own, for requests that must not wait behind a tick."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from sphere_nav.nodes.runtime import BaseNode

SWITCH_INTERVAL = 0.001  # s; an answer takes the interpreter's lock several times
SHUTDOWN_GRACE = 0.3  # s of spinning at the end, for the middleware to deliver the last answers


class SideNode(Node):
    """Create the node's entities, then call `start`. After that, use them only through `post`."""

    def __init__(self, owner: BaseNode, suffix: str) -> None:
        name = f'{owner.get_name()}_{suffix}'
        super().__init__(
            name,
            namespace=owner.get_namespace(),
            # Without this rule, a remapping of the owner's name would rename this node too.
            cli_args=['--ros-args', '-r', f'__node:={name}'],
            start_parameter_services=False,
            parameter_overrides=[Parameter('use_sim_time', value=False)],
        )
        self._spinner = SingleThreadedExecutor()
        self._spinner.add_node(self)
        self._thread = threading.Thread(target=self._spin, name=name, daemon=True)
        self._spinning = True
        self._posted: deque[Callable[[], None]] = deque()

    def start(self) -> None:
        sys.setswitchinterval(SWITCH_INTERVAL)
        self._thread.start()

    def post(self, work: Callable[..., None], *arguments: Any) -> None:
        """Have the thread call `work`, after all that was posted before."""
        self._posted.append(partial(work, *arguments))
        # Some executors run their newest task first, so each task takes the oldest work.
        self._spinner.create_task(lambda: self._posted.popleft()())

    def stop(self) -> None:
        time.sleep(SHUTDOWN_GRACE)
        self._spinning = False
        self._spinner.wake()
        self._thread.join()
        self._spinner.shutdown(timeout_sec=0.0)
        self.destroy_node()

    def _spin(self) -> None:
        while self._spinning:
            try:
                self._spinner.spin_once(timeout_sec=1.0)
            except Exception as error:
                self.get_logger().error(f'internal error: {error!r}', throttle_duration_sec=10.0)
