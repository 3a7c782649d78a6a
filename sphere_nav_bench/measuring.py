"""Measurements that need ROS, each in a process of its own."""

import json
import subprocess
import sys
from importlib.util import find_spec
from typing import Any


def require_ros() -> None:
    if not find_spec('rclpy'):
        raise ValueError('this suite needs ROS 2: source an install, or use .venv/jazzy/bin/python')


def measured(what: str, module: str, *arguments: object, order: object = None) -> Any:
    """Run a module of `sphere_nav_bench.nodes`, and return the JSON that it prints last.

    `order` goes to its standard input as JSON, and `what` names the measurement in an error.
    """
    command = [sys.executable, '-m', f'sphere_nav_bench.nodes.{module}', *map(str, arguments)]
    # On Ctrl-C, subprocess.run would kill the child before it has ended its own processes.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            output, _ = child.communicate(json.dumps(order, default=str))
        finally:
            child.terminate()
            child.wait()
    if child.returncode:
        raise ValueError(f'{what} could not be measured: exit code {child.returncode}')
    return json.loads(output.splitlines()[-1])
