"""From the arguments of a simulation in Gazebo to its files, commands and node parameters."""

import atexit
import math
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from sphere_nav.files.text import parse_point
from sphere_nav.gazebo.model import PARAMETER_FILES, Model, load_model
from sphere_nav.gazebo.world_file import write_world
from sphere_nav.nodes.launching.arguments import parse_number, planner_programs, temporary_file
from sphere_nav.nodes.launching.packages import package_prefix
from sphere_nav.settings import NO_LIMIT, Settings
from sphere_nav.settings.nodes import GazeboSettings, SimulatorSettings
from sphere_nav.settings.parameter_file import read_controller_parameters
from sphere_nav.sim.clearance import check_start
from sphere_nav.worlds.load import find_world, load_world
from sphere_nav.worlds.world import World

BRIDGE = 'ros_gz_bridge', 'parameter_bridge'  # the package, and its program
WALL_HEIGHT = 1.0  # m of a 2D world's obstacles, for a ground robot
MAX_CEILING = 10.0  # m; for a drone, they reach up to its ceiling
CLEAR_START = 2.5  # m at the most that are declared clear for a camera, where they truly are


class Simulation(NamedTuple):
    world_file: Path
    bridge: dict[str, Any]  # its parameters
    programs: list[str]  # ours, which drive and plan
    params_file: str
    parameters: dict[str, Any]  # of our nodes, on top of that file

    def server_command(self, has_screen: bool) -> list[str]:
        rendering = [] if has_screen else ['--headless-rendering']
        return ['gz', 'sim', '-s', '-r', *rendering, str(self.world_file)]


def require_gazebo() -> None:
    found = {'Gazebo': shutil.which('gz'), BRIDGE[0]: package_prefix(BRIDGE[0])}
    if missing := [name for name, place in found.items() if not place]:
        raise ValueError(
            f'{" and ".join(missing)} cannot be found: install Gazebo Harmonic or later and ros_gz '
            '(from Jazzy on: sudo apt install ros-$ROS_DISTRO-ros-gz), and source ROS 2 again'
        )


def simulation(
    robot: str,
    world: str,
    start: str = '',
    goal: str = '',
    start_yaw: str = '',
    odometry: str = '',
    real_time_factor: str = '1',
    mode: str = '',
    params_file: str = '',
    namespace: str = '',
) -> Simulation:
    """Write the files, or raise a ValueError for anything that would keep a node from starting."""
    model = load_model(robot)
    if not (params_file := params_file or PARAMETER_FILES.get(robot, '')):
        raise ValueError(f'{robot} is not a shipped robot, so give its params_file too')
    from_file = read_controller_parameters(params_file, namespace)
    from_file.pop('rate', None)
    overrides: dict[str, Any] = {'mode': mode} if mode else {}
    settings = Settings(**{**from_file, **overrides})
    scene, goal_height = _scene(world, start, goal, model, settings)
    overrides |= _bounds(scene, goal_height)
    yaw = parse_number(start_yaw, 'start_yaw') if start_yaw else scene.goal_bearing
    SimulatorSettings(start_yaw=yaw)
    if not 0 < (factor := parse_number(real_time_factor, 'real_time_factor')) <= 100:
        raise ValueError(f'real_time_factor must be over 0 and at most 100, got {factor:g}')
    check_start(scene, settings, yaw)
    dimension = 2 if model.has_wheels else 3
    Settings(**{**from_file, **overrides}).check_dimension(dimension)

    atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(), ignore_errors=True)
    height = WALL_HEIGHT if model.has_wheels else settings.ceiling
    topics = {kind: model.topics(kind) for kind in ('scan', 'cloud')}
    if topics['cloud'] and not scene.movers and 'start_clear_radius' not in from_file:
        gap = scene.spheres.gaps(scene.start).min(initial=CLEAR_START)
        overrides['start_clear_radius'] = float(gap)
    parameters = {
        **overrides,
        **{f'{kind}_topics': names or [''] for kind, names in topics.items()},
        'world': str(find_world(world).resolve()),
        'start': scene.start.tolist(),
        'goal': scene.goal.tolist(),
        'start_yaw': yaw,
        'goal_height': goal_height,
        'robot_model': str(model.path),
        'odometry_source': _odometry_source(odometry, model),
        'dimension': dimension,
        'use_sim_time': True,
        'cmd_vel_frame': 'body',
        'enable_stamped_cmd_vel': False,
    }
    return Simulation(
        write_world(Path(folder), scene, model, yaw, height, factor),
        {'config_file': temporary_file(model.bridged_topics(), '.yaml')},
        ['gazebo_driver', *planner_programs([kind for kind, names in topics.items() if names])],
        params_file,
        parameters,
    )


def _scene(name: str, start: str, goal: str, model: Model, robot: Settings) -> tuple[World, float]:
    """Return the world with its trip, and the goal's height (m) if a drone flies in a 2D one."""
    world, end, height = load_world(name), parse_point(goal, 'goal'), 0.0
    if world.dimension > (2 if model.has_wheels else 3):
        raise ValueError(f'{name} is {world.dimension}D, which {model.path.name} cannot move in')
    if world.dimension == 2 and not model.has_wheels:
        if robot.floor != 0 or robot.ceiling > MAX_CEILING:
            raise ValueError(
                f'in a 2D world, a drone needs floor: 0.0 and a ceiling of up to {MAX_CEILING:g}'
            )
        height = robot.ceiling / 2
        if end is not None and len(end) == 3:
            end, height = end[:2], float(end[2])
        if not 0 < height < robot.ceiling:
            raise ValueError(f'the goal must lie between the floor and the ceiling, got {goal}')
    return world.with_trip(parse_point(start, 'start'), end), height


def _bounds(world: World, goal_height: float) -> dict[str, Any]:
    """Return the settings that keep the robot in the world."""
    bounds = world.workspace_settings()
    if world.dimension == 3:
        return {**bounds, 'floor': -NO_LIMIT, 'ceiling': NO_LIMIT}
    if goal_height and world.workspace:  # The ball cuts the floor in the world's circle.
        bounds['workspace_center'].append(goal_height)
        bounds['workspace_radius'] = math.hypot(world.workspace.radius, goal_height)
    return bounds


def _odometry_source(asked: str, model: Model) -> str:
    offered = ['wheels', 'exact'] if model.has_wheels else ['exact']
    offered = ['gyro', *offered] if model.has_wheels and model.topics('imu') else offered
    if GazeboSettings(odometry_source=asked or offered[0]).odometry_source not in offered:
        raise ValueError(f'odometry must be {" or ".join(offered)} for {model.path.name}')
    return asked or offered[0]
