"""Starting the nodes without `ros2 launch`, which the ROS wheels lack."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sphere_nav.nodes.launching.arguments import overrides_file

GRACE = 5.0  # s that a node is given to end


def private_namespace(prefix: str) -> str:
    """Keep DDS on loopback and return a new namespace, so that no real robot hears a command."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if os.environ.get('ROS_DISTRO') == 'humble':
        os.environ['ROS_LOCALHOST_ONLY'] = '1'
    return f'/{prefix}_{os.getpid()}'


@contextmanager
def started(names: list[str], namespace: str, parameters: dict[str, Any]) -> Iterator[list[Any]]:
    options = ['--ros-args', '-r', f'__ns:={namespace}', '--log-level', 'error']
    options += ['--params-file', overrides_file(parameters)]
    processes = [
        subprocess.Popen([sys.executable, '-m', f'sphere_nav.nodes.{name}', *options])
        for name in names
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.terminate()
        for process in processes:
            try:
                process.wait(GRACE)
            except subprocess.TimeoutExpired:  # It is stuck inside DDS, where no handler runs.
                process.kill()
                process.wait()
