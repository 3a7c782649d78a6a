"""Following a global planner's path: a target that slides along it."""

import math

import numpy as np

from sphere_nav.geometry import norm, norms, path_gaps, segment_gaps
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.guidance.route import Route
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

MIN_LOOK_AHEAD = 0.5  # m; the least that the target is ahead. Smaller features of a plan are cut.
LOOK_AHEAD_TIME = 0.5  # s; at speed, the target is this much travel ahead
STEP = 0.1  # m between the points of a plan that are tested
HELD_WITHIN = 3.0  # m along a new plan, within which the last plan's target is looked for
LOOP_START = 2.0  # m from the start of a loop, within which the robot drives all of it
CUSP_RANGE = 50.0  # m ahead along a plan, within which a cusp is looked for


class PlanFollower:
    def __init__(self, points: Array, held: Array | None = None) -> None:
        """`held` is the last plan's target, if that was out of sight."""
        self.route = Route(points)
        self.mark = -1.0  # how far along the plan the target is; negative until the robot joins
        self.in_sight = True
        self.repeats_hidden_target = False  # whether the last plan led to the same hidden target
        self._held = held

    @property
    def held(self) -> Array | None:
        """The target, while it is out of sight."""
        if self.mark < 0:
            return self._held
        return None if self.in_sight else self.route.at(self.mark)

    @property
    def at_end(self) -> bool:
        return self.mark >= self.route.length

    def is_same(self, points: Array) -> bool:
        """Tell whether this is the same plan, though a correction may have moved it a little."""
        ours, theirs = self.route, Route(points)
        return (
            ours.points.shape == theirs.points.shape
            and np.allclose(ours.marks, theirs.marks, atol=STEP / 10)
            and bool(norms(ours.points - theirs.points).max() < MIN_LOOK_AHEAD)
        )

    def shift(self, points: Array) -> None:
        """Take the same plan in corrected coordinates."""
        progress, self.route = self.route.progress, Route(points)
        self.route.progress = min(progress, self.route.length)

    def skip(self) -> None:
        """Give up a target that cannot be reached, for one twice as far along."""
        self.mark = min(2 * self.mark - self.route.progress + MIN_LOOK_AHEAD, self.route.length)

    def rewind(self) -> None:
        self.mark, self.in_sight = self.route.progress, True

    def target(self, way_left: float, tick: Tick) -> Array:
        """Return the point of the plan to go to. Guidance's way to the last is `way_left` long.

        A target out of sight is held until that way is within the look-ahead. Where the plan runs
        deep into a grown obstacle within the horizon, the target moves on past that at once.
        """
        position, free, footprint = tick.position, tick.routing, tick.footprint
        # A base that steers looks farther ahead, or it would slow for each ripple of the plan.
        speed = tick.speed + tick.top_speed * tick.model.steers
        route, look_ahead = self.route, max(MIN_LOOK_AHEAD, LOOK_AHEAD_TIME * speed)
        depth = footprint.inflation / 2
        if self.mark < 0:
            self._join(position)
        route.advance(position, self.mark)
        if self.in_sight or way_left < look_ahead or _sees(position, route.at(self.mark), free):
            self.mark = max(self.mark, route.progress + look_ahead)
            marks = np.arange(route.progress, route.progress + look_ahead + tick.horizon, STEP)
            near = free.spheres.near(route.at(route.progress), look_ahead + tick.horizon)
            blocked = (path_gaps(route.at(marks), near) < -depth).nonzero()[0]
            if len(blocked):
                run = np.split(blocked, (np.diff(blocked) > 1).nonzero()[0] + 1)[0]
                self.mark = max(self.mark, marks[run[-1]] + look_ahead)
        while self.mark < route.length and (gap := _gap_inside(route.at(self.mark), free)) < 0:
            self.mark += max(-gap, STEP) + (look_ahead if gap < -depth else 0.0)
        self.mark = min(self.mark, route.length)
        if footprint.overhang:
            self._stop_at_tight_cusp(free, footprint.overhang)
        target = route.at(self.mark)
        self.in_sight = _sees(position, target, free)
        self.repeats_hidden_target &= not self.in_sight
        return target

    def _stop_at_tight_cusp(self, free: FreeSpace, overhang: float) -> None:
        """Keep a polygon from skipping a visit to a place that only it fits, as up an aisle."""
        if self.mark <= self.route.progress + MIN_LOOK_AHEAD:
            return
        cusps = self._cusps(self.route.progress, min(self.mark, self.route.progress + CUSP_RANGE))
        for mark in cusps[(cusps > self.route.progress + MIN_LOOK_AHEAD) & (cusps < self.mark)]:
            if -overhang < _gap_inside(self.route.at(mark), free) < 0:
                self.mark = float(mark)
                return

    def _cusps(self, begin: float, end: float) -> Array:
        """Return the marks at which the plan doubles back, from just past `begin` to past `end`."""
        end = min(end + 2 * MIN_LOOK_AHEAD, self.route.length)
        marks = STEP * np.arange(max(math.floor(begin / STEP) - 1, 0), math.ceil(end / STEP) + 1)
        points, span = self.route.at(marks), round(MIN_LOOK_AHEAD / STEP)
        chords = norms(points[2 * span :] - points[: -2 * span])
        is_least = (chords[1:-1] <= chords[:-2]) & (chords[1:-1] < chords[2:])
        return marks[span + 1 + (is_least & (chords[1:-1] < MIN_LOOK_AHEAD)).nonzero()[0]]

    def _join(self, position: Array) -> None:
        """Start at the first place where the plan comes about as near as it ever does.

        Near the start of a loop its last stretch may be nearer, and so only the first one counts.
        """
        route = self.route
        first, limit = norm(route.points[0] - position), math.inf
        if norm(route.points[-1] - route.points[0]) < MIN_LOOK_AHEAD and first < LOOP_START:
            limit = min(2 * first, route.length / 4)
        marks = np.minimum(route.nearest_marks(position), limit)
        distances = norms(route.at(marks) - position)
        route.progress = float(marks[(distances <= distances.min() + MIN_LOOK_AHEAD).argmax()])
        route.advance(position, route.progress + 2 * MIN_LOOK_AHEAD)
        self.mark = route.progress
        if self._held is not None and len(self._held) == len(position):
            marks = self.mark + np.arange(0, HELD_WITHIN, STEP)
            self._keep_target(np.minimum(marks, route.length))

    def _keep_target(self, marks: Array) -> None:
        """Keep a held target that is on this plan, so that no plan ends a detour half way."""
        distances = norms(self.route.at(marks) - self._held)
        if distances.min() < MIN_LOOK_AHEAD / 2:
            self.mark, self.in_sight = float(marks[distances.argmin()]), False
            self.repeats_hidden_target = True


def _sees(position: Array, target: Array, free: FreeSpace) -> bool:
    near = free.spheres.around(position, norm(target - position))
    return bool((segment_gaps(position[None], target[None], near) >= 0).all())


def _gap_inside(point: Array, free: FreeSpace) -> float:
    """Return the gap, which is exact only where it is negative."""
    return free.around(point, 0.0).gap(point)
