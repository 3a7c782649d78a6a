"""One trip to one goal: where it ends, and when it is over."""

from __future__ import annotations

import math

from sphere_nav import safety
from sphere_nav.geometry import norm, norms, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.aim import Aim
from sphere_nav.motion.tick import Tick
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array, Spheres
from sphere_nav.status import Status
from sphere_nav.trip.progress import Progress

STALL = 1.5  # s without progress after which the robot has settled where it is


class Trip:
    def __init__(self, goal: Array, yaw: float | None, aim: Aim) -> None:
        self.goal, self.yaw, self.aim = goal, yaw, aim
        self.end = goal  # the goal, or the nearest safe place to it
        self.progress = Progress()
        self.first_yaw: float | None = None
        self.outcome: Status | None = None  # latched once the robot will come to rest at the end
        self.over = False  # and it has
        self._placed_in: FreeSpace | None = None
        self._goal_is_solid = False
        self._ways_out: list[Array] = []  # directions from a blocked goal that have been tried

    @property
    def stalled(self) -> bool:
        return self.progress.idle > STALL

    def shift(self, goal: Array, yaw: float | None) -> None:
        self.goal, self.yaw, self._placed_in = goal, yaw, None

    def place_end(
        self, position: Array, free: FreeSpace, obstacles: Spheres, settings: Settings
    ) -> None:
        """Find where the trip ends among the present obstacles."""
        if free is self._placed_in:
            return
        before, self.end, self._placed_in = self.end, free.nearest(self.goal, position), free
        if self.end is self.goal:
            self._ways_out = []
        elif self._ways_out:
            self.end = free.exit(self.goal, self._ways_out[-1])
        solid = FreeSpace(obstacles.in_dimension(len(position)), settings.workspace(len(position)))
        self._goal_is_solid = self.end is not self.goal and solid.gap(self.goal) < 0
        self.progress.retry()
        gained = norm(before - self.goal) - norm(self.end - self.goal)
        if self.outcome is Status.GOAL_BLOCKED and (
            self.end is self.goal or gained > settings.goal_tolerance
        ):
            self.outcome, self.over, self.progress = None, False, Progress()

    def ending(self, tick: Tick) -> Status | None:
        """Return why the robot should come to rest, if it should."""
        aim, progress = self.aim, self.progress
        if not self.outcome and aim.on_last_leg:
            self._check_arrival(tick)
        if aim.unreachable and self.end is not self.goal and len(self._ways_out) < 2:
            # The nearest safe place is walled off: try the other side, then the robot's.
            way = tick.position - self.goal if self._ways_out else self.goal - self.end
            self._ways_out.append(unit(way))
            self._placed_in = None
            aim.guide.forget()
        if self.outcome or aim.unreachable or aim.searching:
            progress.restart()
            return self.outcome or (Status.UNREACHABLE if aim.unreachable else None)
        stalls = progress.idle // STALL
        progress.update(aim.remaining, tick)
        if progress.idle // STALL > stalls and not progress.lost:
            aim.guide.stalled(progress.idle + 2 * STALL > tick.settings.progress_timeout)
        return Status.NO_PROGRESS if progress.given_up else None

    def status(self, ending: Status | None, resting: bool, tick: Tick) -> Status:
        """Return what to report. An ending is reported only once the robot is at rest."""
        if not ending:
            return Status.NO_PROGRESS if self.progress.lost else Status.MOVING
        if not resting:
            return Status.MOVING
        if (
            ending is Status.ARRIVED
            and norm(tick.position - self.goal) > tick.settings.goal_tolerance
        ):
            self.outcome = None  # the base did not stop where it should have
            return Status.MOVING
        self.over = ending is self.outcome
        return ending

    def yaw_target(
        self, yaw: float, velocity: Array, ending: Status | None, settings: Settings
    ) -> float | None:
        """Return the yaw to turn to, or None to stop turning."""
        if self.first_yaw is None:
            self.first_yaw = yaw
        if ending and ending is not self.outcome:
            return None
        if settings.heading == 'travel':
            level = norm(velocity[:2]) > 0.3 * norm(velocity)
            under_way = not ending and self.aim.remaining > 2 * settings.goal_tolerance
            return math.atan2(velocity[1], velocity[0]) if level and under_way else None
        return self.yaw if settings.heading == 'goal' and self.yaw is not None else self.first_yaw

    def _check_arrival(self, tick: Tick) -> None:
        """Latch the outcome if the robot, braking now, comes to rest at the end.

        It aims for the inner half of the tolerance, which leaves the outer half to noise, unless
        it has settled within the whole.
        """
        settings, tolerance = tick.settings, tick.settings.goal_tolerance
        if norm(self.end - tick.position) > tolerance + tick.horizon:
            return
        rests, settled = tick.position[None], True
        if settings.mode != 'paper':
            brake = safety.braked(tick.flight.velocity, settings.max_accel, tick.dt)
            rests = tick.flight.points + unit(brake) * safety.stopping_distance(
                norm(brake), settings.max_accel, tick.dt
            )
            settled = self.stalled or not self.progress.idle and not tick.speed
        if norms(rests - self.end).max() > (tolerance if settled else tolerance / 2):
            return
        if not self._goal_is_solid and norms(rests - self.goal).max() <= tolerance:
            self.outcome = Status.ARRIVED
        elif self._goal_is_solid or self.stalled or norm(self.end - self.goal) > tolerance:
            self.outcome = Status.GOAL_BLOCKED
