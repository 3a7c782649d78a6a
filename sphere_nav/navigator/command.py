"""What a tick returns: the twist, and all that is said about it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sphere_nav.geometry import norms, rotated
from sphere_nav.robot.motion_model import Twist
from sphere_nav.safety.seen_space import held_back_by
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.status import AT_A_GAP, SHORT_OF_THE_GOAL, Explanation, Reason, Status, in_words
from sphere_nav.tick import Intent, Tick

DROP_NEARBY = 1.5  # m within which a robot under way tells of a drop
# The usual text of each status that ends a trip short of its goal.
REASONS = {r.status: r.text for r in reversed(Reason) if r.status in SHORT_OF_THE_GOAL}


@dataclass(frozen=True, eq=False)
class Command:
    velocity: Array  # m/s, in the world frame
    status: Status
    reason: str = ''  # the explanations in words
    yaw_rate: float = 0.0  # rad/s
    yaw: float = 0.0  # The base will have this yaw while it acts on the command.
    explanations: tuple[Explanation, ...] = ()
    sideways: bool = True  # False for a base that takes no sideways part, not even a rounding error

    @property
    def body_velocity(self) -> Array:
        velocity = rotated(self.velocity, -self.yaw)
        velocity[1:] = velocity[1:] if self.sideways else 0.0
        return velocity


class Causes(NamedTuple):
    braking_for: Spheres  # the sphere that the braking check refused a command for, grown
    unseen: Array  # points on the way that the robot turns to look at, or creeps into


def command_for(twist: Twist, why: tuple[Explanation | None, ...], tick: Tick) -> Command:
    """Return a twist as a command. The first explanation, the trip's, sets the status."""
    by_reason: dict[Reason, Explanation] = {}
    for explanation in filter(None, why):
        if not spheres_of(explanation.reason, by_reason.values()):
            by_reason[explanation.reason] = explanation
    told, status = tuple(by_reason.values()), why[0].reason.status if why[0] else Status.MOVING
    yaw = tick.model.turn.yaw + twist.yaw_rate * tick.dt / 2
    velocity, sideways = twist.velocity.copy(), not tick.model.steers
    return Command(velocity, status, in_words(told), twist.yaw_rate, yaw, told, sideways)


def spheres_of(reason: Reason, explanations: Iterable[Explanation]) -> Spheres:
    return next((each.spheres for each in explanations if each.reason is reason), NOTHING)


def drop_in_the_way(intent: Intent, tick: Tick) -> Explanation | None:
    """Tell of a drop that is near, or of any if the way is closed."""
    if tick.seen is None or (edges := tick.seen.drop_edges) is None:
        return None
    is_closed = intent.explanation and intent.explanation.reason in AT_A_GAP
    is_near = norms(edges - tick.position).min() < DROP_NEARBY
    return held_back_by(edges, Reason.DROP_OFF) if is_closed or is_near else None
