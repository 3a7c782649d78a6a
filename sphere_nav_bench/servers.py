"""The `follow_path` servers that `bench mppi` can run, as commands and parameter files."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sphere_nav.files import shipped
from sphere_nav.files.text import read_text
from sphere_nav.nodes.launching.packages import package_prefix, program_path

OURS, NAV2 = 'sphere_nav', 'nav2'
NAV2_PACKAGES = 'nav2_controller', 'nav2_mppi_controller'
NAV2_STACK = (
    ('nav2_controller', 'controller_server'),
    ('nav2_planner', 'planner_server'),
    ('nav2_behaviors', 'behavior_server'),
    ('nav2_bt_navigator', 'bt_navigator'),
    ('nav2_lifecycle_manager', 'lifecycle_manager'),
)
FILES = {  # for each drive, ours and MPPI's
    'holonomic': (['bench/sphere_nav.yaml'], ['bench/mppi.yaml']),
    'differential': (
        ['bench/sphere_nav.yaml', 'jackal.yaml'],
        ['bench/mppi.yaml', 'bench/mppi_differential.yaml'],
    ),
}


class Server(NamedTuple):
    name: str
    commands: list[list[str]]  # one for each process; ROS arguments are added to them
    parameters: list[dict[str, Any]]  # the content of parameter files, of which the later wins


def chosen_servers(
    server: str | None, params_file: Path | None, drive: str = 'holonomic'
) -> list[Server]:
    """Return the one server that the options name, or without options those of the comparison."""
    ours, theirs = (
        [read_parameters(shipped('config', f)) for f in names] for names in FILES[drive]
    )
    if server is None and params_file is None:
        servers = [_ours(OURS, ours), _nav2('MPPI', theirs)]
        frugal = read_parameters(shipped('config', 'bench', 'mppi_frugal.yaml'))
        return servers + [_nav2('MPPI, frugal', [*theirs, frugal])] * (drive == 'holonomic')
    server = NAV2 if server is None else server
    name = f'{server}, {params_file.name}' if params_file else server
    parameters = [read_parameters(params_file)] if params_file else []
    if server in (OURS, NAV2):
        return [
            _ours(name, ours + parameters) if server == OURS else _nav2(name, theirs + parameters)
        ]
    command = shlex.split(server)
    if not command or not shutil.which(command[0]):
        raise ValueError(f'--server must be {OURS}, {NAV2} or a command, got {server!r}')
    return [Server(name, [command], parameters)]


def nav2_stack(params_file: Path | None) -> Server:
    """Return the servers with which Nav2 drives the Jackal to a goal by MPPI, with no map."""
    _require('nav2_mppi_controller', *(package for package, _ in NAV2_STACK))
    names = *FILES['differential'][1], 'bench/nav2_without_map.yaml'
    files = [*(shipped('config', name) for name in names), *([params_file] if params_file else [])]
    commands = [[program_path(*program)] for program in NAV2_STACK]
    return Server('MPPI', commands, [*map(read_parameters, files)])


def _ours(name: str, parameters: list[dict[str, Any]]) -> Server:
    return Server(name, [[sys.executable, '-m', 'sphere_nav.nodes.combined']], parameters)


def _nav2(name: str, parameters: list[dict[str, Any]]) -> Server:
    _require(*NAV2_PACKAGES)
    command = [program_path('nav2_controller', 'controller_server')]
    return Server(name, [command], parameters)


def _require(*packages: str) -> None:
    if missing := next((name for name in packages if not package_prefix(name)), None):
        raise ValueError(
            f'this suite needs Nav2, and {missing} is not installed: source a ROS 2 that has it'
        )


def read_parameters(path: Path) -> dict[str, Any]:
    try:
        blocks = yaml.safe_load(read_text(path))
    except yaml.YAMLError as error:
        raise ValueError(f'{path}: {error}') from None
    if not isinstance(blocks, dict) or 'ros__parameters' not in str(blocks):
        raise ValueError(f'{path}: not a ROS parameter file: it has no ros__parameters')
    return blocks
