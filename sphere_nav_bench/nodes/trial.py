"""One trip of any `follow_path` server on the simulator node, for `sphere-nav bench mppi`."""

from typing import Any

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from sphere_nav.nodes.launching.processes import private_namespace
from sphere_nav_bench.nodes.client import Client
from sphere_nav_bench.nodes.orders import carry_out
from sphere_nav_bench.nodes.stack import running_stack
from sphere_nav_bench.nodes.throttle import throttled


def trial(order: dict[str, Any]) -> dict[str, Any]:
    namespace = private_namespace('trial')
    with running_stack(
        namespace, order['simulator'], order['commands'], order['parameters']
    ) as stack:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        client = Client(namespace, stack, order['max_speed'], order['max_yaw_rate'])
        client.await_server()
        with throttled([process.pid for process in stack.server], order['core_share']):
            return client.follow(np.array(order['plan']), order['time_limit'])


def main() -> None:
    carry_out(trial)


if __name__ == '__main__':
    main()
