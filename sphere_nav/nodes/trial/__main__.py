"""Reads what to run as JSON on standard input, and prints the trip's record as JSON."""

import json
import signal
import sys
from typing import Any

import numpy as np
import rclpy
from rclpy.signals import SignalHandlerOptions

from sphere_nav.nodes.launching.processes import private_namespace
from sphere_nav.nodes.trial.client import Client
from sphere_nav.nodes.trial.stack import Stack, StackError


def trial(order: dict[str, Any]) -> dict[str, Any]:
    namespace = private_namespace('trial')
    with Stack(namespace) as stack:
        stack.start_simulator(order['simulator'])
        stack.start_server(order['commands'], order['parameters'])
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        client = Client(namespace, stack, order['max_speed'], order['max_yaw_rate'])
        client.await_server()
        return client.follow(np.array(order['plan']), order['time_limit'])


def _leave(number: int, _: Any) -> None:
    """End by way of the stack's clean-up, which a second signal must not cut short."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(128 + number)


if __name__ == '__main__':
    signal.signal(signal.SIGINT, _leave)
    signal.signal(signal.SIGTERM, _leave)
    try:
        print(json.dumps(trial(json.load(sys.stdin))))
    except StackError as error:
        raise SystemExit(f'error: {error}') from None
