"""Nav2 as it is, from its own parameter file, with sphere_nav following its paths."""

import posixpath
from contextlib import suppress
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    IncludeLaunchDescription,
    LogInfo,
    SetLaunchConfiguration,
    UnsetLaunchConfiguration,
)
from launch.frontend.parse_substitution import parse_substitution
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import SubstitutionFailure
from launch.utilities import perform_substitutions
from launch_ros.actions import SetRemap

from sphere_nav.nav2_import import Imported, import_nav2
from sphere_nav.nav2_import.blocks import GLOBAL_COSTMAP, Nav2File
from sphere_nav.nav2_import.remapping import remappings
from sphere_nav.nav2_import.rewriting import changed_copy
from sphere_nav.nodes.launching.arguments import parse_flag, robot_programs, temporary_text
from sphere_nav.nodes.launching.description import nodes, with_arguments
from sphere_nav.nodes.launching.nav2_simulation import Simulation, simulated

ARGUMENTS = {
    'params_file': ('', "Your Nav2 parameter file, which is only read; by default nav2_bringup's"),
    'bringup': (
        'bringup_launch.py',
        'A launch file of nav2_bringup, or a path, which gets all other arguments, such as map. '
        'none: start no Nav2, and set params_file for one that is included next',
    ),
    'simulator': ('false', 'Let the simulator play the robot, on a lidar'),
    'world': (
        '',
        'With simulator: a world file, or a shipped one; by default the map, or else doors',
    ),
    'start': ('', "With simulator: x,y in place of the world's"),
    'markers': ('false', 'Start the marker node'),
    'rviz': ('false', 'Start RViz with our layout, if it is installed and there is a display'),
}
NAV2_DEFAULTS = {'map': '', 'namespace': '', 'slam': 'false', 'use_sim_time': 'false'}


def start(context: Any) -> list[Any]:
    known = {name: x for name, x in context.launch_configurations.items() if isinstance(x, str)}
    bringup = find_bringup(known['bringup'])
    given = {**NAV2_DEFAULTS, **clock_default(bringup, context), **known}
    # A namespace that is pushed already is named again only so that Nav2 can nest its parameters.
    namespace = posixpath.join('/', known.get('ros_namespace') or given['namespace'])
    path = Path(given['params_file'] or in_bringup('params', 'nav2_params.yaml')).expanduser()

    def resolve(text: str) -> str:
        return str(perform_substitutions(context, parse_substitution(text)))

    file, simulation = Nav2File(path, namespace, resolve), None
    imported = import_nav2(file, namespace)
    if parse_flag(given['simulator'], 'simulator'):
        simulation = simulated(file, imported, given)
    changed = {'params_file': temporary_text(changed_copy(file, imported.changes), '.yaml')}
    if simulation:
        changed['map'] = simulation.map
    frame = file.node(GLOBAL_COSTMAP).text('global_frame', 'map')
    return [
        LogInfo(msg=f'sphere_nav has read {path}:\n{imported.as_parameter_file()}'),
        *our_nodes(imported, simulation, {**given, 'namespace': namespace, 'rviz_frame': frame}),
        *(SetRemap(source, target) for source, target in remappings().items()),
        *(SetLaunchConfiguration(name, value) for name, value in changed.items()),
        *(bring_up(bringup, {**known, **changed}) if bringup else ()),
    ]


def our_nodes(
    imported: Imported, simulation: Simulation | None, given: dict[str, str]
) -> list[Any]:
    file = temporary_text(imported.as_parameter_file(), '.yaml')
    given = {**given, 'params_file': file, 'tf_topics': 'namespace'}
    clock = {'use_sim_time': parse_flag(given['use_sim_time'], 'use_sim_time')}
    values, topics = imported.parameters, {name: x.value for name, x in imported.topics.items()}
    kinds = [kind for kind in ('scan', 'cloud', 'grid') if any(values.get(f'{kind}_topics', ''))]
    actions = nodes(robot_programs(kinds, given), given, clock, topics)
    if simulation:
        parameters, quiet = {**clock, **simulation.parameters}, {**given, 'rviz': 'false'}
        actions += nodes(['simulator'], quiet, parameters, simulation.remappings)
    return actions


def find_bringup(name: str) -> AnyLaunchDescriptionSource | None:
    if name == 'none':
        return None
    path = Path(name).expanduser() if '/' in name else in_bringup('launch', name)
    if not path.is_file():
        raise ValueError(f'{path}: no such launch file')
    return AnyLaunchDescriptionSource(str(path))


def clock_default(bringup: AnyLaunchDescriptionSource | None, context: Any) -> dict[str, str]:
    """Return the `use_sim_time` that the bringup takes if none is given: true in a simulation."""
    for entity in bringup.get_launch_description(context).entities if bringup else ():
        is_declared = isinstance(entity, DeclareLaunchArgument) and not entity.condition
        if is_declared and entity.name == 'use_sim_time' and entity.default_value:
            # A default that names another argument cannot be known before the bringup runs.
            with suppress(SubstitutionFailure):
                return {entity.name: perform_substitutions(context, entity.default_value)}
    return {}


def bring_up(source: AnyLaunchDescriptionSource, known: dict[str, str]) -> list[Any]:
    """Include Nav2 with all the arguments, but for those of ours that are at their defaults."""
    unset = [name for name, (default, _) in ARGUMENTS.items() if known[name] == default]
    arguments = [(name, value) for name, value in known.items() if name not in unset]
    return [
        *map(UnsetLaunchConfiguration, unset),
        IncludeLaunchDescription(source, launch_arguments=arguments),
    ]


def in_bringup(*parts: str) -> Path:
    try:
        return Path(get_package_share_directory('nav2_bringup'), *parts)
    except PackageNotFoundError:
        raise ValueError('nav2_bringup is not installed: source a ROS 2 that has Nav2') from None


def generate_launch_description() -> Any:
    return with_arguments(ARGUMENTS, start)
