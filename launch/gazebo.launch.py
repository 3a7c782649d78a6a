"""A robot in Gazebo, with the bridge, our nodes, and RViz where it can run."""

from typing import Any

from launch.actions import ExecuteProcess, Shutdown
from launch_ros.actions import Node

from sphere_nav.nodes.launching.arguments import parse_flag
from sphere_nav.nodes.launching.description import WORLD_HELP, describe, has_display, nodes
from sphere_nav.nodes.launching.gazebo import BRIDGE, require_gazebo, simulation

ARGUMENTS = {
    'robot': ('mecanum', 'mecanum, jackal or drone; or an SDF file like theirs, with params_file'),
    'world': ('doors', WORLD_HELP),
    'start': ('', "x,y in place of the world's, or in a 3D world x,y,z"),
    'goal': ('', "x,y[,z] in place of the world's"),
    'start_yaw': ('', 'In radians; by default toward the goal'),
    'odometry': ('', 'gyro (with the wheels), wheels or exact; by default the first that it has'),
    'real_time_factor': ('1', 'Simulated seconds in a real one, at the most'),
    'gui': ('true', "Open Gazebo's own window, if there is a display"),
    'rviz': ('true', 'Start RViz, if it is installed and there is a display'),
}
NOT_OF_THE_SCENE = 'gui', 'rviz', 'tf_topics'


def build(given: dict[str, str]) -> list[Any]:
    require_gazebo()
    scene = simulation(**{name: x for name, x in given.items() if name not in NOT_OF_THE_SCENE})
    server = scene.server_command(has_display())
    actions = [
        ExecuteProcess(cmd=server, name='gazebo', output='screen', on_exit=Shutdown()),
        Node(
            package=BRIDGE[0],
            executable=BRIDGE[1],
            namespace=given['namespace'],
            parameters=[scene.bridge],
            ros_arguments=['--log-level', 'warn'],
            output='screen',
        ),
    ]
    if parse_flag(given['gui'], 'gui') and has_display():
        actions.append(ExecuteProcess(cmd=['gz', 'sim', '-g'], name='gazebo_gui'))
    given = {**given, 'params_file': scene.params_file}
    return [*actions, *nodes([*scene.programs, 'markers'], given, scene.parameters)]


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, build)
