"""One trip of any `follow_path` server on the simulator node, for `sphere-nav bench mppi`."""

import json
import signal
import sys
from typing import Any

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from sphere_nav.nodes.bench.client import Client
from sphere_nav.nodes.bench.stack import StackError, running_stack
from sphere_nav.nodes.launching.processes import private_namespace


def trial(order: dict[str, Any]) -> dict[str, Any]:
    namespace = private_namespace('trial')
    with running_stack(
        namespace, order['simulator'], order['commands'], order['parameters']
    ) as stack:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        client = Client(namespace, stack, order['max_speed'], order['max_yaw_rate'])
        client.await_server()
        return client.follow(np.array(order['plan']), order['time_limit'])


def _leave(number: int, _: Any) -> None:
    """End by way of the stack's clean-up, which a second signal must not cut short."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)


def main() -> None:
    """Read what to run as JSON on standard input, and print the trip's record as JSON."""
    signal.signal(signal.SIGINT, _leave)
    signal.signal(signal.SIGTERM, _leave)
    try:
        print(json.dumps(trial(json.load(sys.stdin))))
    except (StackError, OSError) as error:
        raise SystemExit(f'error: {error}') from None
