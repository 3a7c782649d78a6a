"""What the launch files share."""

import os
import posixpath
import shlex
import shutil
import sys
from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from sphere_nav.nodes.launching.arguments import (
    CLICKED_GOAL,
    overrides_file,
    parse_flag,
    temporary_file,
)
from sphere_nav.nodes.launching.layout import layout
from sphere_nav.nodes.launching.transforms import needs_relay, tf_remappings
from sphere_nav.settings.parameter_file import named_parameters, parameter_files
from sphere_nav.worlds.load import load_world

WORLD_HELP = 'A world file, a ROS map, or congested, crowd, doors, paper_2d, paper_3d, trap'
SHARED_ARGUMENTS = {
    'mode': ('', "paper, reactive or guided; by default the parameter file's, or guided"),
    'params_file': (
        '',
        'A ROS parameter file, or the name of one in config/, such as turtlebot4 or mecanum',
    ),
    'namespace': ('', 'For every node and topic'),
    'tf_topics': ('both', 'In a namespace, whose tf and tf_static: namespace, global or both'),
}


def describe(
    arguments: dict[str, tuple[str, str]], build: Callable[[dict[str, str]], list[Any]]
) -> LaunchDescription:
    """Declare arguments (name: default and help), and call `build` with their values."""
    arguments = {**arguments, **SHARED_ARGUMENTS}

    def start(context: Any) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in arguments}
        pushed = context.launch_configurations.get('ros_namespace', '')
        return build({**given, 'namespace': posixpath.join('/', pushed, given['namespace'])})

    return with_arguments(arguments, start)


def with_arguments(
    arguments: dict[str, tuple[str, str]], start: Callable[[Any], list[Any]]
) -> LaunchDescription:
    """Declare just these arguments, and then call `start` with the launch context."""
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def nodes(
    names: list[str],
    given: dict[str, str],
    parameters: dict[str, Any],
    remappings: dict[str, str] | None = None,
) -> list[Any]:
    """Return our nodes, and RViz if it is wanted and can run."""
    files = [*parameter_files(given['params_file']), overrides_file(parameters)]

    def placed(name: str) -> dict[str, Any]:
        moved = {
            **(remappings or {}),
            **tf_remappings(name, given['tf_topics'], given['namespace']),
        }
        return {'executable': name, 'namespace': given['namespace'], 'remappings': [*moved.items()]}

    def ours(name: str) -> Node:
        named = {} if name == 'combined' else {'name': name}  # A name would go to both its nodes.
        return Node(
            package='sphere_nav', output='screen', parameters=files, **named, **placed(name)
        )

    actions = [ours(name) for name in names]
    if not parse_flag(given['rviz'], 'rviz'):
        return actions
    if not shutil.which('rviz2'):
        return [*actions, LogInfo(msg='RViz is not started: rviz2 is not installed')]
    if not has_display():
        return [*actions, LogInfo(msg='RViz is not started: there is no display')]
    if needs_relay(given['tf_topics'], given['namespace']):
        actions.append(ours('tf_relay'))
    return [*actions, _rviz(given, parameters, placed('rviz2'))]


def has_display() -> bool:
    return bool(os.environ.get('DISPLAY') or os.environ.get('WAYLAND_DISPLAY'))


def _rviz(given: dict[str, str], parameters: dict[str, Any], placed: dict[str, Any]) -> Node:
    world, prefix, frame = None, None, given.get('rviz_frame')
    if 'world' in parameters:
        world = load_world(parameters['world']).with_trip(parameters['start'], parameters['goal'])
        placed['remappings'].append(('goal_pose', CLICKED_GOAL))
    elif not frame:
        prefix = shlex.join([sys.executable, '-m', 'sphere_nav.nodes.launching.fixed_frame'])
    in_file = named_parameters(given['params_file'], posixpath.join(given['namespace'], 'markers'))
    flies = 'dimension' in in_file and in_file['dimension'].value == '3'
    dimension = parameters.get('dimension', 3 if flies else 2)
    config = temporary_file(layout(given['namespace'], dimension, world), '.rviz')
    return Node(
        arguments=['-d', config, *(['-f', frame] if frame else [])],
        parameters=[{'use_sim_time': parameters.get('use_sim_time', False)}],
        prefix=prefix,
        **placed,
    )
