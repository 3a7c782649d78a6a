"""Switchbacks, by which a drone that cannot look up or down gains height within its camera's view.

The straight way to a steep target would be a long creep into space that nothing has shown. So the
drone heads for the end of a gentle ramp instead, and for another, until the target is in view.
"""

import math

import numpy as np

from sphere_nav.geometry import TINY, norm, norms, on_circle, segment_gaps, unit
from sphere_nav.sensing.views import WITHIN_VIEW, Seen
from sphere_nav.spheres import Array
from sphere_nav.tick import Tick

RAMP_SHARE = 0.55  # of the view's elevations; on a steeper ramp the body's top is seen too late
BEARINGS = on_circle(np.arange(16) * math.tau / 16)
# These are multiples of the distance from which the view is tall enough to hold the body.
LENGTHS = np.array([3.0, 5.0, 8.0])  # of the ramps that are tried
LONGEST_CREEP = 2.0  # A shorter unseen stretch takes less time than a switchback.
TURN_COST = 2.5  # for each right angle
SHORTFALL_COST = 1.5  # for each metre of ramp that is still needed, since that takes more turns
SAMPLES = 40  # places on the straight way that are tested


class Switchback:
    def __init__(self) -> None:
        self._end: Array | None = None  # of the present ramp
        self._target = self._tried_at = np.full(3, np.inf)

    def waypoint(self, target: Array, tick: Tick) -> Array | None:
        """Return the end of the ramp to fly now, or None to head for the target."""
        seen, position = tick.seen, tick.position
        may_turn = tick.measured.yaw is not None and tick.settings.heading != 'hold'
        if len(target) != 3 or seen is None or not may_turn:
            return None
        low, high = seen.widest.rises
        rise, on_ramp = max((high - low) / 2, TINY), self._end is not None
        blind = tick.footprint.seen_radius / rise
        steepest = (RAMP_SHARE if on_ramp else WITHIN_VIEW) * rise
        if abs(unit(target - position)[2]) <= steepest or not low < 0 < high:
            self._end = None
        elif self._needs_ramp(target, blind, tick):
            self._target, self._tried_at = target, position
            longest = 0.0 if on_ramp else LONGEST_CREEP * blind
            is_blind = _unseen_length(position, target, seen) > longest
            self._end = _best_ramp(target, RAMP_SHARE * rise, blind, tick) if is_blind else None
        return self._end

    def _needs_ramp(self, target: Array, blind: float, tick: Tick) -> bool:
        """Tell whether the present ramp is done or blocked, or it is time to look for a first."""
        end, position = self._end, tick.position
        if norm(target - self._target) > blind:
            return True
        if end is None:
            return norm(position - self._tried_at) > blind / 4
        return norm(end - position) < blind or not _are_clear(end[None], 0.0, tick)[0]


def _unseen_length(start: Array, end: Array, seen: Seen) -> float:
    return len(seen.unseen(np.linspace(start, end, SAMPLES))) / SAMPLES * norm(end - start)


def _best_ramp(target: Array, sine: float, blind: float, tick: Tick) -> Array | None:
    """Return the end of the clear ramp by which the target is reached soonest, if any is clear."""
    offset, slope = target - tick.position, math.tan(math.asin(sine))
    lengths, ways = np.repeat(blind * LENGTHS, len(BEARINGS)), np.tile(BEARINGS, (len(LENGTHS), 1))
    climbs = np.clip(offset[2], -slope * lengths, slope * lengths)
    ends = tick.position + np.column_stack([lengths[:, None] * ways, climbs])
    onward = (target - ends)[:, :2]
    left = np.maximum(norms(onward), TINY)
    shortfalls = np.maximum(np.abs(offset[2] - climbs) / slope - left, 0.0)
    facing = on_circle(np.array(tick.model.turn.yaw))
    turns = 2 - ways.dot(facing) - (ways * onward).sum(axis=1) / left
    costs = lengths + left + SHORTFALL_COST * shortfalls + TURN_COST * blind * turns
    is_clear = _are_clear(ends, tick.footprint.margin, tick)
    return ends[is_clear][costs[is_clear].argmin()] if is_clear.any() else None


def _are_clear(ends: Array, room: float, tick: Tick) -> Array:
    """Tell which ends (k, 3) have `room` (m), and a straight way that at most grazes a margin."""
    free, starts = tick.routing, np.tile(tick.position, (len(ends), 1))
    gaps = segment_gaps(starts, ends, free.spheres).min(axis=1, initial=np.inf)
    allowed = min(free.gap(tick.position), 0.0) + room / 2 - tick.footprint.margin
    return (gaps >= allowed) & np.array([free.gap(end) >= room for end in ends])
