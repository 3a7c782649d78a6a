"""The local costmap's clearing services, which clear the sensors' memory."""

from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from sphere_nav.nav2_import.remapping import CLEARING, STOCK
from sphere_nav.nodes.controller.actions import filled


def serve_clearing(node: Node) -> None:
    """Pass each request on to Nav2's own costmap too, where the launch file has moved that."""
    from nav2_msgs import srv  # The node runs without it.

    memory = node.create_client(Trigger, 'clear_obstacles')

    def on_request(stock: Any, request: Any, response: Any) -> Any:
        for client, sent in (memory, Trigger.Request()), (stock, request):
            if client.service_is_ready():
                client.call_async(sent)
        return filled(response, success=True)

    for name, type_name in CLEARING.items():
        if kind := getattr(srv, type_name, None):
            stock = node.create_client(kind, f'local_costmap/{STOCK}/{name}')
            node.create_service(kind, f'local_costmap/{name}', partial(on_request, stock))
