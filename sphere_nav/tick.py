"""What is known at the start of a tick, and the values that its stages pass to each other."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import on_circle
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.law.cone import Sight
from sphere_nav.robot.footprint import Footprint, PolygonFootprint
from sphere_nav.robot.in_flight import InFlight
from sphere_nav.robot.motion_model import MotionModel
from sphere_nav.robot.odometry import Measurement
from sphere_nav.sensing.trail import Trail
from sphere_nav.sensing.views import Seen
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Explanation


class Tick(NamedTuple):
    """What is known at the start of a tick."""

    settings: Settings
    dt: float
    measured: Measurement
    footprint: Footprint
    model: MotionModel
    position: Array  # brought up to the present
    speed: float  # of the last command
    top_speed: float
    horizon: float  # m within which obstacles and bends matter
    near: FreeSpace  # holds at least the spheres of `free` that are within the horizon
    free: FreeSpace  # that the robot's centre must keep to
    routing: FreeSpace  # `free`, with the far walls that sensors forgot, less what is in doubt
    movers: Spheres  # grown by the robot, and brought up to the present
    paused: Spheres  # movers that have lately stopped, and are in `free` too
    seen: Seen | None  # None where all that is not an obstacle is known to be free
    trail: Trail
    stands: bool  # whether every velocity in flight is zero
    station: Array | None  # the place that a standing drone holds
    squeezed: bool = False  # whether a polygon is where its outer disc does not fit
    speed_limit: float = math.inf  # m/s, for every point of the body

    @property
    def flight(self) -> InFlight:
        return self.model.flight

    @property
    def turn_matters(self) -> bool:
        """Whether a turn changes the space that the body sweeps."""
        return self.footprint.overhang > 0 or self.model.steers

    @property
    def polygon(self) -> PolygonFootprint:
        """The footprint, for a stage that only a polygon has."""
        assert isinstance(self.footprint, PolygonFootprint)
        return self.footprint

    def share_within_limit(self, speed: float, rate: float) -> float:
        """Return the share of a twist at which no point of the body exceeds `speed_limit`."""
        fastest = speed + min(abs(rate), self.settings.max_yaw_rate) * self.footprint.outer_radius
        return self.speed_limit / fastest if fastest > self.speed_limit else 1.0

    def unseen_behind(self, length: float) -> Array:
        """Return the unseen points that the body would enter by backing so far (m), in 2D."""
        if self.seen is None:
            return np.empty((0, 2))
        axis = -on_circle(np.array(self.model.turn.yaw))
        return self.footprint.seen_ahead(self.seen, self.position, self.measured.yaw, axis, length)[
            1
        ]

    def off_the_trail(self, unseen: Array) -> Array:
        """Return those of the unseen points that a base which steers may not back into."""
        return self.trail.leaves_out(unseen, self.seen) if self.seen else unseen


class Pose(NamedTuple):
    place: Array
    yaw: float | None = None  # None for any


class PassageState(NamedTuple):
    """The poses that a polygon drives along, and the twist that keeps it on them."""

    speed: float  # m/s toward the destination
    rate: float  # rad/s, at that speed
    poses: Array  # (k, 3): x, y, and the yaw times the outer radius
    marks: Array  # (k,) m from the robot to each pose; negative behind it
    speeds: Array  # (k,) m/s along the poses


class Destination(NamedTuple):
    """Where guidance points the law."""

    point: Array  # that the law steers toward
    target: Array  # that the point leads to: the end of the trip, or a point of the plan
    onward: Array  # (k, n); the way after the point, as far as the horizon
    beyond: float | None  # m of way after that; None where there is no route or plan
    near: Spheres  # that can stand before the point
    sight: Sight | None = None  # of those spheres, if the point is a corner of a route
    optional: bool = False  # whether the law may head for the target, if that is the same way
    passage: PassageState | None = None


class Intent(NamedTuple):
    """What the trip asks of one tick."""

    end: Array
    yaw: float | None  # at the goal
    arriving: bool = False  # whether the robot has found where it will rest, and brakes for that
    speed_limit: float = math.inf  # m/s; 0 to stand
    explanation: Explanation | None = None
    on_plan: bool = False
