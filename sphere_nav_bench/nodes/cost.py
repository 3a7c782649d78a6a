"""The planner's processes and a bare node on one simulator, for `sphere-nav bench processor`."""

import time
from collections.abc import Callable
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions

from sphere_nav.nodes.launching.processes import private_namespace, started
from sphere_nav.nodes.launching.usage import usage
from sphere_nav_bench.nodes.dispatcher import NO_GOAL, Dispatcher
from sphere_nav_bench.nodes.orders import carry_out

SETTLING = 1.5  # s after the start, in which DDS ends its discovery


def cost(order: dict[str, Any]) -> dict[str, Any]:
    namespace, parameters = private_namespace('cost'), order['parameters']
    names = ['simulator', 'sphere_nav_bench.nodes.bare', *order['programs']]
    with started(names, namespace, parameters, *NO_GOAL) as processes:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        dispatcher, (_, bare, *ours) = Dispatcher(namespace, processes), processes

        def used() -> tuple[float, float, float]:
            planner = sum(usage(process.pid).processor for process in ours)
            return time.monotonic(), planner, usage(bare.pid).processor

        def during(timeout: float, until: Callable[[], object]) -> list[float]:
            """Return the time that passes, and the planner's and the bare node's use of it (s)."""
            before = used()
            dispatcher.spin(timeout, until)
            return [after - start for after, start in zip(used(), before, strict=True)]

        dispatcher.await_idle()
        dispatcher.spin(SETTLING)
        idle = during(order['idle_time'], lambda: False)
        dispatcher.send(parameters['goal'], parameters['start_yaw'])
        answer = dispatcher.time_until(lambda: dispatcher.status, order['time_limit'])
        driving = during(order['time_limit'], lambda: dispatcher.status.startswith('arrived'))
        memory = sum(usage(process.pid).memory for process in ours)
    times = {'idle': idle, 'driving': driving, 'answer': answer}
    return {**times, 'memory': memory, 'status': dispatcher.status}


if __name__ == '__main__':
    carry_out(cost)
