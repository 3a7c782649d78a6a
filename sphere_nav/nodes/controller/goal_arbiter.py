"""Decides which action goal the robot follows, in the thread that answers the clients.

A behaviour tree can leave a goal behind in two ways. If the acknowledgement is late, the tree
never asks for the result. If the tree is halted while a goal is on its way, it cancels the previous
goal, or none. So a tree's goals have rules of their own, which do not apply to other clients.
"""

import time
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

from rclpy.node import Node

from sphere_nav.nodes.controller.actions import Goal, Server
from sphere_nav.nodes.controller.behavior_tree_monitor import BehaviorTreeMonitor

TIMED_OUT = 107
TREE_ACTIONS = 'navigate_to_pose', 'navigate_through_poses'
REPLACED = 'replaced by a newer goal'
POLL_PERIOD = 0.05  # s between checks of the waiting goals
TREE_STATUS_WAIT = 0.1  # s that a new goal waits for a tree's status or a result request
RESULT_REQUEST_TIMEOUT = 1.0  # s within which a tree asks for the result of a wanted goal
LATE_GOAL_WINDOW = 10.0  # s in which a failed tree's goal may still come; DDS resends every 3 s
CANCEL_GRACE = 0.5  # s for which a tree may still cancel the goal that it has replaced


@dataclass
class _Entry:
    goal: Goal
    received: float  # on the monotonic clock
    from_tree: bool  # whether the goal came while a tree was running
    waited: float = 0.0  # s, counted in polls, so that a pause of this process adds nothing


class GoalArbiter:
    def __init__(self, node: Node, actions: dict[str, Any]) -> None:
        self.changes: SimpleQueue[tuple[Goal, bool]] = SimpleQueue()  # True to follow, or to drop
        self._waiting: _Entry | None = None
        self._followed: _Entry | None = None
        self._replaced: list[_Entry] = []  # a tree's old goals, kept open for it to cancel
        self._closed = self._paused = ''  # the reasons for refusing all goals, if there are any
        self._tree = BehaviorTreeMonitor(node, set(TREE_ACTIONS) - set(actions), self._on_tree_end)
        self._timer = node.create_timer(POLL_PERIOD, self._on_timer)
        self._servers = [
            Server(node, action, name, self._on_goal, self._review)
            for name, action in actions.items()
        ]

    def succeed(self, goal: Goal) -> None:
        goal.succeed()
        self._forget_ended()

    def fail(self, goal: Goal, code: int, why: str) -> None:
        """Abort a goal. A tree hears only of its latest goal, so all its goals fail together."""
        self._abort(
            [each for entry in self._find(goal) for each in self._ending_with(entry)], code, why
        )

    def abort_all(self, why: str, code: int = 0) -> None:
        self._abort(self._entries, code, why)

    def close(self, why: str) -> None:
        self._closed = why
        self.abort_all(why)

    def pause(self, why: str) -> None:
        self._paused = why
        self.abort_all(why)

    def resume(self) -> None:
        self._paused = ''

    @property
    def _entries(self) -> list[_Entry]:
        return [entry for entry in (*self._replaced, self._followed, self._waiting) if entry]

    def _find(self, goal: Goal) -> list[_Entry]:
        return [entry for entry in self._entries if entry.goal is goal]

    def _ending_with(self, entry: _Entry) -> list[_Entry]:
        return [
            each for each in self._entries if each is entry or each.from_tree and entry.from_tree
        ]

    def _on_goal(self, goal: Goal) -> None:
        if why := self._closed or self._paused:
            goal.abort(0, why)
            return
        if self._waiting:
            self._retire(self._waiting)
        self._waiting = _Entry(goal, time.monotonic(), self._tree.running)
        self._timer.reset()

    def _on_tree_end(self) -> None:
        ours = [entry for entry in self._entries if entry.from_tree]
        self._abort(ours, 0, 'the navigation that it belongs to has ended')

    def _on_timer(self) -> None:
        for entry in self._entries:
            entry.waited += POLL_PERIOD
        self._abort([entry for entry in self._replaced if entry.waited > CANCEL_GRACE], 0, REPLACED)
        self._review()
        if not self._waiting and not self._replaced:
            self._timer.cancel()

    def _review(self) -> None:
        for entry in self._entries:
            if entry.goal.cancelled:
                self._abort(self._ending_with(entry), 0, 'cancelled with the goal that it replaces')
        if self._waiting:
            self._decide(self._waiting)

    def _decide(self, entry: _Entry) -> None:
        entry.from_tree |= self._tree.running
        in_doubt = entry.from_tree or self._tree.failed_at > entry.received - LATE_GOAL_WINDOW
        if entry.goal.awaited or not in_doubt and entry.waited >= TREE_STATUS_WAIT:
            self._follow(entry)
        elif entry.waited >= RESULT_REQUEST_TIMEOUT:
            self._abort(
                self._ending_with(entry), TIMED_OUT, 'its client never asked for the result'
            )

    def _follow(self, entry: _Entry) -> None:
        old, self._followed, self._waiting = self._followed, entry, None
        self.changes.put((entry.goal, True))
        if old:
            self._retire(old)

    def _retire(self, entry: _Entry) -> None:
        if entry.from_tree:
            entry.waited = 0.0
            self._replaced.append(entry)
        else:
            entry.goal.abort(0, REPLACED)

    def _abort(self, entries: list[_Entry], code: int, why: str) -> None:
        for entry in entries:
            entry.goal.abort(code, why)
        self._forget_ended()

    def _forget_ended(self) -> None:
        self._replaced = [entry for entry in self._replaced if not entry.goal.ended]
        if self._waiting and self._waiting.goal.ended:
            self._waiting = None
        if self._followed and self._followed.goal.ended:
            self.changes.put((self._followed.goal, False))
            self._followed = None
