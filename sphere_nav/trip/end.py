"""Where a trip ends: at the goal, or at the nearest safe place to it."""

from sphere_nav.geometry import norm, norms, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.motion.tick import Tick
from sphere_nav.safety import braked, stopping_distance
from sphere_nav.spheres import Array
from sphere_nav.trip.states import Event


class End:
    def __init__(self, goal: Array) -> None:
        self.goal = self.point = goal
        self.placed_in: FreeSpace | None = None
        self._solid = False  # whether the goal is in an obstacle, and not only in its margin
        self._exits: list[Array] = []  # directions from a blocked goal that have been tried

    def shift(self, goal: Array) -> None:
        self.goal, self.placed_in = goal, None

    def place(self, position: Array, free: FreeSpace, real: FreeSpace, tolerance: float) -> bool:
        """Find the end in `free`, and tell whether it is now the goal or clearly nearer to it."""
        goal, before = self.goal, self.point
        self.point, self.placed_in = free.nearest(goal, position), free
        if self.point is goal:
            self._exits = []
        elif self._exits:
            self.point = free.exit(goal, self._exits[-1])
        self._solid = self.point is not goal and real.gap(goal) < 0
        return self.point is goal or norm(before - goal) - norm(self.point - goal) > tolerance

    def try_another(self, position: Array) -> bool:
        """Give up a safe place that is walled off: for the goal's other side, then the robot's."""
        if self.point is self.goal or len(self._exits) == 2:
            return False
        self._exits.append(unit(position - self.goal if self._exits else self.goal - self.point))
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
