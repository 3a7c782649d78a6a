"""Makes both nodes, and joins them without messages wherever that is safe."""

from rclpy.node import Node

from sphere_nav.nodes.combined.apart import start_obstacles_process
from sphere_nav.nodes.controller.node import ControllerNode
from sphere_nav.nodes.obstacles.node import ObstaclesNode
from sphere_nav.nodes.runtime import BaseNode

SHARED_TOPICS = 'odom', 'tf', 'tf_static', '/tf', '/tf_static', 'obstacles', 'seen', 'sensor_range'
SHARED_PARAMETERS = {'dimension': 2, 'use_sim_time': False}  # with their defaults


def combined_nodes() -> list[BaseNode]:
    controller = ControllerNode()
    try:
        return [controller, *_partners_of(controller)]
    except Exception:
        controller.on_exit()  # Its thread for Nav2's requests would crash the exit.
        raise


def _partners_of(controller: ControllerNode) -> list[BaseNode]:
    if reason := _reason_to_part(controller):
        controller.get_logger().info(f'the obstacles node gets a process of its own: {reason}')
        start_obstacles_process()
        return []
    obstacles = controller.partner = ObstaclesNode(controller.inputs)
    return [obstacles]


def _reason_to_part(controller: BaseNode) -> str:
    """Return why the obstacles node, as the arguments set it up, cannot share the tick."""
    probe = Node(
        'obstacles',
        enable_rosout=False,
        start_parameter_services=False,
        automatically_declare_parameters_from_overrides=True,
    )
    try:
        if probe.get_fully_qualified_name() == controller.get_fully_qualified_name():
            raise ValueError(
                'this process holds two nodes, so rename each by itself, as in '
                '-r controller:__node:=NAME'
            )
        for name in ('cloud_topics', 'grid_topics'):
            if probe.has_parameter(name) and probe.get_parameter(name).value not in ([''], [], ''):
                return f'{name} is set, and reading those must not delay cmd_vel'
        for name, default in SHARED_PARAMETERS.items():
            value = probe.get_parameter(name).value if probe.has_parameter(name) else default
            if value != controller.get_parameter(name).value:
                return f'the two nodes differ in {name}'
        for topic in SHARED_TOPICS:
            if probe.resolve_topic_name(topic) != controller.resolve_topic_name(topic):
                return f'{topic} is remapped for only one of the two nodes'
        return ''
    finally:
        probe.destroy_node()
