"""Where a trip ends: at the goal, or at the nearest safe place to it."""

from __future__ import annotations

import math

from sphere_nav.geometry import directions, norm, norms, ray_distance, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.law.regions import first_hit
from sphere_nav.motion.tick import Tick
from sphere_nav.safety import braked, stopping_distance
from sphere_nav.sensing.views import Sensed
from sphere_nav.spheres import Array, Spheres
from sphere_nav.trip.states import Event

RAYS = 128  # from the goal, all of which meet an outline that encloses it
INTO = 0.1  # m into that outline, so that a ray from there stays in it as its spheres change


class End:
    def __init__(self, goal: Array) -> None:
        self.goal = self.point = goal
        self.placed_in: FreeSpace | None = None
        self._solid = False  # whether the goal is in an obstacle, and not only in its margin
        self._exits: list[tuple[Array, Array]] = []  # rays out of an obstacle that have been tried
        self._walled_in = False  # whether the goal lies within an outline, unseen

    def shift(self, goal: Array) -> None:
        self.goal, self.placed_in = goal, None

    def moved_to(self, goal: Array) -> End:
        """Return the end for about the same goal, which keeps what was learnt of an outline."""
        end = End(goal)
        if self._walled_in:
            end._walled_in, end._exits = True, self._exits
        return end

    def place(self, position: Array, free: FreeSpace, real: FreeSpace, tolerance: float) -> bool:
        """Find the end in `free`, and tell whether it is now the goal or clearly nearer to it."""
        goal, before = self.goal, self.point
        self.point, self.placed_in = free.nearest(goal, position), free
        self._walled_in = self._walled_in and _enclosed(goal, free.spheres)
        if self.point is goal and not self._walled_in:
            self._exits = []
        elif self._exits:
            start, ray = self._exits[-1]
            self.point = free.exit(start if self._walled_in else goal, ray)
        elif self._solid and norm(self.point - before) > tolerance:
            # From the middle of an obstacle all sides are about as near, and noise must not pick.
            kept = free.nearest(before, position)
            if norm(kept - goal) < norm(self.point - goal) + tolerance / 2:
                self.point = kept
        self._solid = self._walled_in or self.point is not goal and real.gap(goal) < 0
        return self.point is goal or norm(before - goal) - norm(self.point - goal) > tolerance

    def try_another(self, position: Array) -> bool:
        """Give up a safe place that is walled off: for the goal's other side, then the robot's."""
        if self.point is self.goal or len(self._exits) == 2:
            return False
        return self._try(unit(position - self.goal if self._exits else self.goal - self.point))

    def try_outside(self, sensed: Sensed, growth: float) -> bool:
        """Take an unseen goal within an outline to be inside a solid, and end outside of that."""
        outline = sensed.remembered.grown(growth)
        if self._walled_in or not len(sensed.seen.unseen(self.goal[None])):
            return False
        if not _enclosed(self.goal, outline):
            return False
        self._walled_in, self._exits = True, []
        return self._try(unit(outline.centers[outline.gaps(self.goal).argmin()] - self.goal))

    def _try(self, ray: Array) -> bool:
        start = self.goal
        if self._walled_in and self.placed_in and self.placed_in.gap(start) >= 0:
            reach = ray_distance(start, ray, self.placed_in.spheres)
            start = start + (reach + INTO) * ray if reach < math.inf else start
        self._exits.append((start, ray))
        self.placed_in = None
        return True

    def reached(self, tick: Tick, stalled: bool, standing: bool) -> Event | None:
        """Tell whether the robot, braking now, comes to rest at the end.

        It aims for the inner half of the tolerance, which leaves the outer half to noise, unless
        it has settled within the whole.
        """
        accel, tolerance = tick.settings.max_accel, tick.settings.goal_tolerance
        if norm(self.point - tick.position) > tolerance + tick.horizon:
            return None
        rests, settled = tick.position[None], True
        if tick.settings.mode != 'paper':
            brake = braked(tick.flight.velocity, accel, tick.dt)
            rests = tick.flight.points + unit(brake) * stopping_distance(
                norm(brake), accel, tick.dt
            )
            settled = stalled or standing
        if norms(rests - self.point).max() > (tolerance if settled else tolerance / 2):
            return None
        if not self._solid and norms(rests - self.goal).max() <= tolerance:
            return Event.REACHES_GOAL
        short = self._solid or stalled or norm(self.point - self.goal) > tolerance
        return Event.REACHES_END if short else None


def _enclosed(point: Array, spheres: Spheres) -> bool:
    return bool((first_hit(point, directions(len(point), RAYS), spheres) >= 0).all())
