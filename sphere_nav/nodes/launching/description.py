"""What the launch files share."""

import os
import posixpath
import shutil
from collections.abc import Callable
from typing import Any

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from sphere_nav.files import shipped
from sphere_nav.nodes.launching.arguments import overrides_file, parse_flag
from sphere_nav.nodes.launching.transforms import needs_relay, tf_remappings
from sphere_nav.settings.parameter_file import parameter_files

SHARED_ARGUMENTS = {
    'mode': ('', "paper, reactive or guided; by default the parameter file's, or guided"),
    'params_file': (
        '',
        'A ROS parameter file, or a shipped one: mecanum, ros2_control, drone, mavros, nav2',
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
        return Node(
            package='sphere_nav', name=name, output='screen', parameters=files, **placed(name)
        )

    actions = [ours(name) for name in names]
    if not parse_flag(given['rviz'], 'rviz'):
        return actions
    if not shutil.which('rviz2'):
        return [*actions, LogInfo(msg='RViz is not started: rviz2 is not installed')]
    if not (os.environ.get('DISPLAY') or os.environ.get('WAYLAND_DISPLAY')):
        return [*actions, LogInfo(msg='RViz is not started: there is no display')]
    layout = ['-d', str(shipped('rviz', 'sphere_nav.rviz'))]
    if given.get('rviz_frame'):
        layout += ['-f', given['rviz_frame']]
    if needs_relay(given['tf_topics'], given['namespace']):
        actions.append(ours('tf_relay'))
    clock = {'use_sim_time': parameters.get('use_sim_time', False)}
    return [*actions, Node(arguments=layout, parameters=[clock], **placed('rviz2'))]
