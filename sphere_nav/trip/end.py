"""Where a trip ends: at the goal, or at the nearest safe place to it."""

import math

from sphere_nav.geometry import directions, norm, ray_distance, unit
from sphere_nav.geometry.free_space import PLANE_RADIUS, FreeSpace
from sphere_nav.law.regions import first_hit
from sphere_nav.sensing.views import Seen
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Explanation, Reason

ENCLOSURE_RAYS = 128  # from the goal, all of which meet an outline that encloses it
OUTLINE_DEPTH = 0.1  # m into that outline, so that a ray from there starts in it despite noise


class End:
    def __init__(self, goal: Array) -> None:
        self.goal = self.point = goal
        self.placed_in: FreeSpace | None = None
        self.goal_in_solid = False  # whether the goal is in an obstacle, not only in its margin
        self._exits: list[tuple[Array, Array]] = []  # rays out of an obstacle that have been tried
        self.is_enclosed = False  # whether the goal lies within an outline, unseen

    def shift(self, goal: Array) -> None:
        self.goal, self.placed_in = goal, None

    def reset(self, goal: Array, keep_exits: bool) -> None:
        """Start again for a new goal, with or without the ways out that have been tried."""
        self.goal = self.point = goal
        self.placed_in, self.goal_in_solid = None, False
        if not keep_exits:
            self.is_enclosed, self._exits = False, []

    def place(self, position: Array, free: FreeSpace, real: FreeSpace, tolerance: float) -> bool:
        """Find the end in `free`, and tell whether it is now the goal or clearly nearer to it."""
        goal, before = self.goal, self.point
        self.point, self.placed_in = free.nearest(goal, position), free
        self.is_enclosed = self.is_enclosed and _enclosed(goal, free.spheres)
        if self.point is goal and not self.is_enclosed:
            self._exits = []
        elif self._exits:
            start, ray = self._exits[-1]
            self.point = free.exit(start if self.is_enclosed else goal, ray)
        elif self.goal_in_solid and norm(self.point - before) > tolerance:
            # From the middle of an obstacle all sides are about as near, and noise must not pick.
            kept = free.nearest(before, position)
            if norm(kept - goal) < norm(self.point - goal) + tolerance / 2:
                self.point = kept
        self.goal_in_solid = self.is_enclosed or self.point is not goal and real.gap(goal) < 0
        return self.point is goal or norm(before - goal) - norm(self.point - goal) > tolerance

    def try_other_side(self, position: Array) -> bool:
        """Give up a safe place that is walled off: for the goal's other side, then the robot's."""
        if self.point is self.goal or len(self._exits) == 2:
            return False
        return self._try(unit(position - self.goal if self._exits else self.goal - self.point))

    def try_outside(self, outline: Spheres, seen: Seen) -> bool:
        """Take an unseen goal within a grown outline to be inside a solid, and end outside it."""
        if self.is_enclosed or not len(seen.unseen(self.goal[None])):
            return False
        if not _enclosed(self.goal, outline):
            return False
        self.is_enclosed, self._exits = True, []
        return self._try(unit(outline.centers[outline.gaps(self.goal).argmin()] - self.goal))

    def obstruction(self) -> Explanation:
        """Return what keeps the robot from the goal."""
        goal, free = self.goal, self.placed_in
        assert free
        if free.fence and free.fence.gap(goal) < 0:
            return Explanation(Reason.GOAL_OUTSIDE_WORKSPACE)
        near = free.spheres.near(goal, norm(self.point - goal))
        for plane in near.centers[(near.radii >= PLANE_RADIUS) & (near.gaps(goal) < 0)]:
            is_floor = plane[-1] < goal[-1]
            return Explanation(Reason.GOAL_BELOW_FLOOR if is_floor else Reason.GOAL_ABOVE_CEILING)
        return Explanation(Reason.GOAL_IN_OBSTACLE, near.select(near.gaps(goal).argsort()[:1]))

    def _try(self, ray: Array) -> bool:
        start = self.goal
        if self.is_enclosed and self.placed_in and self.placed_in.gap(start) >= 0:
            reach = ray_distance(start, ray, self.placed_in.spheres)
            start = start + (reach + OUTLINE_DEPTH) * ray if reach < math.inf else start
        self._exits.append((start, ray))
        self.placed_in = None
        return True


def _enclosed(point: Array, spheres: Spheres) -> bool:
    return bool((first_hit(point, directions(len(point), ENCLOSURE_RAYS), spheres) >= 0).all())
