"""A simulated robot, the controller and the markers, with RViz where it can run."""

from typing import Any

from sphere_nav.nodes.launching.arguments import simulation_nodes, simulation_parameters
from sphere_nav.nodes.launching.description import WORLD_HELP, describe, nodes

ARGUMENTS = {
    'world': ('congested', WORLD_HELP),
    'start': ('', "x,y[,z] in place of the world's"),
    'goal': ('', "x,y[,z] in place of the world's"),
    'sensor': ('map', 'map: the controller is given the obstacles. lidar or depth: only a sensor'),
    'faults': ('', 'Separated by commas: all, blind, slip, drift, or those in docs/worlds.md'),
    'start_yaw': ('', "In radians; by default the parameter file's, or 0"),
    'rviz': ('true', 'Start RViz, if it is installed and there is a display'),
}


def build(given: dict[str, str]) -> list[Any]:
    scene = {name: value for name, value in given.items() if name not in ('rviz', 'tf_topics')}
    parameters = simulation_parameters(**scene)
    return nodes(simulation_nodes(given['sensor']), given, parameters)


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, build)
