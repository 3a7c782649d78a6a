"""The processes of one trip of `sphere-nav bench mppi`: the simulator and the server."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import yaml

from sphere_nav.nodes.launching.arguments import temporary_text
from sphere_nav.nodes.launching.processes import running, started
from sphere_nav.nodes.launching.usage import family

COMMAND_TOPIC = 'cmd_vel_server'  # the server's `cmd_vel`, before the base's limits
# A server may name these with a leading slash.
GLOBAL_TOPICS = 'tf', 'tf_static', 'scan', 'odom', 'clock'


class StackError(Exception):
    """The simulator or the server did not start, or ended."""


class Stack(NamedTuple):
    simulator: list[Any]
    server: list[Any]

    def check(self) -> None:
        """Raise a StackError if a process has ended."""
        for process in self.simulator + self.server:
            if process.poll() is not None:
                command = ' '.join(process.args).partition(' --ros-args')[0]
                raise StackError(f'{command} ended with code {process.returncode}')

    def processor_time(self) -> float:
        """Return what the server's processes and their descendants have used so far (s)."""
        return sum(each.processor for each in family([p.pid for p in self.server]).values())


@contextmanager
def running_stack(
    namespace: str,
    simulator: dict[str, Any],
    commands: list[list[str]],
    parameters: list[dict[str, Any]],
) -> Iterator[Stack]:
    """Run the simulator and the server's `commands`, whose `parameters` name no namespace."""
    remaps = confined(namespace)
    options = [
        *remaps,
        '-r',
        f'cmd_vel:={COMMAND_TOPIC}',
        *parameter_options(parameters, namespace),
    ]
    unstamped = {**simulator, 'enable_stamped_cmd_vel': False}
    with (
        started(['simulator'], namespace, unstamped, *remaps) as first,
        # `ros2 run` waits for its node on SIGINT, but not on SIGTERM.
        running(commands, namespace, options, signal.SIGINT) as second,
    ):
        yield Stack(first, second)


def confined(namespace: str) -> list[str]:
    """Return the ROS arguments that move the global topics into a namespace."""
    return [word for topic in GLOBAL_TOPICS for word in ('-r', f'/{topic}:={namespace}/{topic}')]


def parameter_options(parameters: list[dict[str, Any]], namespace: str) -> list[str]:
    """Return the ROS arguments for the content of parameter files that name no namespace."""
    options = []
    for blocks in parameters:
        moved = {f'{namespace}/{str(name).lstrip("/")}': blocks[name] for name in blocks}
        options += [
            '--params-file',
            temporary_text(yaml.safe_dump(moved, sort_keys=False), '.yaml'),
        ]
    return options
