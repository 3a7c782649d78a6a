"""From launch arguments to node parameters, for the launch files and the demo."""

import atexit
import json
import tempfile
from typing import Any

from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import SimulatorSettings
from sphere_nav.settings.parameter_file import read_controller_parameters
from sphere_nav.worlds.load import find_world, load_world
from sphere_nav.worlds.text import parse_point

# This means every node, as /** does. rcl joins blocks of one spelling at the place of the first,
# so only a spelling that the user's file lacks is sure to come after all of that file's blocks.
LAST_BLOCK = '/**/**/**'


def overrides_file(parameters: dict[str, Any]) -> str:
    """Return a parameter file that outranks those before it, and lasts as long as this process."""
    file = tempfile.NamedTemporaryFile('w', encoding='utf-8', suffix='.yaml')  # noqa: SIM115
    atexit.register(file.close)
    # JSON is YAML with all text in quotes, so a topic called `on` does not become true.
    json.dump({LAST_BLOCK: {'ros__parameters': parameters}}, file, ensure_ascii=False)
    file.flush()
    return file.name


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
    namespace: str = '',
) -> dict[str, Any]:
    """Return what every node of a simulation is given on top of the parameter file.

    Raises a ValueError for anything that would keep a node from starting.
    """
    scene = load_world(world).with_trip(parse_point(start, 'start'), parse_point(goal, 'goal'))
    overrides = {**scene.workspace_settings(), **({'mode': mode} if mode else {})}
    from_file = read_controller_parameters(params_file, namespace)
    from_file.pop('rate', None)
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
