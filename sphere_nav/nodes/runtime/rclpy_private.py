"""The private parts of rclpy that the loop uses. No other module touches any.

Each call raises `Unsupported` on an rclpy in which its part is missing or has changed.
"""

from collections.abc import Sequence
from typing import Any

try:
    from rclpy.impl.implementation_singleton import rclpy_implementation
except ImportError:
    rclpy_implementation = None

CHANGED = AttributeError, LookupError, TypeError


class Unsupported(Exception):
    """This rclpy lacks a private part."""


def take(subscription: Any) -> tuple[Any, float] | None:
    """Return the oldest waiting message, and its system time of arrival (s); 0 if not known."""
    try:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
        return None if taken is None else (taken[0], 1e-9 * taken[1]['received_timestamp'])
    except CHANGED as error:
        raise Unsupported(repr(error)) from None


def restart(timer: Any) -> None:
    """Begin the next period of a timer that is ready, without calling back."""
    try:
        timer.handle.call_timer()
    except CHANGED as error:
        raise Unsupported(repr(error)) from None


class WaitSet:
    """rcl's wait set. An executor makes a new one for every callback, and this one is kept."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._sizes: tuple[int, ...] = ()
        self._set: Any = None

    def wait(
        self,
        timeout: float,
        subscriptions: Sequence[Any],
        timers: Sequence[Any],
        clients: Sequence[Any],
        services: Sequence[Any],
    ) -> bool:
        """Sleep until one of these is ready, and tell whether a client or a service is."""
        sizes = len(subscriptions), 0, len(timers), len(clients), len(services), 0
        try:
            if sizes != self._sizes:
                self._set = rclpy_implementation.WaitSet(*sizes, self._context.handle)
                self._sizes = sizes
            waits = self._set
            waits.clear_entities()
            for entities, add in (
                (subscriptions, waits.add_subscription),
                (timers, waits.add_timer),
                (clients, waits.add_client),
                (services, waits.add_service),
            ):
                for entity in entities:
                    add(entity.handle)
            waits.wait(round(timeout * 1e9))
            return bool(waits.get_ready_entities('service') or waits.get_ready_entities('client'))
        except CHANGED as error:
            raise Unsupported(repr(error)) from None
