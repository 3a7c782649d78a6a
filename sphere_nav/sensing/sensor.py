"""What one sensor's earlier readings say about its next reading."""

import math
from collections import deque

import numpy as np

from sphere_nav.geometry import norm, norms, units
from sphere_nav.sensing.evidence import MAX_REMOVED_WIDTH
from sphere_nav.sensing.views import View
from sphere_nav.spheres import Array

RECENT_VIEW_AGE = 0.5  # A view is recent for this long (s).
MAX_CLEARING_GAP = 0.34  # A reading need not clear if the next comes this soon (s) after one did.
CLEARING_MARGIN = 0.1  # A point is seen to be empty if a ray runs on this far past the point (m).
BLIND_LOSS_SHARE = 0.75  # A sensor that fails loses this share of its echoes at once.
RELIABLE_RANGE_SHARE = 0.9  # An echo within this share of the range cannot have left the range.
# Lost echoes mean blindness if they span the first angle and a wide object, or the second angle.
MIN_BLIND_SPAN, SURE_BLIND_SPAN = math.radians(20), math.radians(80)
MIN_ECHOES = 10  # Fewer echoes may all be false, so their loss tells nothing.
MAX_KEPT_ECHOES = 200
MIN_BEARINGS, MAX_BEARINGS = 720, 7200  # for which a scanner's echoes are noted
MAX_FLOOR_FITS = 300


class Sensor:
    def __init__(self) -> None:
        self.blind = False
        self.views: list[View] = []  # The last two are kept, as each may have a false return.
        self._echoed = np.zeros(0, dtype=bool)  # for bearings that are spaced as the first scan's
        self._first_angle = 0.0
        self.pose: Array = np.zeros(3)  # the (x, y, yaw) of a scanner's last scan
        # A cloud's returns have had these extremes of range (m), and of the sine of elevation.
        self.ranges = self.rises = math.inf, -math.inf
        self.half_width = 0.0  # rad from its axis, as far as a cloud with no floor has had returns
        self.range = math.inf  # m within which all that it has seen is kept
        self._floor_depths: deque[float] = deque(maxlen=MAX_FLOOR_FITS)
        self._band_height = 0.0
        self.has_view = False  # whether the last reading told where the sensor looks
        self._count, self._returns = 0, np.zeros((0, 2))
        self._cleared_at, self._skipped = -math.inf, 0  # the last clearing (s), and readings since

    def has_recent_view(self, stamp: float) -> bool:
        """Tell whether the sensor's last reading came shortly before `stamp` (s)."""
        return bool(self.views) and abs(stamp - self.views[0].stamp) <= RECENT_VIEW_AGE

    def take_clearing_turn(self, stamp: float, is_urgent: bool) -> int:
        """Return for how many readings the one at `stamp` (s) clears; 0 if the next one can.

        The first two after a jump of odometry always clear, since spheres may then be misplaced.
        """
        period = stamp - self.views[0].stamp if len(self.views) > 1 else 0.0
        if not is_urgent and 0 < period < self._cleared_at + MAX_CLEARING_GAP - stamp:
            self._skipped += 1
            return 0
        readings, self._cleared_at, self._skipped = self._skipped + 1, stamp, 0
        return readings

    def recently_saw_through(self, points: Array, stamp: float) -> Array:
        """Tell which points the recent views showed to be empty."""
        result = np.zeros(len(points), dtype=bool)
        for view in self.views:
            if abs(stamp - view.stamp) <= RECENT_VIEW_AGE:
                result |= view.holds(points, CLEARING_MARGIN)
        return result

    def floor_depths(self, band_height: float) -> deque[float]:
        """Return how far below its band each cloud showed the floor (m), since the band changed."""
        if not math.isclose(band_height, self._band_height, abs_tol=1e-6):
            self._floor_depths.clear()
            self._band_height = band_height
        return self._floor_depths

    def ever_echoed(self, angles: Array, step: float, echoing: Array) -> Array:
        """Note the `echoing` beams of a scan, and tell for each beam if its bearing ever has.

        A cheap scanner sends another number of beams at each turn, so their indices mean nothing.
        """
        if not len(self._echoed):
            count = round(math.tau / max(step, math.tau / MAX_BEARINGS))
            self._echoed = np.zeros(
                count * math.ceil(MIN_BEARINGS / max(count, 1)) or 1, dtype=bool
            )
            self._first_angle = float(angles[0]) if len(angles) else 0.0
        count = len(self._echoed)
        places = np.rint((angles - self._first_angle) * (count / math.tau)).astype(int) % count
        self._echoed[places[echoing]] = True
        return self._echoed[places]

    def check(self, returns: Array, view: View, near: float, far: float) -> None:
        """Set `blind` if most echoes were lost at once, over more than one small object.

        Echoes that have left the ranges from `near` to `far` (m) are not lost.
        """
        self.blind = False
        if self._count >= MIN_ECHOES and len(returns) < (1 - BLIND_LOSS_SHARE) * self._count:
            before = self._returns[:, : len(view.origin)]
            facing = view if view.sector[1] >= MIN_BLIND_SPAN / 2 else self.views[0]
            ranges = norms(before - view.origin)
            due = (RELIABLE_RANGE_SHARE * ranges > near) & (ranges < RELIABLE_RANGE_SHARE * far)
            due &= facing.faces(before)
            if len(returns) < (1 - BLIND_LOSS_SHARE) * self._count * due.mean():
                offsets = before[due, :2] - view.origin[:2]
                rays = units(offsets)
                span = math.acos(max(min((rays @ rays.T).min(), 1.0), -1.0))
                wide = norm(np.ptp(offsets, axis=0)) > MAX_REMOVED_WIDTH and span > MIN_BLIND_SPAN
                self.blind = wide or span > SURE_BLIND_SPAN

    def forget_places(self) -> None:
        """Keep only what is known of the sensor itself."""
        self.views, self._count = [], 0

    def remember(self, echoes: Array, view: View) -> None:
        """Keep a reading's view, and its echoes from what stands still."""
        self._count, self._returns = len(echoes), echoes[:: len(echoes) // MAX_KEPT_ECHOES + 1]
        self.views = [view, *self.views[:1]]
