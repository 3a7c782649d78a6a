"""The loop of every node: wake for the tick, take what has come, call back, and sleep."""

import gc
import inspect
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rosgraph_msgs.msg import Clock

from sphere_nav.nodes.runtime import BaseNode, rclpy_private

LONGEST_SLEEP = 0.06  # s; a signal or a chore waits for the next wake
DRAIN_TIME = 0.02  # s that one subscription's messages may hold up a tick, beyond its first
EVENT_PERIOD = 1.0  # s between looks at the QoS events, which only log a warning
STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


class _RequestExecutor(SingleThreadedExecutor):
    """Runs what the loop leaves to rclpy: services, clients and QoS events."""

    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, (Subscription, Timer)) and super().can_execute(entity)


class Loop:
    """Runs the callbacks of some nodes in one thread.

    rclpy's executor wakes for every message, and a wake costs more than most callbacks. Here
    messages wait in their DDS queues, and all that have come are taken before any timer or
    service is called. So a tick finds the odometry and the transforms that came with a scan.

    /clock is read at every wake, but causes one only when a timer may be due.
    """

    def __init__(self, nodes: Sequence[BaseNode]) -> None:
        self._nodes, self._wait_set = nodes, rclpy_private.WaitSet(nodes[0].context)
        self._executor = self._with_nodes(_RequestExecutor())
        self._has_backlog = False
        self._drained_at, self._events_due = time.time(), 0.0

    @property
    def is_stock(self) -> bool:
        """Whether rclpy's own executor runs every callback, for lack of a private part."""
        return not isinstance(self._executor, _RequestExecutor)

    def spin_once(self) -> None:
        if self.is_stock:
            self._call(self._nodes[0], self._executor.spin_once, LONGEST_SLEEP)
            self._watch_clocks()
            return
        try:
            self._cycle()
        except rclpy_private.Unsupported as error:
            self._nodes[0].complain(f'this rclpy costs more processor time: {error}')
            self.close()
            self._executor = self._with_nodes(SingleThreadedExecutor())
        except Exception as error:
            self._nodes[0].on_error(error)

    def close(self) -> None:
        self._executor.shutdown(timeout_sec=0.0)

    def _with_nodes(self, executor: SingleThreadedExecutor) -> SingleThreadedExecutor:
        for node in self._nodes:
            executor.add_node(node)
        return executor

    def _cycle(self) -> None:
        nodes = self._nodes
        subscriptions = [(node, each) for node in nodes for each in node.subscriptions]
        clocks = {node: each for node, each in subscriptions if each.msg_type is Clock}
        inputs = [(node, each) for node, each in subscriptions if each.msg_type is not Clock]
        timers = [(node, each) for node in nodes for each in node.timers]
        urgent = [(node, each) for node, each in inputs if node.wakes_for(each)]
        ticks = [(node, each) for node, each in timers if each not in node.chores]
        has_request = self._sleep([each for _, each in urgent], ticks, clocks)
        self._drain(list(clocks.items()))  # /clock decides which timers are due.
        self._watch_clocks()
        self._drain(urgent)
        due = [(node, timer) for node, timer in timers if timer.is_ready()]
        needs_executor = has_request or time.monotonic() > self._events_due
        if due or needs_executor or self._has_backlog:
            began = time.time()
            self._has_backlog, self._drained_at = not self._drain(inputs), began
        if needs_executor:  # After a tick, a request could overtake what was published before it.
            self._events_due = time.monotonic() + EVENT_PERIOD
            self._call(nodes[0], self._executor.spin_once, 0.0)
        for node, timer in sorted(due, key=lambda entry: entry[1] in entry[0].chores):
            rclpy_private.restart(timer)
            self._call(node, timer.callback)

    def _watch_clocks(self) -> None:
        for node in self._nodes:
            self._call(node, node.watch_clock)

    def _sleep(
        self,
        urgent: list[Subscription],
        ticks: list[tuple[BaseNode, Timer]],
        clocks: dict[BaseNode, Subscription],
    ) -> bool:
        """Sleep until there may be work, and tell whether a request has come."""
        timeout, awaited = 0.0 if self._has_backlog else LONGEST_SLEEP, set(urgent)
        for node, timer in ticks:
            if node not in clocks:
                continue
            if (nap := _next_reading(node, timer) - time.monotonic()) > 0:
                timeout = min(timeout, nap)
            else:
                awaited.add(clocks[node])
        return self._wait_set.wait(
            timeout,
            list(awaited),
            [timer for node, timer in ticks if node not in clocks],
            [each for node in self._nodes for each in node.clients],
            [each for node in self._nodes for each in node.services],
        )

    def _drain(self, inputs: list[tuple[BaseNode, Subscription]]) -> bool:
        """Take a message of each subscription in turn, and tell whether all have been taken."""
        waiting, is_complete = [(*entry, DRAIN_TIME) for entry in inputs], True
        for node, subscription, time_left in waiting:  # The list grows as it is read.
            if (taken := rclpy_private.take(subscription)) is None:
                continue
            began, node.arrival = time.monotonic(), taken[1] or self._drained_at
            self._call(node, subscription.callback, taken[0])
            node.arrival = None
            if (time_left := time_left - (time.monotonic() - began)) > 0:
                waiting.append((node, subscription, time_left))
            else:
                is_complete = False
        return is_complete

    @staticmethod
    def _call(node: BaseNode, callback: Callable[..., None], *arguments: Any) -> None:
        try:
            callback(*arguments)
        except Exception as error:
            node.on_error(error)


def _next_reading(node: BaseNode, timer: Timer) -> float:
    """Return the time on the monotonic clock until which a timer needs nothing from /clock."""
    if timer.is_canceled():
        return math.inf
    return node.pace.next_reading(1e-9 * timer.time_until_next_call(), 1e-9 * timer.timer_period_ns)


def stop_requests() -> list[int]:
    """Return a list that the `STOP_SIGNALS` add to, in place of ending the process."""
    requests: list[int] = []
    for number in STOP_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as by nohup
            signal.signal(number, lambda received, _: requests.append(received))
    return requests


def _tell_of_signals(nodes: Sequence[BaseNode]) -> None:
    """Python calls a handler only after the loop's sleep, and the loop ends only after its tick."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)

    def wait() -> None:
        while os.read(reader, 1)[0] not in STOP_SIGNALS:
            pass
        for node in nodes:
            node.on_signal()

    threading.Thread(target=wait, name='signals', daemon=True).start()


def run(make: Callable[[], BaseNode | list[BaseNode]]) -> int:
    """Spin a node, or several, until a signal comes, and return the exit code."""
    # rclpy's own handler would end the context before a last command could be sent.
    requests = stop_requests()
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        made = make()
    except (ValueError, OSError, RuntimeError) as error:
        print(f'error: {error}', file=sys.stderr)
        return 2
    loop = Loop(nodes := made if isinstance(made, list) else [made])
    # rclpy's logger has `inspect` index every module at its first line, which outlasts a tick.
    inspect.getmodule(inspect.currentframe())
    gc.freeze()  # Otherwise a full collection walks every library, which outlasts a tick.
    with ExitStack() as ending:  # Each of these is called, whatever is raised.
        for node in reversed(nodes):
            ending.callback(node.on_exit)
        for number in STOP_SIGNALS:  # Python restores the defaults at exit.
            ending.callback(signal.signal, number, signal.SIG_IGN)
        _tell_of_signals(nodes)
        while not requests:
            loop.spin_once()
    loop.close()
    for node in nodes:
        node.destroy_node()
    rclpy.try_shutdown()
    return 0
