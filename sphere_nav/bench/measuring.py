"""Measurements that need ROS, each in a process of its own."""

import json
import subprocess
import sys
from typing import Any


def measured(module: str, *arguments: object) -> Any:
    """Run a module of `sphere_nav.nodes`, and return the JSON that it prints last."""
    process = subprocess.run(
        [sys.executable, '-m', f'sphere_nav.nodes.{module}', *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        check=False,
    )
    if process.returncode:
        raise ValueError(f'the measuring process ended with code {process.returncode}')
    return json.loads(process.stdout.splitlines()[-1])
