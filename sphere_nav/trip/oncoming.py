"""The other party of a standoff: who may be waiting for the robot, and where that one goes.

On a lidar, a robot that is slow or far off is never tracked as a mover. The views still show that
it has come, and that it leaves.
"""

import numpy as np

from sphere_nav.geometry import norm, norms, perpendicular, unit
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.sensing.movers import MIN_RETURNS, passes_round
from sphere_nav.sensing.sensor import CLEARING_MARGIN
from sphere_nav.sensing.views import View
from sphere_nav.spheres import NOTHING, Array, Spheres
from sphere_nav.tick import Tick

STANDOFF_RANGE = 2.0  # m from the robot, within which a mover that closes no route may be waiting
WAITING_SHARE = 0.3  # of max_speed, below which a mover counts as waiting
NEWCOMER_TIME = 10.0  # s; older views may be out of place, by the drift of odometry


class Oncoming:
    """Follows `other`, which is one sphere, grown by the robot."""

    def __init__(self, other: Spheres, tick: Tick) -> None:
        self.position = self._first = other.centers[0]  # where it was last tracked
        self.width = float(other.radii[0])  # m between the two centres as they pass
        self._robot = tick.position  # at first
        self.is_mover = False  # whether it is tracked as one, so that routes ignore it
        self._lost_for = 0.0  # s since it was last tracked
        self._front: Array | None = None  # a point of its surface, while it is not a mover
        self._slipped = 0.0  # m by which that point has moved

    @property
    def moved(self) -> float:
        """How far it has been tracked from where it first was (m)."""
        return norm(self.position - self._first)

    @property
    def retreat(self) -> float:
        """How far it has drawn back from the robot (m)."""
        return norm(self.position - self._robot) - norm(self._first - self._robot) + self._slipped

    def robots_retreat(self, position: Array) -> float:
        """Return how far the robot has drawn back (m), as the other would measure it."""
        if self._slipped:
            return norm(position - self._robot)
        return norm(position - self._first) - norm(self._robot - self._first)

    def measure_from_here(self, position: Array) -> None:
        """Count both retreats from the present places."""
        self._robot, self._first, self._slipped = position, self.position, 0.0

    def update(self, tick: Tick) -> None:
        others = Spheres.join([tick.movers, tick.paused]).in_dimension(len(self.position)).centers
        apart = norms(others - self.position)
        self._lost_for, self.is_mover = self._lost_for + tick.dt, False
        gate = self.width + self._lost_for * tick.settings.max_speed
        if len(near := (apart < gate).nonzero()[0]):
            # Beside a wall, the place where a mover paused stays listed after it has gone on.
            moving = near[near < len(tick.movers)]
            near = moving if len(moving) else near
            self.position, self._lost_for = others[near[apart[near].argmin()]], 0.0
            if len(moving):
                self._front, self._slipped, self.is_mover = None, 0.0, True
                return
        if tick.seen is not None:
            self._follow_front([layer.recent[0] for layer in tick.seen.layers], tick)

    def _follow_front(self, views: list[View], tick: Tick) -> None:
        """Once a view passes through the front, take the nearest echo for its new place."""
        if self._front is None:
            radius = self.width - tick.footprint.inflation
            front = self.position + radius * unit(tick.position - self.position)
        elif any(view.holds(self._front[None], CLEARING_MARGIN)[0] for view in views):
            front = self._front
        else:
            return
        near = tick.free.spheres.near(front, 0.0).centers
        if len(shown := np.vstack([near[view.ends_at(near, CLEARING_MARGIN)] for view in views])):
            nearest = shown[norms(shown - front).argmin()]
            if self._front is None or norm(nearest - front) > CLEARING_MARGIN:
                self._slipped += 0.0 if self._front is None else norm(nearest - front)
                self._front = nearest
        elif self._front is not None:
            self._slipped, self._front = self._slipped + self.width, None


def waiting_mover(stopped: Spheres, end: Array, has_route: bool, tick: Tick) -> Spheres:
    """Return a slow mover or one of the `stopped`, if the robot may be in its way."""
    slow = tick.movers.select(norms(tick.movers.motion) < WAITING_SHARE * tick.settings.max_speed)
    waiting = Spheres.join([stopped, slow])
    if has_route:
        waiting = waiting.near(tick.position, STANDOFF_RANGE)
    return _unless_it_can_pass(_first(waiting, end, tick), tick) if len(waiting) else NOTHING


def newcomer(end: Array, tick: Tick) -> Spheres:
    """Return what stands where a sensor has just seen free space, if the robot may be in its way.

    It is taken to be as large as the robot. What is plainly wider, as a door that has shut, is not.
    """
    if tick.seen is None or len(tick.position) != 2:
        return NOTHING
    points, found = tick.free.spheres.centers, [np.empty((0, 2))]
    for layer in tick.seen.layers:
        latest = layer.recent[0]
        shown = points[latest.ends_at(points, CLEARING_MARGIN)]
        is_new = np.zeros(len(shown), dtype=bool)
        for view in (old for old in layer.older if latest.stamp - old.stamp < NEWCOMER_TIME):
            held = view.holds(shown, CLEARING_MARGIN).nonzero()[0]
            is_new[held] |= passes_round(view, shown[held], CLEARING_MARGIN)
        found.append(shown[is_new])
    if len(points := np.vstack(found)) < MIN_RETURNS:
        return NOTHING
    radius = tick.footprint.outer_radius
    first = _first(Spheres(points, np.zeros(len(points))), end, tick).centers[0]
    beside = points[norms(points - first) < 4 * radius] @ perpendicular(unit(first - tick.position))
    if np.ptp(beside) > 2 * tick.footprint.inflation + CLEARING_MARGIN:
        return NOTHING
    front = points[norms(points - first) < 2 * radius].mean(axis=0)
    center = front + radius * unit(front - tick.position)
    return _unless_it_can_pass(Spheres([center], [radius + tick.footprint.inflation]), tick)


def _first(spheres: Spheres, end: Array, tick: Tick) -> Spheres:
    """Return the nearest; of two that are about as near, the one toward the end of the trip."""
    return spheres.select((2 * spheres.gaps(tick.position) + spheres.gaps(end)).argsort()[:1])


def _unless_it_can_pass(other: Spheres, tick: Tick) -> Spheres:
    """Return nothing if there is room for the other on every side of the robot."""
    radius, (spheres, fence) = other.radii[0] - tick.footprint.inflation, tick.free
    is_apart = norms(spheres.centers - other.centers[0]) > radius + CLEARING_MARGIN
    room = FreeSpace(spheres.select(is_apart), fence).gap(tick.position)
    return NOTHING if room > 2 * radius + tick.footprint.margin else other
