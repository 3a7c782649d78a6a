"""From launch arguments to node parameters, for the launch files and the demo."""

import atexit
import json
import posixpath
import tempfile
from collections.abc import Collection, Container
from typing import Any

from sphere_nav.files.text import parse_point
from sphere_nav.settings import Settings
from sphere_nav.settings.faults import has_faulty_wheels
from sphere_nav.settings.nodes import SimulatorSettings
from sphere_nav.settings.parameter_file import named_parameters, read_controller_parameters
from sphere_nav.sim.camera import DepthCamera
from sphere_nav.sim.clearance import check_start
from sphere_nav.sim.feeds import DRONE_COVER
from sphere_nav.worlds.load import find_world, load_world

# This matches every node, as /** does. rcl joins blocks of one spelling at the place of the first,
# so only a spelling that the user's file lacks is sure to come after all of that file's blocks.
LAST_BLOCK = '/**/**/**'
CLOUD_TOPIC, CAMERA_FRAME = 'cloud', 'camera_link'  # of the simulated depth camera
DRIVING = 'controller', 'combined'  # the programs that send commands
CLICKED_GOAL = 'clicked_goal'  # RViz's goals in a simulation, which the simulator passes on


def overrides_file(parameters: dict[str, Any]) -> str:
    """Return a parameter file that outranks those before it."""
    return temporary_file({LAST_BLOCK: {'ros__parameters': parameters}}, '.yaml')


def temporary_file(content: object, suffix: str) -> str:
    """Return a YAML file that lasts as long as this process."""
    # JSON is YAML with all text in quotes, so a topic called `on` does not become true.
    return temporary_text(json.dumps(content, ensure_ascii=False), suffix)


def temporary_text(text: str, suffix: str) -> str:
    file = tempfile.NamedTemporaryFile('w', encoding='utf-8', suffix=suffix)  # noqa: SIM115
    atexit.register(file.close)
    file.write(text)
    file.flush()
    return file.name


def parse_flag(text: str, name: str) -> bool:
    if text.lower() not in ('true', 'false', '1', '0'):
        raise ValueError(f'{name} must be true or false, got {text!r}')
    return text.lower() in ('true', '1')


def planner_programs(kinds: Collection[str]) -> list[str]:
    """Return the programs that plan from these kinds of source: scan, cloud and grid."""
    if not kinds:
        return ['controller']
    return ['combined'] if set(kinds) == {'scan'} else ['controller', 'obstacles']


def robot_programs(kinds: Collection[str], given: dict[str, str]) -> list[str]:
    """Return those that plan, and the marker node if `markers` or `rviz` asks for it."""
    draws = parse_flag(given['markers'], 'markers') or parse_flag(given['rviz'], 'rviz')
    return [*planner_programs(kinds), 'markers'] if draws else planner_programs(kinds)


def simulation_nodes(sensor: str) -> list[str]:
    """Return the programs of a simulation."""
    kinds = {'lidar': ['scan'], 'depth': ['cloud']}.get(sensor, [])
    return ['simulator', 'markers', *planner_programs(kinds)]


def simulation_parameters(
    world: str,
    start: str = '',
    goal: str = '',
    mode: str = '',
    sensor: str = 'map',
    params_file: str = '',
    namespace: str = '',
    faults: str = '',
    start_yaw: str = '',
) -> dict[str, Any]:
    """Return what every node of a simulation is given on top of the parameter file.

    Raises a ValueError for anything that would keep a node from starting.
    """
    scene = load_world(world).with_trip(parse_point(start, 'start'), parse_point(goal, 'goal'))
    overrides = {**scene.workspace_settings(), **({'mode': mode} if mode else {})}
    from_file = read_controller_parameters(params_file, namespace)
    from_file.pop('rate', None)
    simulated: dict[str, Any] = {'sensor': sensor, **({'faults': faults} if faults else {})}
    if start_yaw:
        simulated['start_yaw'] = parse_number(start_yaw, 'start_yaw')
    SimulatorSettings(**simulated)
    if has_faulty_wheels(faults, sensor) and 'pin_goal' not in from_file:
        overrides['pin_goal'] = True  # A world's goal is a place in that world.
    in_file = named_parameters(params_file, posixpath.join('/', namespace, 'simulator'))
    yaw = in_file['start_yaw'].number('start_yaw') if 'start_yaw' in in_file else 0.0
    check_start(scene, Settings(**{**from_file, **overrides}), simulated.get('start_yaw', yaw))
    if scene.dimension > (2 if sensor == 'lidar' else 3):
        raise ValueError(
            f'{world} is {scene.dimension}D: the nodes work in 2D and 3D, and the lidar in 2D'
        )
    if sensor == 'depth':
        in_file = named_parameters(params_file, posixpath.join('/', namespace, 'obstacles'))
        simulated.update(_camera_parameters(DepthCamera(scene.spheres), in_file))
    return {
        **overrides,
        **simulated,
        'world': str(find_world(world).resolve()),
        'start': scene.start.tolist(),
        'goal': scene.goal.tolist(),
        'dimension': scene.dimension,
    }


def _camera_parameters(camera: DepthCamera, in_file: Container[str]) -> dict[str, Any]:
    """Describe the camera to the obstacles node. A cover that the parameter file sets is kept."""
    cover = DRONE_COVER if camera.dimension == 3 else {}
    return {
        **{name: value for name, value in cover.items() if name not in in_file},
        'scan_topics': [''],
        'cloud_topics': [CLOUD_TOPIC],
        'mounts': [f'{CAMERA_FRAME} 0 0 {camera.height} 0 0 0'],
        'cloud_fov': list(camera.field_of_view),
        'cloud_min_range': camera.depth_min,
        'cloud_range': camera.depth_max,
    }


def parse_number(text: str, name: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f'{name} must be a number, got {text!r}') from None
