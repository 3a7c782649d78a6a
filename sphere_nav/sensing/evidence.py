"""The one rule by which readings make and unmake spheres. docs/sensing.md gives the reasons.

Each sphere has a weight. Echoes add to it, and rays that pass through it take from it. It counts
as an obstacle from when it reaches SOLID until it is back at 0.
"""

import math
from typing import Protocol

import numpy as np

from sphere_nav.geometry import norms, units
from sphere_nav.sensing.points import bearings_of, nearest, pick
from sphere_nav.sensing.views import View
from sphere_nav.spheres import Array, Spheres

SOLID, MOST = 3.0, 6.0
ECHO = 3.0  # the worth of a return that its neighbours or an earlier reading support
LONE = 2.0  # of a return by itself, in space that was just seen to be empty
VEIL = 0.3  # of a return between a near and a far surface, as a beam on an edge gives
PASS = 3.0  # of a ray that ends on something beyond
SILENCE = 0.5  # of a ray with no echo, where one was due
GLIMPSE = 0.05  # of a look from the very place where it was glimpsed, that finds it hidden

SUPPORT = 0.05  # m of range within which a neighbouring beam bears out a return
SAME_PLACE = 0.07  # m within which an earlier one does
HOLD = 0.95  # of its radius, within which a new sphere holds its returns
PATIENCE = 1.0  # s that a sphere which is not yet solid waits for its next echo
UNNOTICED = 1.0  # s for which a mover may have made spheres, before it was found to move
HEAD_ON = math.cos(math.pi / 4)  # No surface is taken to lose its echo at a smaller angle.
NOISE = 0.05  # m of range, and as much of a cosine, within which two looks are alike
SAME_LOOK = 0.01  # the same, for a sensor that has not moved
LARGEST = 2.0  # m; what is wider and falls silent at once has gone dark, and not gone away
BREAK = 0.3  # m between two spheres that are not of one thing

ROW = np.dtype(
    [
        ('cell', np.int64),
        ('point', float, 3),  # with a height in 2D too: only a ray at that height clears it
        ('stamp', float),  # of its last echo
        ('born', float),
        ('update', np.int64),  # the number of that reading
        ('weight', np.float32),
        ('normal', np.float32),  # the bearing that its surface faces
        ('reach', np.float32),  # the farthest that it has echoed from
        ('slant', np.float32),  # the cosine of the most glancing angle that it has echoed at
        ('solid', bool),
        ('silent', bool),  # whether the last ray through it had no echo
    ],
    align=True,
)
BYTES = np.dtype((np.void, ROW.itemsize))  # Rows are joined far faster as plain bytes.


class Reading(Protocol):
    """A scan or a cloud."""

    origin: Array
    stamp: float
    returns: Array  # (3, k)
    echoes: Array  # (k, n); those that are surely of something, obstacle or not
    view: View
    skew: float  # rad by which its bearings may be out, for want of each beam's time

    def outline(self) -> Array:
        """Return the nearest obstacle (k, 2) along each bearing, in their order."""

    def worth(self, which: Array) -> Array:
        """Return what each of these returns is worth, by this reading and the last ones."""

    def corrections(self, which: Array) -> Array:
        """Return the way (k, 3) from each of these returns to where its neighbours put it."""

    def normals(self, which: Array) -> Array:
        """Return the bearing that the surface faces at each of these returns."""

    def passes(self, offsets: Array, radius: float) -> tuple[Array, Array]:
        """Return how surely an echo from beyond passed each sphere, and if a silent ray did."""


class Evidence:
    def __init__(self, radius: float, dimension: int) -> None:
        self.rows = np.zeros(0, dtype=ROW)  # sorted by cell
        self.updates = 0
        self._radius, self._dimension = radius, dimension
        self._cell = 2 * radius / math.sqrt(dimension) * (1 - 1e-6)  # so a sphere holds a cell

    def points(self) -> Array:
        """Return the point (m, 3) of each row, stored by column."""
        return self.rows['point'].copy(order='F')

    def add(self, reading: Reading, movers: Spheres) -> None:
        """Take a reading, less its returns from the `movers`."""
        self.updates += 1
        cells = np.zeros(reading.returns.shape[1], dtype=np.int64)
        for axis in reading.returns[: self._dimension]:
            cells = cells << 21 | np.floor(axis / self._cell).astype(np.int64) & 0x1FFFFF
        order = cells.argsort()
        if len(movers):
            order = order[~within(reading.returns[:2].T, movers)[order]]
            young = (reading.stamp - self.rows['born'] < UNNOTICED).nonzero()[0]
            trail = Spheres.join(movers.after(-time) for time in (0, UNNOTICED / 4))
            kept = np.ones(len(self.rows), dtype=bool)
            kept[young] = ~within(self.rows['point'][young, :2], trail)
            self.rows = self.rows.compress(kept)
        points = self.points()
        holders = self._holders(points, cells[order], reading.returns.take(order, axis=1))
        held = holders >= 0
        fresh = order[~held]
        new = self._new_rows(reading, points, cells[fresh], fresh)
        self._echo(reading, points, holders[held], order[held])
        self._wear(reading, points)
        self._merge(new, reading.stamp)

    def _merge(self, new: Array, stamp: float) -> None:
        """Sort in the new rows, and drop those that are worn away or have waited too long."""
        rows = np.concatenate([self.rows.view(BYTES), new.view(BYTES)]).view(ROW)
        wanted = rows['solid'] | (np.abs(stamp - rows['stamp']) <= PATIENCE)
        wanted[len(self.rows) :] = True
        kept = (wanted & (rows['weight'] > 0)).nonzero()[0]
        rows['solid'] |= rows['weight'] >= SOLID
        self.rows = rows.take(kept[rows['cell'][kept].argsort(kind='stable')])

    def _holders(self, points: Array, cells: Array, returns: Array) -> Array:
        """Return a row of its cell that holds each return, or -1."""
        n = self._dimension
        known = np.concatenate([self.rows['cell'], [-1]])
        slots, holders = known[:-1].searchsorted(cells), np.full(len(cells), -1)
        trying = (known[slots] == cells).nonzero()[0]
        slots = slots[trying]
        while len(trying):  # A cell can hold a few spheres: try the first of each, then the next.
            offsets = returns[:n].take(trying, axis=1) - points.T[:n].take(slots, axis=1)
            inside = np.add.reduce(offsets * offsets) <= self._radius**2
            holders[trying[inside]] = slots[inside]
            more = ~inside & (known[slots + 1] == known[slots])
            trying, slots = trying[more], slots[more] + 1
        return holders

    def _new_rows(self, reading: Reading, points: Array, cells: Array, which: Array) -> Array:
        """Return a sphere for each cell of these returns, which come sorted by cell."""
        firsts = (cells != np.concatenate([[-1], cells[:-1]])).nonzero()[0]
        new, n = np.zeros(len(firsts), dtype=ROW), self._dimension
        if not len(new):
            return new
        returns = reading.returns.take(which, axis=1)
        low, high = (ufunc.reduceat(returns, firsts, axis=1) for ufunc in (np.minimum, np.maximum))
        # Noise must not thicken a wall, so it moves to the surface as far as it still holds them.
        shifts, normals = reading.corrections(which[firsts]), reading.normals(which[firsts])
        room = np.maximum(HOLD * self._radius - norms((high - low).T[:, :n]) / 2, 0.0)
        shares = room / np.maximum(norms(shifts), room + 1e-12)
        centers = (low + high).T / 2 + shifts * shares[:, None]
        if n == 2:  # It takes the height of a real return, as there may be only air between two.
            centers[:, 2] = low[2]
        weights = np.maximum.reduceat(reading.worth(which), firsts)
        if len(lone := (weights == LONE).nonzero()[0]):
            others = pick(points[:, :n], (self.rows['weight'] >= LONE).nonzero()[0])
            weights[lone[nearest(centers[lone, :n], others)[0] < SAME_PLACE]] = ECHO
        new['cell'], new['point'], new['update'] = cells[firsts], centers, self.updates
        new['stamp'] = new['born'] = reading.stamp
        new['weight'], new['normal'] = weights, normals
        new['reach'], new['slant'] = _look(centers - reading.origin, new['normal'])
        return new

    def _echo(self, reading: Reading, points: Array, holders: Array, which: Array) -> None:
        rows, worth = self.rows, np.zeros(len(self.rows))
        worth[holders] = ECHO
        if len(unsure := (~rows['solid'][holders]).nonzero()[0]):
            holders, which = holders[unsure], which[unsure]
            misses = pick(reading.returns.T, which) - pick(points, holders)
            again, found = norms(misses[:, : self._dimension]) < SAME_PLACE, reading.worth(which)
            worth[holders] = np.where(again | (found == ECHO), found, VEIL)
        hit = (worth > 0).nonzero()[0]
        reach, slant = _look(pick(points, hit) - reading.origin, rows['normal'][hit])
        rows['weight'][hit] = np.minimum(rows['weight'][hit] + worth[hit], MOST)
        rows['reach'][hit] = np.maximum(rows['reach'][hit], reach)
        rows['slant'][hit] = np.minimum(rows['slant'][hit], slant)
        rows['stamp'][hit], rows['update'][hit] = reading.stamp, self.updates
        rows['silent'][hit] = False

    def _wear(self, reading: Reading, points: Array) -> None:
        rows = self.rows
        old = ((rows['update'] < self.updates) & (rows['stamp'] <= reading.stamp)).nonzero()[0]
        offsets = pick(points, old) - reading.origin
        surely, silent = reading.passes(offsets, self._radius)
        passed = (surely > 0).nonzero()[0]
        rows['weight'][old[passed]] -= PASS * surely[passed]
        if len(quiet := silent.nonzero()[0]):
            self._fade(old[quiet], pick(offsets, quiet))

        # It was glimpsed from here if both its range and its slant are as they were then.
        alike = old[np.abs(norms(offsets) - rows['reach'][old]) < SAME_LOOK]
        alike = alike[rows['weight'][alike] < MOST]
        slant = _look(pick(points, alike) - reading.origin, rows['normal'][alike])[1]
        if len(glimpsed := alike[np.abs(slant - rows['slant'][alike]) < SAME_LOOK]):
            facing = reading.view.faces(pick(points[:, : len(reading.view.origin)], glimpsed))
            rows['weight'][glimpsed[facing]] -= GLIMPSE

    def _fade(self, which: Array, offsets: Array) -> None:
        """Wear these spheres, which a ray with no echo has passed, where one was due."""
        rows = self.rows
        sudden = (~rows['silent'][which]).nonzero()[0]
        rows['reach'][which[sudden[_in_long_runs(offsets[sudden, :2])]]] = 0.0
        rows['silent'][which] = True

        # An echo is due from no farther, and at no more of a slant, than it has come before.
        # From much nearer it is due at any plain angle, since it grows with the inverse square.
        reach, slant = _look(offsets, rows['normal'][which])
        share = reach / (rows['reach'][which] + NOISE)
        least = np.minimum(rows['slant'][which], np.maximum(HEAD_ON, share * share))
        rows['weight'][which[(share <= 1) & (slant >= least - NOISE)]] -= SILENCE


def within(points: Array, discs: Spheres) -> Array:
    """Tell which points (k, 2) lie on or in one of the discs."""
    distances, found = nearest(points, discs.centers)
    return distances < discs.radii[found] + SUPPORT


def _look(offsets: Array, normals: Array) -> tuple[Array, Array]:
    """Return how far off each sphere is, and the cosine of the angle that it is seen at."""
    return norms(offsets), np.abs(np.cos(bearings_of(offsets) - normals))


def _in_long_runs(offsets: Array) -> Array:
    """Tell which points lie, by bearing, in an unbroken run that is wider than LARGEST."""
    result = np.zeros(len(offsets), dtype=bool)
    if len(offsets) > 1:
        order = bearings_of(offsets).argsort()
        apart = norms(offsets[order] - offsets[np.roll(order, 1)]) > BREAK
        runs = apart.cumsum() % max(apart.sum(), 1)  # The last run joins the first.
        for run in (np.bincount(runs) > 1).nonzero()[0]:
            members = order[runs == run]
            spread = norms(np.ptp(units(offsets[members]), axis=0))
            result[members] = spread * norms(offsets[members]).mean() > LARGEST
    return result
