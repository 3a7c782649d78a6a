"""The one rule by which readings make and unmake spheres. docs/sensing.md gives the reasons.

Each sphere has a weight. Echoes raise the weight, and rays that pass through the sphere lower it.
A sphere is an obstacle from when its weight reaches OBSTACLE_WEIGHT until the weight is back at 0.
"""

import math
from typing import Protocol

import numpy as np

from sphere_nav.geometry import norms, units
from sphere_nav.geometry.jump import Jump
from sphere_nav.sensing.points import bearings_of, nearest, pick
from sphere_nav.sensing.views import View
from sphere_nav.spheres import Array, Spheres

OBSTACLE_WEIGHT, MAX_WEIGHT = 3.0, 6.0
HIT_WEIGHT = OBSTACLE_WEIGHT  # Neighbouring beams or an earlier reading support the return.
ISOLATED_WEIGHT = 2.0  # The return stands alone, in space that was just seen to be empty.
VEIL_WEIGHT = 0.3  # The return lies between a near and a far surface, as from a beam on an edge.
MISS_WEIGHT = 3.0  # A ray passes through the sphere, and ends on something beyond.
NO_ECHO_WEIGHT = 0.5  # A ray passes through the sphere with no echo, where an echo was due.
# A point that is seen once, and is then hidden from the same pose, is probably a reflection.
REFLECTION_WEIGHT = 0.05

RANGE_TOLERANCE = 0.05  # Two ranges (m), or two cosines of incidence, agree within this much.
SAME_POSE_TOLERANCE = 0.01  # Both agree within this much if the sensor has not moved.
MATCH_DISTANCE = 0.07  # An earlier return supports a new one within this distance (m).
FILL_RATIO = 0.95  # A new sphere holds its returns within this share of its radius.
CONFIRM_TIMEOUT = 1.0  # A sphere that is not yet an obstacle waits this long for an echo (s).
MOVER_DETECTION_DELAY = 1.0  # A mover may make spheres for this long (s) before it is detected.
HEAD_ON_COSINE = math.cos(math.pi / 4)  # No surface is taken to lose its echo at a smaller angle.
MAX_REMOVED_WIDTH = 2.0  # A wider object (m) that loses its echoes at once is dark, and not gone.
CLUSTER_GAP = 0.3  # Spheres that are farther apart (m) belong to different objects.

ROW = np.dtype(
    [
        ('cell', np.int64),
        ('point', float, 3),  # The height is kept in 2D too: only a ray at that height clears.
        ('stamp', float),  # the time of the last echo (s)
        ('born', float),  # the time of the first echo (s)
        ('update', np.int64),  # the number of the reading with the last echo
        ('weight', np.float32),
        ('normal', np.float32),  # the bearing that the surface faces (rad)
        ('reach', np.float32),  # the longest range that has given an echo (m)
        ('slant', np.float32),  # the least cosine of incidence that has given an echo
        ('solid', bool),  # whether the sphere is an obstacle
        ('silent', bool),  # whether the last ray through the sphere had no echo
    ],
    align=True,
)
ROW_BYTES = np.dtype((np.void, ROW.itemsize))  # Rows are joined far faster as plain bytes.


class Reading(Protocol):
    """A scan or a cloud."""

    origin: Array  # m
    stamp: float  # s
    returns: Array  # (3, k)
    echoes: Array  # (k, n); the returns that are surely real, whether obstacles or not
    view: View
    skew: float  # The bearings may be out by this much (rad), for want of each beam's time.

    def contour(self) -> Array:
        """Return the nearest obstacle (k, 2) along each bearing, in the order of the bearings."""

    def weights(self, which: Array) -> Array:
        """Return the weight of each of these returns, given this reading and the last ones."""

    def corrections(self, which: Array) -> Array:
        """Return the offset (k, 3) from each of these returns to its neighbours' surface (m)."""

    def normals(self, which: Array) -> Array:
        """Return the bearing that the surface faces at each of these returns (rad)."""

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        """Return how surely a ray with an echo passed each sphere, and whether one without did."""


class Evidence:
    """The weighted spheres, all of one `radius` (m), indexed by the cells of a grid."""

    rows: Array  # sorted by cell
    points: Array  # (m, 3); the point of each row, stored by column

    def __init__(self, radius: float, dimension: int) -> None:
        self.updates = 0
        self.has_specks = False  # whether the last reading had a lone return in empty space
        self._set_rows(np.zeros(0, dtype=ROW))
        self._radius, self._dimension = radius, dimension
        self._cell = 2 * radius / math.sqrt(dimension) * (1 - 1e-6)  # A sphere holds a cell.

    def spheres(self) -> Spheres:
        """Return those that are obstacles."""
        solid = self.rows['solid'].nonzero()[0]
        columns = self.points.T[: self._dimension].take(solid, axis=1)
        return Spheres.unchecked(columns, np.full(len(solid), self._radius))

    def keep(self, wanted: Array) -> None:
        """Drop the rows that the mask leaves out."""
        if np.count_nonzero(wanted) < len(wanted):
            self._set_rows(self.rows.compress(wanted))

    def add(self, reading: Reading, movers: Spheres, clears_for: int = 1) -> None:
        """Add a reading, without its returns from the `movers`.

        Its rays count for `clears_for` readings: none, or itself and those that were skipped.
        """
        self.updates, self.has_specks = self.updates + 1, False
        cells = self._cells(reading.returns)
        order = cells.argsort()
        if len(movers):
            order = order[~within(reading.returns[:2].T, movers)[order]]
            young = (reading.stamp - self.rows['born'] < MOVER_DETECTION_DELAY).nonzero()[0]
            trail = Spheres.join(movers.after(-time) for time in (0, MOVER_DETECTION_DELAY / 4))
            kept = np.ones(len(self.rows), dtype=bool)
            kept[young] = ~within(pick(self.points[:, :2], young), trail)
            self.keep(kept)
        holders = self._holders(cells[order], reading.returns.take(order, axis=1))
        held = holders >= 0
        fresh = order[~held]
        new = self._new_rows(reading, cells[fresh], fresh)
        self._add_hits(reading, holders[held], order[held])
        if clears_for:
            self._add_misses(reading, clears_for)
        self._merge(new, reading.stamp)

    def carry(self, jump: Jump) -> None:
        """Move every sphere with the frame."""
        rows, n = self.rows.copy(), self._dimension
        rows['point'][:, :n] = jump.carry(self.points[:, :n])
        rows['cell'], rows['normal'] = self._cells(rows['point'].T), rows['normal'] + jump.turn
        self._set_rows(rows.take(rows['cell'].argsort(kind='stable')))

    def _cells(self, columns: Array) -> Array:
        cells = np.zeros(columns.shape[1], dtype=np.int64)
        for axis in columns[: self._dimension]:
            cells = cells << 21 | np.floor(axis / self._cell).astype(np.int64) & 0x1FFFFF
        return cells

    def _set_rows(self, rows: Array) -> None:
        self.rows, self.points = rows, rows['point'].copy(order='F')

    def _merge(self, new: Array, stamp: float) -> None:
        """Sort in the new rows, and drop the rows that have no weight or were not confirmed."""
        rows = self.rows
        if len(new):
            rows = np.concatenate([rows.view(ROW_BYTES), new.view(ROW_BYTES)]).view(ROW)
        wanted = rows['weight'] > 0
        if len(unsure := (~rows['solid']).nonzero()[0]):
            old = unsure[unsure < len(self.rows)]
            wanted[old] &= np.abs(stamp - rows['stamp'][old]) <= CONFIRM_TIMEOUT
            rows['solid'][unsure] = rows['weight'][unsure] >= OBSTACLE_WEIGHT
        if len(new):
            kept = wanted.nonzero()[0]
            self._set_rows(rows.take(kept[rows['cell'][kept].argsort(kind='stable')]))
        else:
            self.keep(wanted)

    def _holders(self, cells: Array, returns: Array) -> Array:
        """Return, for each return, a row of the same cell whose sphere holds the return, or -1."""
        columns, returns = self.points.T[: self._dimension], returns[: self._dimension]
        known = np.concatenate([self.rows['cell'], [-1]])
        slots, holders = known[:-1].searchsorted(cells), np.full(len(cells), -1)
        trying = (known[slots] == cells).nonzero()[0]
        while len(trying):  # A cell can hold a few spheres: try the first of each, then the next.
            tried = slots[trying]
            offsets = returns.take(trying, axis=1) - columns.take(tried, axis=1)
            inside = np.add.reduce(offsets * offsets) <= self._radius**2
            holders[trying] = np.where(inside, tried, -1)
            trying = trying[~inside & (known[tried + 1] == known[tried])]
            slots += 1
        return holders

    def _new_rows(self, reading: Reading, cells: Array, which: Array) -> Array:
        """Return a sphere for each cell of these returns, which come sorted by cell."""
        if not len(cells):
            return self.rows[:0]
        firsts = (cells != np.concatenate([[-1], cells[:-1]])).nonzero()[0]
        new, n = np.zeros(len(firsts), dtype=ROW), self._dimension
        returns = reading.returns.take(which, axis=1)
        low, high = (ufunc.reduceat(returns, firsts, axis=1) for ufunc in (np.minimum, np.maximum))
        # Noise must not thicken a wall, so each sphere moves toward the surface, as far as it
        # still holds its returns.
        shifts, normals = reading.corrections(which[firsts]), reading.normals(which[firsts])
        room = np.maximum(FILL_RATIO * self._radius - norms((high - low).T[:, :n]) / 2, 0.0)
        shares = room / np.maximum(norms(shifts), room + 1e-12)
        centers = (low + high).T / 2 + shifts * shares[:, None]
        if n == 2:  # A sphere takes a real return's height, as there may be air between two.
            centers[:, 2] = low[2]
        weights = np.maximum.reduceat(reading.weights(which), firsts)
        if len(isolated := (weights == ISOLATED_WEIGHT).nonzero()[0]):
            others = pick(self.points[:, :n], (self.rows['weight'] >= ISOLATED_WEIGHT).nonzero()[0])
            matched = nearest(centers[isolated, :n], others)[0] < MATCH_DISTANCE
            weights[isolated[matched]] = HIT_WEIGHT
            self.has_specks = True
        new['cell'], new['point'], new['update'] = cells[firsts], centers, self.updates
        new['stamp'] = new['born'] = reading.stamp
        new['weight'], new['normal'] = weights, normals
        new['reach'], new['slant'] = _range_and_incidence(centers - reading.origin, new['normal'])
        return new

    def _add_hits(self, reading: Reading, holders: Array, which: Array) -> None:
        """Add the weights of the returns `which` to the spheres that hold them."""
        rows, points, weights = self.rows, self.points, np.zeros(len(self.rows))
        weights[holders] = HIT_WEIGHT
        if len(unsure := (~rows['solid'][holders]).nonzero()[0]):
            holders, which = holders[unsure], which[unsure]
            errors = pick(reading.returns.T, which) - pick(points, holders)
            again = norms(errors[:, : self._dimension]) < MATCH_DISTANCE
            found = reading.weights(which)
            self.has_specks |= ISOLATED_WEIGHT in found
            weights[holders] = np.where(again | (found == HIT_WEIGHT), found, VEIL_WEIGHT)
        hit = (weights > 0).nonzero()[0]
        reach, slant = _range_and_incidence(pick(points, hit) - reading.origin, rows['normal'][hit])
        rows['weight'][hit] = np.minimum(rows['weight'][hit] + weights[hit], MAX_WEIGHT)
        rows['reach'][hit] = np.maximum(rows['reach'][hit], reach)
        rows['slant'][hit] = np.minimum(rows['slant'][hit], slant)
        rows['stamp'][hit], rows['update'][hit] = reading.stamp, self.updates
        rows['silent'][hit] = False

    def _add_misses(self, reading: Reading, readings: int) -> None:
        """Lower the weights of the spheres that the reading contradicts, for so many `readings`."""
        rows, points = self.rows, self.points
        old = ((rows['update'] < self.updates) & (rows['stamp'] <= reading.stamp)).nonzero()[0]
        offsets = pick(points, old) - reading.origin
        # A skipped reading counts against a sphere only if it came after the sphere's last echo.
        times = np.minimum(self.updates - rows['update'], readings)
        certainty, silent = reading.passes(offsets, self._radius)
        if len(passed := (certainty > 0).nonzero()[0]):
            rows['weight'][old[passed]] -= MISS_WEIGHT * certainty[passed] * times[old[passed]]
        if len(quiet := silent.nonzero()[0]):
            self._add_lost_echoes(old[quiet], pick(offsets, quiet), times)

        # A sphere was first seen from this pose if its range and its incidence are unchanged.
        unsure = (rows['weight'][old] < MAX_WEIGHT).nonzero()[0]
        errors = norms(pick(offsets, unsure)) - rows['reach'][old[unsure]]
        if not len(alike := old[unsure[np.abs(errors) < SAME_POSE_TOLERANCE]]):
            return
        slant = _range_and_incidence(pick(points, alike) - reading.origin, rows['normal'][alike])[1]
        if len(reflections := alike[np.abs(slant - rows['slant'][alike]) < SAME_POSE_TOLERANCE]):
            facing = reading.view.faces(pick(points[:, : len(reading.view.origin)], reflections))
            rows['weight'][reflections[facing]] -= REFLECTION_WEIGHT * times[reflections[facing]]

    def _add_lost_echoes(self, which: Array, offsets: Array, times: Array) -> None:
        """Lower the weights of these spheres, which a ray passed with no echo, if one was due."""
        rows = self.rows
        sudden = (~rows['silent'][which]).nonzero()[0]
        rows['reach'][which[sudden[_in_wide_clusters(offsets[sudden, :2])]]] = 0.0
        rows['silent'][which] = True

        # An echo is due at no longer a range, and no flatter an angle, than has echoed before.
        # Echoes grow with the inverse square, so from much nearer one is due at up to 45°.
        reach, slant = _range_and_incidence(offsets, rows['normal'][which])
        share = reach / (rows['reach'][which] + RANGE_TOLERANCE)
        least = np.minimum(rows['slant'][which], np.maximum(HEAD_ON_COSINE, share * share))
        due = which[(share <= 1) & (slant >= least - RANGE_TOLERANCE)]
        rows['weight'][due] -= NO_ECHO_WEIGHT * times[due]


def within(points: Array, discs: Spheres) -> Array:
    """Tell which points (k, 2) lie on or in one of the discs."""
    distances, found = nearest(points, discs.centers)
    return distances < discs.radii[found] + RANGE_TOLERANCE


def _range_and_incidence(offsets: Array, normals: Array) -> tuple[Array, Array]:
    """Return each sphere's range (m), and its cosine of incidence."""
    return norms(offsets), np.abs(np.cos(bearings_of(offsets) - normals))


def _in_wide_clusters(offsets: Array) -> Array:
    """Tell which points lie, by bearing, in an unbroken run wider than MAX_REMOVED_WIDTH."""
    result = np.zeros(len(offsets), dtype=bool)
    if len(offsets) > 1:
        order = bearings_of(offsets).argsort()
        apart = norms(offsets[order] - offsets[np.roll(order, 1)]) > CLUSTER_GAP
        runs = apart.cumsum() % max(apart.sum(), 1)  # The last run joins the first.
        for run in (np.bincount(runs) > 1).nonzero()[0]:
            members = order[runs == run]
            spread = norms(np.ptp(units(offsets[members]), axis=0))
            result[members] = spread * norms(offsets[members]).mean() > MAX_REMOVED_WIDTH
    return result
