"""The obstacles node as a child process, which ends with its parent, however that ends."""

import atexit
import os
import signal
import subprocess
import sys

from sphere_nav.nodes.obstacles.node import ObstaclesNode
from sphere_nav.nodes.runtime.loop import run

WATCH_PERIOD = 0.5  # s


def start_obstacles_process() -> None:
    """Start the child with this process's ROS arguments."""
    child = subprocess.Popen([sys.executable, '-m', __name__, str(os.getpid()), *sys.argv[1:]])
    atexit.register(child.wait)
    atexit.register(child.terminate)


def _child_node() -> ObstaclesNode:
    def end_if_orphaned() -> None:
        if os.getppid() != int(sys.argv[1]):
            signal.raise_signal(signal.SIGTERM)

    node = ObstaclesNode()
    node.every(WATCH_PERIOD, end_if_orphaned)
    return node


if __name__ == '__main__':
    raise SystemExit(run(_child_node))
