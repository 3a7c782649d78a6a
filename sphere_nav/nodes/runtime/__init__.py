"""What every node shares: parameters from settings, times, and surviving errors."""

import math
import os
import time
import traceback
from collections.abc import Callable
from dataclasses import fields, replace
from importlib import metadata
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterValueException
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock as ClockMessage

from sphere_nav.clock_pace import ClockPace
from sphere_nav.settings import Validated
from sphere_nav.settings.nodes import misspelt

V = TypeVar('V', bound=Validated)
# The last two messages show the clock's step, however late they are read.
CLOCK_QOS = QoSProfile(depth=2, reliability=ReliabilityPolicy.BEST_EFFORT)
WOBBLE = 0.02  # s by which a clock may go back unheeded, as when it is adjusted
RESTART = 0.5  # s; a simulated clock that goes back by this, or by half its time, has started again
POSTDATED = 2.0  # s by which a stamp may lead the clock, as AMCL's transform does


class BaseNode(Node):
    def __init__(self, name: str, namespace: str | None = None) -> None:
        self.pace = ClockPace()  # of /clock, with use_sim_time
        super().__init__(name, namespace=namespace)
        self.groups: list[Parameters[Any]] = []
        self.chores: set[Any] = set()  # the timers that wait for the node's next wake
        self.arrival: float | None = None  # the system time at which the message in hand came
        self.on_rewind: list[Callable[[], None]] = []  # called when the clock has gone back
        self.on_restart: list[Callable[[], None]] = []  # and then these, if it has started again
        self._watched = 0.0  # the clock, at the last look
        self._last_run_end = -math.inf  # the latest time that it reached before it started again
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self._muted_until: dict[str, float] = {}
        for warning in misspelt(getattr(self, '_parameter_overrides', ())):
            self.get_logger().warning(warning)

    def create_subscription(
        self, msg_type: Any, topic: str, callback: Any, qos_profile: Any, **options: Any
    ) -> Any:
        """rclpy subscribes to /clock through this too, and `pace` hears what it hears."""
        if msg_type is not ClockMessage:
            return super().create_subscription(msg_type, topic, callback, qos_profile, **options)

        def on_clock(message: ClockMessage) -> None:
            self.pace.note(message.clock.sec + 1e-9 * message.clock.nanosec, time.monotonic())
            callback(message)

        return super().create_subscription(msg_type, topic, on_clock, CLOCK_QOS, **options)

    def now(self) -> float:
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def received(self) -> float:
        """Return when the message in hand came. A simulated clock cannot tell, and gives now."""
        if self.arrival is None or self.get_clock().ros_time_is_active:
            return self.now()
        return min(self.arrival, time.time() - 1e-6)  # The margin covers rounding.

    @property
    def has_restarted(self) -> bool:
        """Whether a simulated clock has ever started again, as when its simulation is reset."""
        return self._last_run_end > 0

    def watch_clock(self) -> None:
        """Call back if the clock has gone back. Call this before taking any message."""
        before, self._watched = self._watched, self.now()
        if (back := before - self._watched) <= min(WOBBLE, before / 2):
            return
        callbacks = self.on_rewind
        if self.get_clock().ros_time_is_active and back > min(RESTART, before / 2):
            self._last_run_end = max(self._last_run_end, before)
            callbacks = [*callbacks, *self.on_restart]
        for callback in callbacks:
            callback()

    def is_outdated(self, stamp: float) -> bool:
        """Tell whether a stamp is from before the clock started again."""
        return self._watched + POSTDATED < stamp < self._last_run_end + POSTDATED

    def wakes_for(self, subscription: Any) -> bool:
        """Tell whether a subscription's messages are taken at once, and not at the next tick."""
        return False

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """Call back on the wall clock, for chores that must go on while a simulation is paused."""
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.chores.add(self.create_timer(period, callback, clock=steady))

    def complain(self, text: str, topic: str = '', period: float = 10.0) -> None:
        """Log a warning, at most once a period for each `topic` (by default, for each text)."""
        key, now = topic or text, time.monotonic()
        self._muted_until = {
            said: until for said, until in self._muted_until.items() if until > now
        }
        if key not in self._muted_until:
            self._muted_until[key] = now + period
            self.get_logger().warning(text)

    def on_error(self, error: Exception) -> None:
        """Called for an exception that a callback let out. The node goes on."""
        self.complain('internal error: ' + ''.join(traceback.format_exception(error)), repr(error))

    def on_signal(self) -> None:
        """Called from another thread as soon as the process is asked to end."""

    def on_exit(self) -> None:
        """Called once at the end, while messages can still be sent."""

    def _on_set_parameters(self, changes: list[Any]) -> SetParametersResult:
        try:
            values = [group.changed(changes) for group in self.groups]
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for group, value in zip(self.groups, values, strict=True):
            group.take(value, changes)
        return SetParametersResult(successful=True)


class Parameters(Generic[V]):
    """Declares a group of settings, or `only` some, as parameters, and keeps `value` up to date."""

    def __init__(
        self, node: BaseNode, kind: type[V], only: tuple[str, ...] = (), **defaults: Any
    ) -> None:
        given = {}
        for item in fields(kind):
            if only and item.name not in only:
                continue
            default = defaults.get(item.name, item.default)
            try:
                given[item.name] = node.declare_parameter(
                    item.name,
                    list(default) if isinstance(default, tuple) else default,
                    _descriptor(default, item.metadata),
                ).value
            except InvalidParameterValueException as error:
                raise ValueError(str(error)) from None
        self.value = kind(**{name: value for name, value in given.items() if value is not None})
        self.names = set(given)
        self.changes: dict[str, Any] = {}  # all that has been set since the start
        self._check: Callable[[V], None] = lambda _: None
        node.groups.append(self)

    def require(self, check: Callable[[V], None]) -> None:
        """Hold this value and every later one to a `check` that may raise a ValueError."""
        self._check = check
        check(self.value)

    def changed(self, changes: list[Any]) -> V:
        value = replace(self.value, **self._own(changes))
        self._check(value)
        return value

    def take(self, value: V, changes: list[Any]) -> None:
        """Keep the `value` that `changed` has made of these changes."""
        self.value, self.changes = value, {**self.changes, **self._own(changes)}

    def _own(self, changes: list[Any]) -> dict[str, Any]:
        return {change.name: change.value for change in changes if change.name in self.names}


def _descriptor(default: Any, rules: Any) -> ParameterDescriptor:
    # Dynamic typing lets `1` stand for `1.0`; the settings check the type themselves.
    descriptor = ParameterDescriptor(
        description=rules['description'], dynamic_typing=True, read_only=rules['fixed']
    )
    low, high = rules['low'], rules['high']
    if rules['choices']:
        descriptor.additional_constraints = 'one of ' + ', '.join(map(str, rules['choices']))
    elif isinstance(default, float):
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(low), to_value=float(high))
        ]
    elif isinstance(default, int) and not isinstance(default, bool):
        descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
    return descriptor


def stamped_by_default() -> bool:
    """Tell whether Nav2 sends TwistStamped in this distribution, as it does after Jazzy."""
    if distro := os.environ.get('ROS_DISTRO'):
        return distro[0] > 'j'
    try:
        return int(metadata.version('rclpy').partition('.')[0]) > 7
    except metadata.PackageNotFoundError:
        return False
