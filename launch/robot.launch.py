"""The controller on a real robot, with its sensors turned into spheres and optionally markers."""

import posixpath
from typing import Any

from sphere_nav.nodes.launching.arguments import parse_flag, robot_programs
from sphere_nav.nodes.launching.description import describe, nodes
from sphere_nav.settings import Settings
from sphere_nav.settings.parameter_file import named_parameters, read_controller_parameters

ARGUMENTS = {
    'scan': ('', 'LaserScan topics, separated by commas'),
    'cloud': ('', 'PointCloud2 topics, separated by commas'),
    'grid': ('', 'OccupancyGrid topics, separated by commas'),
    'mount': ('', "Without tf2, sensor poses: 'frame x y z roll pitch yaw', separated by ;"),
    'odom': ('odom', 'The Odometry topic'),
    'cmd_vel': ('cmd_vel', 'The topic that the base listens to'),
    'markers': ('false', 'Start the marker node'),
    'rviz': ('false', 'Start RViz, if it is installed and there is a display'),
    'rviz_frame': ('', "RViz's fixed frame; by default the odometry's"),
    'use_sim_time': ('', 'true to take the time from /clock'),
}


def build(given: dict[str, str]) -> list[Any]:
    parameters: dict[str, Any] = {}
    if given['mode']:
        parameters['mode'] = Settings(mode=given['mode']).mode
    if given['use_sim_time']:
        parameters['use_sim_time'] = parse_flag(given['use_sim_time'], 'use_sim_time')
    # A bad value ends the launch here, and a file that misses the controller gets a warning.
    read_controller_parameters(given['params_file'], given['namespace'])
    in_file = named_parameters(
        given['params_file'], posixpath.join(given['namespace'], 'obstacles')
    )
    kinds = []
    for kind in ('scan', 'cloud', 'grid'):
        name = f'{kind}_topics'
        if given[kind]:
            parameters[name] = [topic.strip() for topic in given[kind].split(',')]
        if given[kind] or name in in_file and any(t.value for t in in_file[name].items(name)):
            kinds.append(kind)
    if kinds and 'scan_topics' not in in_file:
        parameters.setdefault('scan_topics', [''])
    if given['mount']:
        parameters['mounts'] = given['mount'].split(';')
    names = robot_programs(kinds, given)
    return nodes(names, given, parameters, {'odom': given['odom'], 'cmd_vel': given['cmd_vel']})


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, build)
