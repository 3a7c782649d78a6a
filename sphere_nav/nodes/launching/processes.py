"""Starting the nodes without `ros2 launch`, which the ROS wheels lack."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from sphere_nav.nodes.launching.arguments import overrides_file
from sphere_nav.nodes.launching.usage import family

GRACE = 5.0  # s that a node is given to end


def private_namespace(prefix: str) -> str:
    """Keep DDS on loopback and return a new namespace, so that no real robot hears a command."""
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    if os.environ.get('ROS_DISTRO') == 'humble':
        os.environ['ROS_LOCALHOST_ONLY'] = '1'
    return f'/{prefix}_{os.getpid()}'


def started(
    names: list[str], namespace: str, parameters: dict[str, Any], *options: str
) -> AbstractContextManager[list[Any]]:
    """Run these nodes for the length of a `with` block. A dotted name is a module's full one."""
    modules = [name if '.' in name else f'sphere_nav.nodes.{name}' for name in names]
    commands = [[sys.executable, '-m', module] for module in modules]
    return running(commands, namespace, [*options, '--params-file', overrides_file(parameters)])


def running(
    commands: list[list[str]], namespace: str, options: list[str], stop: int = signal.SIGTERM
) -> AbstractContextManager[list[Any]]:
    """Run commands with these ROS arguments."""
    options = ['--ros-args', '-r', f'__ns:={namespace}', '--log-level', 'error', *options]
    return spawned([[*command, *options] for command in commands], stop)


@contextmanager
def spawned(commands: list[list[str]], stop: int = signal.SIGTERM) -> Iterator[list[Any]]:
    """Run commands, and end them and their descendants by `stop`.

    Their output goes to standard error, which leaves standard output for a result.
    """
    processes = []
    try:
        for command in commands:
            processes.append(subprocess.Popen(command, stdout=sys.__stderr__))
        yield processes
    finally:
        _send(stop, [process.pid for process in processes if process.poll() is None])
        for process in processes:
            try:
                process.wait(GRACE)
            except subprocess.TimeoutExpired:  # The node is stuck in DDS, where no handler runs.
                _send(signal.SIGKILL, [process.pid])
                process.wait()


def _send(number: int, roots: list[int]) -> None:
    for pid in {*roots, *family(roots)}:  # Without /proc, the family is empty.
        with suppress(ProcessLookupError):
            os.kill(pid, number)
