"""A simulated robot, the controller and the markers, with RViz where it can run."""

from typing import Any

from sphere_nav.nodes.launching.arguments import simulation_parameters
from sphere_nav.nodes.launching.description import describe, nodes

ARGUMENTS = {
    'world': ('congested', 'A world file or ROS map, or congested, paper_2d, paper_3d, trap'),
    'start': ('', "x,y[,z] in place of the world's"),
    'goal': ('', "x,y[,z] in place of the world's"),
    'sensor': ('map', 'map: the controller is given the obstacles. lidar: it has only scans'),
    'rviz': ('true', 'Start RViz, if it is installed and there is a display'),
}


def build(given: dict[str, str]) -> list[Any]:
    parameters = simulation_parameters(**{k: v for k, v in given.items() if k != 'rviz'})
    sensing = ['obstacles'] if given['sensor'] == 'lidar' else []
    return nodes(['simulator', 'controller', 'markers', *sensing], given, parameters)


def generate_launch_description() -> Any:
    return describe(ARGUMENTS, build)
