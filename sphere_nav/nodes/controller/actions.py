"""An action server and its goals, alike on every rclpy."""

import inspect
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

RESULT_KEPT = 60  # s after a goal has ended; on Humble, after it was accepted
EXPIRY_GRACE = 5.0  # s for which an expired goal is kept even so, until its result has gone out


class Goal:
    """An accepted goal. Only `action`, `target` and `send_feedback` are for other threads."""

    def __init__(self, handle: Any, action: Any) -> None:
        self.action = action
        request = handle.request
        field = 'path' if hasattr(request, 'path') else 'pose'
        self.target = getattr(request, field)
        # rclpy keeps the request with the result, and a minute of paths slows every collection.
        setattr(request, field, type(self.target)())
        self.awaited = False  # whether a client has asked for the result
        self._handle = handle
        result = self._result = Future()

        async def wait(_: Any) -> Any:
            return await result

        handle.execute(wait)

    @property
    def id(self) -> bytes:
        return bytes(self._handle.goal_id.uuid)

    @property
    def ended(self) -> bool:
        return bool(self._result.done())

    @property
    def cancelled(self) -> bool:
        return bool(self._handle.is_cancel_requested)

    def send_feedback(self, feedback: Any) -> None:
        self._handle.publish_feedback(feedback)

    def succeed(self) -> None:
        self._end(self._handle.succeed, 0, '')

    def abort(self, code: int, why: str) -> None:
        self._end(self._handle.abort, code, why)

    def _end(self, transition: Callable[..., None], code: int, why: str) -> None:
        if self.ended:
            return
        if self.cancelled:
            transition, code, why = self._handle.canceled, 0, ''
        result = filled(self.action.Result(), error_code=code, error_msg=why)
        # Where a transition takes a result, rclpy sends that result and not the callback's.
        if inspect.signature(transition).parameters:
            transition(result)
        else:
            transition()
        self._result.set_result(result)


class Server(ActionServer):
    """Accepts every goal and cancel, and calls `on_request` after any request."""

    def __init__(
        self,
        node: Node,
        action: Any,
        name: str,
        on_goal: Callable[[Goal], None],
        on_request: Callable[[], None],
    ) -> None:
        self._on_goal, self._on_request = on_goal, on_request
        self._open: list[Goal] = []
        self._expired: list[tuple[float, Any]] = []  # with the time on the monotonic clock
        super().__init__(
            node,
            action,
            name,
            execute_callback=lambda _: action.Result(),
            handle_accepted_callback=self._accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=RESULT_KEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    async def execute(self, taken_data: Any) -> None:
        now = time.monotonic()
        self._expired += [(now, info) for info in taken_data.pop('expired', ())]
        if due := [info for since, info in self._expired if now - since > EXPIRY_GRACE]:
            taken_data['expired'], self._expired = due, self._expired[len(due) :]
        await super().execute(taken_data)
        if 'result' in taken_data:
            asked = bytes(taken_data['result'][1].goal_id.uuid)
            for goal in self._open:
                goal.awaited |= goal.id == asked
        self._on_request()
        self._open = [goal for goal in self._open if not goal.ended]

    def _accepted(self, handle: Any) -> None:
        self._open.append(goal := Goal(handle, self.action_type))
        self._on_goal(goal)


def filled(message: Any, **values: Any) -> Any:
    """Set those of the fields that this distribution's message has."""
    for name, value in values.items():
        if hasattr(message, name):
            setattr(message, name, value)
    return message
