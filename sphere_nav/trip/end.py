"""Where a trip ends: at the goal, or at the nearest safe place to it."""

import math
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import directions, norm, ray_distance, unit
from sphere_nav.geometry.free_space import PLANE_RADIUS, FreeSpace
from sphere_nav.law.regions import first_hit
from sphere_nav.obstacles.store import Spaces
from sphere_nav.sensing.views import Seen
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.status import Explanation, Reason
from sphere_nav.tick import Pose

ENCLOSURE_RAYS = 128  # from the goal, all of which meet a contour that encloses it
CONTOUR_DEPTH = 0.1  # m into that contour, so that a ray from there starts in it despite noise
PLAINLY_NEARER = 1.3  # The robot's own side is taken unless it is this many times as far off.
FOLLOWING_ROOM = 0.3  # m beyond the margin, at which the robot follows a mover without giving way


class Parking(NamedTuple):
    """A pose at or near the goal that a polygon fits, though its outer disc does not."""

    pose: Pose
    is_askew: bool  # whether the goal's own yaw does not fit


class End:
    def __init__(self, goal: Array) -> None:
        self.goal = self.point = goal
        self.parked_at: Pose | None = None  # the point with a yaw, where only some yaws fit
        self.placed_in: FreeSpace | None = None
        self.goal_in_solid = False  # whether the goal is in an obstacle, not only in its margin
        self._exits: list[tuple[Array, Array]] = []  # rays out of an obstacle that have been tried
        self._mover: Spheres | None = None  # on the goal; None until a new goal has been placed
        self.is_enclosed = False  # whether the goal lies within a contour, unseen

    def is_placed_in(self, free: FreeSpace) -> bool:
        return free is self.placed_in and not self._mover

    def shift(self, goal: Array) -> None:
        self.goal, self.placed_in = goal, None

    def reset(self, goal: Array, keep_exits: bool) -> None:
        """Start again for a new goal, with or without the ways out that have been tried."""
        self.goal = self.point = goal
        self.placed_in, self.goal_in_solid, self._mover = None, False, None
        if not keep_exits:
            self.is_enclosed, self._exits = False, []

    def place(
        self,
        position: Array,
        spaces: Spaces,
        movers: Spheres,
        seen: Seen | None,
        tolerance: float,
        parking: Parking | None = None,
    ) -> bool:
        """Find the end, and tell whether it is now the goal or clearly nearer to it.

        The grown `movers` count only if one was on the goal when that was given, and while one is.
        """
        (real, free, _), goal, before = spaces, self.goal, self.point
        self._mover = _holding(movers, goal) if self._mover is None or self._mover else NOTHING
        self.point = parking.pose.place if parking else free.nearest(goal, position)
        self.placed_in = free
        self.is_enclosed = self.is_enclosed and _enclosed(goal, free.spheres)
        is_solid = self.point is not goal and real.gap(goal) < 0
        if self._mover:
            behind = FreeSpace(self._mover.grown(FOLLOWING_ROOM)).exit(goal, unit(position - goal))
            self.point = free.nearest(behind, position)
        elif self.point is goal and not (self.is_enclosed or parking):
            self._exits = []
        elif self._exits:
            start, ray = self._exits[-1]
            self.point = free.exit(start if self.is_enclosed else goal, ray)
        elif parking:
            is_solid = parking.is_askew
        elif (own := self._own_side(position, is_solid, spaces, seen, tolerance)) is not None:
            self.point, is_solid = own, True
        elif self.goal_in_solid and norm(self.point - before) > tolerance:
            # Where two sides are about as near, noise must not pick.
            kept = free.nearest(before, position)
            if norm(kept - goal) < norm(self.point - goal) + tolerance / 2:
                self.point = kept
        self.parked_at = parking.pose if parking and self.point is parking.pose.place else None
        self.goal_in_solid = self.is_enclosed or is_solid or bool(self._mover)
        is_at_goal = self.point is goal and not self.goal_in_solid
        return is_at_goal or norm(before - goal) - norm(self.point - goal) > tolerance

    def try_other_side(self, position: Array) -> bool:
        """Give up a safe place that is walled off: for the goal's other side, then the robot's."""
        if self.point is self.goal or len(self._exits) == 2:
            return False
        return self._try(unit(position - self.goal if self._exits else self.goal - self.point))

    def try_outside(self, contour: Spheres, seen: Seen) -> bool:
        """Take an unseen goal within a grown contour to be inside a solid, and end outside it."""
        if self.is_enclosed or not len(seen.unseen(self.goal[None])):
            return False
        if not _enclosed(self.goal, contour):
            return False
        self.is_enclosed, self._exits = True, []
        return self._try(unit(contour.centers[contour.gaps(self.goal).argmin()] - self.goal))

    def obstruction(self) -> Explanation:
        """Return what keeps the robot from the goal."""
        goal, free = self.goal, self.placed_in
        assert free
        if free.fence and free.fence.gap(goal) < 0:
            return Explanation(Reason.GOAL_OUTSIDE_WORKSPACE)
        near = self._mover or free.spheres.near(goal, norm(self.point - goal))
        for plane in near.centers[(near.radii >= PLANE_RADIUS) & (near.gaps(goal) < 0)]:
            is_floor = plane[-1] < goal[-1]
            return Explanation(Reason.GOAL_BELOW_FLOOR if is_floor else Reason.GOAL_ABOVE_CEILING)
        return Explanation(Reason.GOAL_IN_OBSTACLE, near.select(near.gaps(goal).argsort()[:1]))

    def _own_side(
        self, position: Array, is_solid: bool, spaces: Spaces, seen: Seen | None, tolerance: float
    ) -> Array | None:
        """Return the safe place on the robot's side of a solid, unless another is plainly nearer.

        A sensor shows only the near side, so the unseen one is not known to be nearer.
        """
        goal, is_off = self.goal, norm(self.point - self.goal) > tolerance
        is_unseen = is_off and seen is not None and len(Seen(seen.recent).unseen(goal[None])) > 0
        is_beyond = is_off and (self.point - goal).dot(position - goal) < 0
        if not (is_solid or is_unseen or is_beyond) or not norm(position - goal):
            return None
        own = spaces.free.exit(goal, ray := unit(position - goal))
        if (is_solid or is_beyond) and norm(own - goal) < PLAINLY_NEARER * norm(self.point - goal):
            return own
        shell = spaces.real.spheres.near(goal, norm(own - goal))
        return (
            own if is_unseen and _is_front_of_a_solid(shell, goal, ray, norm(own - goal)) else None
        )

    def _try(self, ray: Array) -> bool:
        start = self.goal
        if self.is_enclosed and self.placed_in and self.placed_in.gap(start) >= 0:
            reach = ray_distance(start, ray, self.placed_in.spheres)
            start = start + (reach + CONTOUR_DEPTH) * ray if reach < math.inf else start
        self._exits.append((start, ray))
        self.placed_in = None
        return True


def _holding(movers: Spheres, point: Array) -> Spheres:
    """Return the grown movers that have the point well within them, as between two legs."""
    return movers.select(movers.gaps(point) < -movers.radii / 4) if len(movers) else NOTHING


def _is_front_of_a_solid(shell: Spheres, point: Array, ray: Array, reach: float) -> bool:
    """Tell whether the spheres within `reach` of a point are one object, which is around it.

    An object is taken to be as deep as it is wide. A wall runs on to the end of that reach.
    """
    if not len(shell) or shell.gaps(point).max() > reach - CONTOUR_DEPTH:
        return False
    offsets = shell.centers - point
    sides = offsets - np.outer(offsets @ ray, ray)
    width = norm(np.ptp(sides, axis=0))
    return bool(0 < (offsets @ ray).max() <= width and norm(sides.mean(axis=0)) < width / 2)


def _enclosed(point: Array, spheres: Spheres) -> bool:
    return bool((first_hit(point, directions(len(point), ENCLOSURE_RAYS), spheres) >= 0).all())
