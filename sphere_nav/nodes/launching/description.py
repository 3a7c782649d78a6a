"""What the launch files share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, List  # noqa: UP035

from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from sphere_nav.files import shipped
from sphere_nav.nodes.launching.arguments import parse_flag, why_no_rviz
from sphere_nav.settings.parameter_file import parameter_files

SHARED_ARGUMENTS = {
    'mode': ('', "paper, reactive or guided; by default the parameter file's, or guided"),
    'params_file': ('', 'A ROS parameter file, or a shipped one: mecanum, drone, nav2'),
    'namespace': ('', 'For every node and topic'),
}


def describe(
    arguments: dict[str, tuple[str, str]], build: Callable[[dict[str, str]], list[Any]]
) -> LaunchDescription:
    """Declare arguments (name: default and help), and call `build` with their values."""
    arguments = {**arguments, **SHARED_ARGUMENTS}
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=text)
                for name, (default, text) in arguments.items()
            ),
            OpaqueFunction(
                function=lambda context: build(
                    {name: context.launch_configurations[name] for name in arguments}
                )
            ),
        ]
    )


def nodes(
    names: list[str],
    given: dict[str, str],
    parameters: dict[str, Any],
    remappings: dict[str, str] | None = None,
) -> list[Any]:
    """Return our nodes, and RViz if it is wanted and can run."""
    typed = {name: _typed(value) for name, value in parameters.items()}
    common = {'namespace': given['namespace'], 'remappings': list((remappings or {}).items())}
    actions = [
        Node(
            package='sphere_nav',
            executable=name,
            name=name,
            output='screen',
            parameters=[*parameter_files(given['params_file']), *([typed] if typed else [])],
            **common,
        )
        for name in names
    ]
    if parse_flag(given['rviz'], 'rviz'):
        reason = why_no_rviz()
        actions.append(
            LogInfo(msg=f'RViz is not started: {reason}')
            if reason
            else Node(
                executable='rviz2',
                arguments=['-d', str(shipped('rviz', 'sphere_nav.rviz'))],
                parameters=[{'use_sim_time': parameters.get('use_sim_time', False)}],
                **common,
            )
        )
    return actions


def _typed(value: Any) -> Any:
    """Keep text as text: launch would read it as YAML, and a topic called `on` would be true."""
    if isinstance(value, list) and isinstance(value[0], str):
        return ParameterValue(value, value_type=List[str])  # noqa: UP006 (launch knows only this)
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value
