"""From launch arguments to node parameters, for the launch files and the demo."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path
from typing import Any

from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SimulatorSettings
from sphere_nav.settings.parameter_file import parameter_files, read_controller_parameters
from sphere_nav.worlds.load import find_world, load_world
from sphere_nav.worlds.text import number


def parse_point(text: str, name: str) -> list[float] | None:
    """Read `1,2`, `1 2` or `[1, 2]`. Empty text gives None."""
    words = re.split(r'[\s,]+', text.strip(' []()'))
    return [number(word, name) for word in words] if any(words) else None


def parse_flag(text: str, name: str) -> bool:
    if text.lower() not in ('true', 'false', '1', '0'):
        raise ValueError(f'{name} must be true or false, got {text!r}')
    return text.lower() in ('true', '1')


def simulation_parameters(
    world: str,
    start: str = '',
    goal: str = '',
    mode: str = '',
    sensor: str = 'map',
    params_file: str = '',
) -> dict[str, Any]:
    """Return what every node of a simulation is given on top of the parameter file.

    Raises a ValueError for anything that would keep a node from starting.
    """
    scene = load_world(world).with_trip(parse_point(start, 'start'), parse_point(goal, 'goal'))
    overrides = {**scene.workspace_settings(), **({'mode': mode} if mode else {})}
    from_file = {
        key: value
        for path in parameter_files(params_file)
        for key, value in read_controller_parameters(Path(path)).items()
        if key != 'rate'
    }
    scene.check_start(Settings(**{**from_file, **overrides}).robot_radius)
    SimulatorSettings(sensor=sensor)
    if scene.dimension > (2 if sensor == 'lidar' else 3):
        raise ValueError(
            f'{world} is {scene.dimension}D: the nodes work in 2D and 3D, and the lidar in 2D'
        )
    return {
        **overrides,
        'world': str(find_world(world).resolve()),
        'start': scene.start.tolist(),
        'goal': scene.goal.tolist(),
        'sensor': sensor,
        'dimension': scene.dimension,
    }


def why_no_rviz() -> str:
    """Return what keeps RViz from starting, or '' if nothing does."""
    if not shutil.which('rviz2'):
        return 'rviz2 is not installed'
    return (
        ''
        if os.environ.get('DISPLAY') or os.environ.get('WAYLAND_DISPLAY')
        else ('there is no display')
    )
