"""The states of a trip, and its transitions. docs/architecture.md has the diagram."""

from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Status


class State(Enum):
    COASTING = auto()  # gaining no speed, in the first moments of a search for a route
    SEARCHING = auto()  # standing until there is one
    DRIVING = auto()
    RETRYING = auto()  # stuck, but the obstacles have just changed
    STUCK = auto()
    WATCHING = auto()  # with no route, in case what the sensors show is about to fade
    WAITING = auto()  # for a mover that has stopped in the way, or to let one pass
    UNREACHABLE = auto()
    ARRIVING = auto()  # braking, to rest at the goal
    ARRIVED = auto()
    STOPPING_SHORT = auto()  # braking, to rest at the nearest safe place to the goal
    BLOCKED = auto()

    @cached_property
    def over(self) -> bool:
        return self is State.ARRIVED or self is State.BLOCKED

    @cached_property
    def latched(self) -> bool:
        """Whether the robot has found where it will rest."""
        return self.over or self is State.ARRIVING or self is State.STOPPING_SHORT

    @cached_property
    def stops(self) -> bool:
        return self.latched or self in STANDING


STANDING = State.SEARCHING, State.STUCK, State.WATCHING, State.WAITING, State.UNREACHABLE


class Event(Enum):
    SEARCH_BEGINS = auto()
    NO_ROUTE_YET = auto()
    NO_ROUTE_FOR_NOW = auto()
    NO_ROUTE = auto()
    HELD_UP = auto()
    UNDER_WAY = auto()
    NO_PROGRESS = auto()
    SECOND_CHANCE = auto()
    REACHES_GOAL = auto()
    REACHES_END = auto()
    AT_REST = auto()
    MISSED_GOAL = auto()
    GOAL_CLEARED = auto()


class Intent(NamedTuple):
    """What the trip asks of one tick."""

    state: State
    end: Array
    stalled: bool
    room_for: Spheres  # the way of one who waits to pass, as a mover


def transition(state: State, event: Event) -> State:
    match state, event:
        case State.ARRIVING, Event.AT_REST:
            return State.ARRIVED
        case State.STOPPING_SHORT, Event.AT_REST:
            return State.BLOCKED
        case State.ARRIVING | State.STOPPING_SHORT, Event.NO_PROGRESS | Event.SECOND_CHANCE:
            return State.STUCK  # The base does not make the last turn.
        case State.ARRIVING, Event.MISSED_GOAL:
            return State.DRIVING
        case State.STOPPING_SHORT | State.BLOCKED, Event.GOAL_CLEARED:
            return State.DRIVING
    return state if state.latched else FROM_ANY_OPEN_STATE.get(event, state)


FROM_ANY_OPEN_STATE = {
    Event.SEARCH_BEGINS: State.COASTING,
    Event.NO_ROUTE_YET: State.SEARCHING,
    Event.NO_ROUTE_FOR_NOW: State.WATCHING,
    Event.NO_ROUTE: State.UNREACHABLE,
    Event.HELD_UP: State.WAITING,
    Event.UNDER_WAY: State.DRIVING,
    Event.NO_PROGRESS: State.STUCK,
    Event.SECOND_CHANCE: State.RETRYING,
    Event.REACHES_GOAL: State.ARRIVING,
    Event.REACHES_END: State.STOPPING_SHORT,
}
SEARCHING = 'no route yet; searching for one'
GIVING_WAY = 'giving way to something that moves'
NO_PROGRESS = Status.NO_PROGRESS, 'no nearer the goal for progress_timeout'
REPORTS = {  # the status and the reason of each state that is not plain `moving`
    State.COASTING: (Status.MOVING, SEARCHING),
    State.SEARCHING: (Status.MOVING, SEARCHING),
    State.RETRYING: NO_PROGRESS,
    State.STUCK: NO_PROGRESS,
    State.WATCHING: (Status.MOVING, 'the way is closed; waiting to see if it stays so'),
    State.WAITING: (Status.MOVING, GIVING_WAY),
    State.UNREACHABLE: (
        Status.UNREACHABLE,
        'no way to the goal is wide enough for robot_radius + margin',
    ),
    State.ARRIVED: (Status.ARRIVED, ''),
    State.BLOCKED: (
        Status.GOAL_BLOCKED,
        'the goal is in or too near an obstacle, or outside the workspace; '
        'resting at the nearest safe place',
    ),
}
