"""The processes of one trip, in a namespace of their own, and the server's processor time."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from sphere_nav.nodes.launching.arguments import overrides_file
from sphere_nav.nodes.launching.processes import GRACE

COMMAND_TOPIC = 'cmd_vel_server'  # the server's `cmd_vel`, before the base's limits
GLOBAL_TOPICS = 'tf', 'tf_static', 'scan', 'odom'  # which a server may name with a leading slash


class StackError(Exception):
    """The simulator or the server did not start, or ended."""


class Stack:
    def __init__(self, namespace: str) -> None:
        self._namespace = namespace
        self._folder = tempfile.TemporaryDirectory()
        self._processes: list[subprocess.Popen[bytes]] = []
        self._commands: dict[int, str] = {}  # by process id
        self._server: list[int] = []

    def __enter__(self) -> Stack:
        return self

    def __exit__(self, *_: object) -> None:
        family = _family([process.pid for process in self._processes if process.poll() is None])
        _send(signal.SIGINT, list(family))
        for process in self._processes:
            try:
                process.wait(GRACE)
            except subprocess.TimeoutExpired:
                _send(signal.SIGKILL, list(_family([process.pid])))
                process.wait()
        self._folder.cleanup()

    def start_simulator(self, parameters: dict[str, Any]) -> None:
        file = overrides_file({**parameters, 'enable_stamped_cmd_vel': False})
        self._start([sys.executable, '-m', 'sphere_nav.nodes.simulator'], ['--params-file', file])

    def start_server(self, commands: list[list[str]], parameters: list[dict[str, Any]]) -> None:
        """Start the server's processes. Its parameter files are written for no namespace."""
        options = ['-r', f'cmd_vel:={COMMAND_TOPIC}']
        for k, blocks in enumerate(parameters):
            moved = {f'{self._namespace}/{str(name).lstrip("/")}': blocks[name] for name in blocks}
            file = Path(self._folder.name, f'{k}.yaml')
            file.write_text(yaml.safe_dump(moved, sort_keys=False), encoding='utf-8')
            options += ['--params-file', str(file)]
        self._server = [self._start(command, options) for command in commands]

    def check(self) -> None:
        """Raise a StackError if a process has ended."""
        for process in self._processes:
            if process.poll() is not None:
                command = self._commands[process.pid]
                raise StackError(f'{command} ended with code {process.returncode}')

    def processor_time(self) -> float:
        """Return what the server's processes and their children have used so far (s)."""
        return sum(_family(self._server).values())

    def _start(self, command: list[str], options: list[str]) -> int:
        shared = ['--ros-args', '-r', f'__ns:={self._namespace}', '--log-level', 'error']
        for topic in GLOBAL_TOPICS:
            shared += ['-r', f'/{topic}:={self._namespace}/{topic}']
        try:
            process = subprocess.Popen([*command, *shared, *options], stdout=sys.stderr)
        except OSError as error:
            raise StackError(f'cannot start {command[0]}: {error.strerror}') from None
        self._processes.append(process)
        self._commands[process.pid] = ' '.join(command)
        return process.pid


def _family(roots: list[int]) -> dict[int, float]:
    """Return the processor time (s) of each of these Linux processes and their descendants."""
    parents, times = {}, {}
    for file in Path('/proc').glob('[0-9]*/stat'):
        with suppress(OSError):  # The process has just ended.
            fields, pid = (
                file.read_text(errors='replace').rpartition(')')[2].split(),
                int(file.parent.name),
            )
            parents[pid] = int(fields[1])
            times[pid] = (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')
    family = [pid for pid in roots if pid in times]
    for member in family:  # The list grows as it is read.
        family += [pid for pid, parent in parents.items() if parent == member]
    return {pid: times[pid] for pid in family}


def _send(number: int, pids: list[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)
