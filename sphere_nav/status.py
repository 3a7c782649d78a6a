"""What the planner is doing, and why."""

from enum import Enum


class Status(str, Enum):
    """docs/bringup.md says what to do about each."""

    IDLE = 'idle'
    MOVING = 'moving'
    ARRIVED = 'arrived'
    GOAL_BLOCKED = 'goal_blocked'
    UNREACHABLE = 'unreachable'
    NO_PROGRESS = 'no_progress'
    NO_ODOMETRY = 'no_odometry'
    NO_OBSTACLE_DATA = 'no_obstacle_data'
    NO_TRANSFORM = 'no_transform'
    BAD_INPUT = 'bad_input'
    CLOCK_JUMP = 'clock_jump'
    INTERNAL_ERROR = 'internal_error'

    def __str__(self) -> str:
        return str(self.value)


class Fault(Exception):
    """An input that cannot be trusted: the robot stops until it is gone."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(reason)
        self.status, self.reason = status, reason
