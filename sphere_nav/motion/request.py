"""What the follow and give-way stages ask of the braking check."""

from typing import NamedTuple

from sphere_nav.motion.heading import Heading
from sphere_nav.motion.looking import Look
from sphere_nav.robot.motion_model import Maneuver, Twist
from sphere_nav.spheres import Array
from sphere_nav.status import Explanation


class Request(NamedTuple):
    """A twist, with what the next tick needs to know of how it was chosen."""

    twist: Twist
    target: Array  # the velocity toward which the twist is a gentle step
    look: Look  # Its velocity leads along the way, as fast as bends and seen space allow.
    explanations: tuple[Explanation | None, ...] = ()
    heading: Heading = Heading()
    backs: bool = False  # whether a differential base is in reverse gear
    maneuver: Maneuver | None = None  # with which the robot gives way
