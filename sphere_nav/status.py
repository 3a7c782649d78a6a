"""What the planner is doing, and why."""

from enum import Enum
from typing import NamedTuple

from sphere_nav.spheres import NOTHING, Spheres


class Status(str, Enum):
    """docs/bringup.md says what to do about each."""

    IDLE = 'idle'
    MOVING = 'moving'
    ARRIVED = 'arrived'
    GOAL_BLOCKED = 'goal_blocked'
    UNREACHABLE = 'unreachable'
    NO_PROGRESS = 'no_progress'
    ODOMETRY_JUMP = 'odometry_jump'
    NO_ODOMETRY = 'no_odometry'
    NO_OBSTACLE_DATA = 'no_obstacle_data'
    NO_TRANSFORM = 'no_transform'
    BAD_INPUT = 'bad_input'
    CLOCK_JUMP = 'clock_jump'
    INTERNAL_ERROR = 'internal_error'

    def __str__(self) -> str:
        return str(self.value)


SHORT_OF_THE_GOAL = Status.GOAL_BLOCKED, Status.UNREACHABLE, Status.NO_PROGRESS


def _blocked(where: str) -> tuple[Status, str]:
    return Status.GOAL_BLOCKED, f'the goal is {where}; resting at the nearest safe place'


class Reason(Enum):
    """Why the robot is not simply driving to its goal. Code compares members, never their text."""

    NO_GOAL = Status.IDLE, 'no goal'
    AT_GOAL = Status.ARRIVED, ''

    SEARCHING = Status.MOVING, 'no route yet; searching for one'
    WAY_CLOSED = Status.MOVING, 'the way is closed; waiting to see if it stays so'
    GIVING_WAY = Status.MOVING, 'giving way to something that moves'
    TURNING_TO_LOOK = Status.MOVING, 'turning to look at space that it has not seen'
    CREEPING = Status.MOVING, 'creeping into space that it cannot see'
    UNSEEN_BESIDE = (
        Status.MOVING,
        'turning slowly, as a corner swings into space that it cannot see',
    )
    UNSEEN_BEHIND = Status.MOVING, 'the way leads backward, into space that it has not seen'
    BUSY_COMPUTER = Status.MOVING, 'slowed by a busy computer'
    COARSE_CLOCK = Status.MOVING, 'slowed by a coarse clock'
    COMING_TO_REST = Status.MOVING, 'coming to rest before it goes on'
    DROP_OFF = (
        Status.MOVING,
        'keeping off a drop in the floor, or a mirror image that looks like one',
    )
    WRONG_TWIST = Status.MOVING, "odometry's twist disagrees with its poses"
    DRIFTING = Status.MOVING, 'scans show that the robot does not move as odometry says'
    OVERTURNING = Status.MOVING, 'the base turns faster than it is told'
    SLOW_RESPONSE = Status.MOVING, 'the base is slower than max_accel and latency say'
    BRAKING = Status.MOVING, ''  # The braking check refuses commands too often to be worth words.

    GOAL_IN_OBSTACLE = _blocked('in or too near an obstacle')
    GOAL_OUTSIDE_WORKSPACE = _blocked('outside the workspace, or too near its edge')
    GOAL_BELOW_FLOOR = _blocked('below floor, or too near it')
    GOAL_ABOVE_CEILING = _blocked('above ceiling, or too near it')
    CIRCLING_GOAL = Status.GOAL_BLOCKED, 'each new path leads farther round the goal'
    NO_ROUTE = Status.UNREACHABLE, 'no way to the goal is wide enough for robot_radius + margin'
    NO_ROOM = Status.UNREACHABLE, 'the footprint and margin have no room to pass, or to turn'
    NO_WAY_OUT = Status.UNREACHABLE, 'it could never leave the goal, as max_reverse_speed is 0'
    INSIDE_OBSTACLE = Status.UNREACHABLE, 'the robot stands inside an obstacle or a keep-out zone'
    NO_PROGRESS = Status.NO_PROGRESS, 'no nearer the goal for progress_timeout'
    WRONG_DRIVE = Status.NO_PROGRESS, 'the base does not move sideways: set drive to differential'
    ODOMETRY_JUMP = Status.ODOMETRY_JUMP, 'odometry has jumped, so the goal may be out of place'

    FROZEN_POSE = Status.NO_ODOMETRY, "odometry's pose has frozen while the robot moved"
    NO_OBSTACLES_YET = Status.NO_OBSTACLE_DATA, 'no obstacles have been given yet'
    BLIND = Status.NO_OBSTACLE_DATA, 'a sensor is blind or dead, or sees no farther than the margin'
    BAD_STATE = Status.BAD_INPUT, 'the position, velocity or yaw is not finite'
    WRONG_FRAME = Status.BAD_INPUT, 'the base moves as if it took commands in another frame'
    BAD_PLAN = Status.BAD_INPUT, 'the plan cannot be used'

    def __init__(self, status: Status, text: str) -> None:
        self.status, self.text = status, text


AT_A_GAP = Reason.WAY_CLOSED, Reason.NO_ROUTE, Reason.NO_PROGRESS  # Their spheres are its sides.
AT_UNSEEN_SPACE = (
    Reason.TURNING_TO_LOOK,
    Reason.CREEPING,
    Reason.UNSEEN_BESIDE,
    Reason.UNSEEN_BEHIND,
)


class Explanation(NamedTuple):
    """A reason, with the spheres that caused it."""

    reason: Reason
    spheres: Spheres = NOTHING  # grown by the robot; a point of unseen space has a radius of 0
    detail: str = ''  # a fuller text than the reason's own

    def __str__(self) -> str:
        return self.detail or self.reason.text


def in_words(explanations: tuple[Explanation, ...]) -> str:
    return '; '.join(filter(None, map(str, explanations)))


class Fault(Exception):
    """An input that cannot be trusted: the robot stops until the fault is gone."""

    def __init__(self, status: Status, reason: str | Explanation) -> None:
        super().__init__(str(reason))
        self.status, self.reason = status, str(reason)
        self.explanation = reason if isinstance(reason, Explanation) else None
