"""What moves in one sensor's outline of the plane.

A piece of the outline is followed only if space has changed there: it stands where a ray has just
passed, or a ray now passes where something just stood. A wall that a passing robot sees from a
new side, or that comes out from behind an edge, does neither.
"""

from collections import deque

import numpy as np

from sphere_nav.geometry import norms, units
from sphere_nav.sensing.points import nearest, pick
from sphere_nav.sensing.sensor import CLEAR_BY
from sphere_nav.sensing.tracker import COAST, Tracker
from sphere_nav.sensing.views import View
from sphere_nav.spheres import NOTHING, Array, Spheres

PAST = 0.6  # s back that a reading is compared; a slow walker has left its place by then
APART = 0.15  # m between two returns that are not of one thing, where the beams are closer
CUSP, CUSP_WIDTH = 0.045, 0.1  # m deep and wide that the outline dents between two people
LEAST = 3  # returns in a thing, and returns that show a change
CHANGED = 0.25  # of a thing's returns, that must show it
WIDEST = 1.2  # m; a wider thing is not followed
PERSON = 0.25  # m; the radius taken for a thing that is partly hidden
KNOWN = 0.3  # m from where a followed thing is expected, within which a piece is taken for it
YAW_ERROR = 0.02  # rad by which two poses may disagree
MAX_SMEAR = 0.15  # m allowed for a skewed sweep; more would hide walkers from a turning robot
SURE = 4  # readings in which a thing must have moved, to count while it is hidden or hemmed in
FITS = 3  # rounds of fitting a circle


class Movers:
    def __init__(self) -> None:
        self.followed = NOTHING  # all that it follows in the last reading, moving or not
        self.seen = self.all = NOTHING  # those that move; and with the hidden ones
        self.stamp = 0.0
        self._tracker = Tracker()
        self._skews: deque[float] = deque(maxlen=100)  # of the past readings, and the last
        self._past: deque[tuple[View, Array]] = deque(maxlen=100)
        self._shown: deque[tuple[float, Spheres]] = deque(maxlen=40)  # to move, by each reading

    def update(self, outline: Array, view: View, skew: float) -> None:
        """Take the returns (k, 2) in the order of their bearings, and their view."""
        while self._past and not 0 <= view.stamp - self._past[0][0].stamp <= PAST:
            self._past.popleft()
        self._skews.append(skew)
        skew = max(list(self._skews)[-len(self._past) - 1 :])
        entered, left, since = np.zeros(len(outline), dtype=bool), np.zeros((0, 2)), 0.0
        if self._past:
            old_view, old_outline = self._past[0]
            left = pick(old_outline, _in_the_clear(old_outline, view, outline, skew))
            since = view.stamp - old_view.stamp
            for k in {0, len(self._past) // 2}:
                entered[_in_the_clear(outline, *self._past[k], skew)] = True
        self._past.append((view, outline))
        expected, self.stamp = self._tracker.places(), view.stamp
        things, came = NOTHING, np.zeros(0, dtype=bool)
        changed = len(left) >= LEAST or np.count_nonzero(entered) >= LEAST
        if len(outline) >= LEAST and (len(expected) or changed):
            things, came = _things(outline, view.origin, entered, left, expected)
        if len(things) or len(expected):
            self.followed = self._tracker.update(things, view.stamp).in_dimension(2)
            # Its track may only be the outline sliding over something still, so space must agree.
            before = self.followed.after(-since)
            went = (norms(before.centers[:, None] - left) < before.radii[:, None] + CLEAR_BY).sum(
                axis=1
            ) >= LEAST
            shown, hidden = came | went, self._tracker.hidden()
            self.seen = self.followed.select(shown | self._known(self.followed)).split()[1]
            self.all = Spheres.join([self.seen, hidden.select(self._known(hidden))])
            self._shown.append((view.stamp, self.followed.select(shown).split()[1]))

    def _known(self, things: Spheres) -> Array:
        """Tell which things several readings have lately shown to move."""
        lately = [
            (stamp - self.stamp, shown.columns)
            for stamp, shown in self._shown
            if 0 < self.stamp - stamp <= COAST + PAST and len(shown)
        ]
        if len(lately) < SURE or not len(things):
            return np.zeros(len(things), dtype=bool)
        times, places = zip(*lately, strict=True)
        counts = np.array([columns.shape[1] for columns in places])
        then = things.columns[..., None] + np.repeat(times, counts) * things.motion.T[..., None]
        near = norms((then - np.concatenate(places, axis=1)[:, None]).T) < KNOWN  # (shown, things)
        return np.logical_or.reduceat(near, counts.cumsum() - counts).sum(axis=0) >= SURE


def _in_the_clear(points: Array, view: View, outline: Array, skew: float) -> Array:
    """Return the indices of the points that a view passed through, well away from its returns."""
    clear = view.holds(points, CLEAR_BY).nonzero()[0]
    if len(clear) and len(outline):  # An error of the pose alone puts a wall beside itself.
        points = pick(points, clear)
        ranges = norms(points - view.origin)
        slack = CLEAR_BY + YAW_ERROR * ranges + np.minimum(skew * ranges, MAX_SMEAR)
        clear = clear[nearest(points, outline)[0] > slack]
    return clear


def _things(
    outline: Array, origin: Array, entered: Array, left: Array, expected: Array
) -> tuple[Spheres, Array]:
    """Return a disc for each small piece near a change or a track, and whether it has come in."""
    index = np.arange(len(outline))
    first = norms(outline - pick(outline, index - 1)).argmax()  # A full circle is cut at a gap.
    order = np.concatenate([index[first:], index[:first]])
    offsets, entered = pick(outline, order) - origin, entered[order]
    rays, ranges = units(offsets), norms(offsets)
    starts, ends, hidden = _pieces(offsets, rays, ranges)
    counts = ends - starts + 1
    small = (counts >= LEAST) & (norms(offsets[starts] - offsets[ends]) < WIDEST)

    # The outermost returns lie half a beam inside its edges.
    sines = np.minimum(
        norms(rays[starts] - rays[ends]) / 2 * counts / np.maximum(counts - 1, 1), 0.9
    )
    radii = np.minimum.reduceat(ranges, starts) * sines / (1 - sines)
    radii = np.minimum(np.maximum(radii, PERSON * hidden), WIDEST / 2)
    centers = np.add.reduceat(offsets, starts) / counts[:, None]
    centers += units(centers) * (radii * np.pi / 4)[:, None]
    for _ in range(FITS):
        spokes = offsets - centers.T.repeat(counts, axis=1).T
        normals, misses = units(spokes), norms(spokes) - radii.repeat(counts)
        products = np.add.reduceat(normals[:, :, None] * normals[:, None], starts)
        pulls = np.add.reduceat(normals * misses[:, None], starts)
        centers += np.linalg.solve(products + 0.1 * np.eye(2), pulls[..., None])[..., 0]
    radii = np.maximum(
        radii, np.maximum.reduceat(norms(offsets - centers.T.repeat(counts, axis=1).T), starts)
    )
    small &= radii < WIDEST * 0.6

    centers += origin
    came = np.add.reduceat(entered, starts, dtype=int) >= np.maximum(CHANGED * counts, LEAST)
    behind = (norms(centers[:, None] - left) < radii[:, None] + WIDEST / 2).sum(axis=1) >= LEAST
    kept = small & (came | behind | (norms(centers[:, None] - expected) < KNOWN).any(axis=1))
    return Spheres(centers[kept], radii[kept]), came[kept]


def _pieces(offsets: Array, rays: Array, ranges: Array) -> tuple[Array, Array, Array]:
    """Return the first and last index of each piece of an outline, and if a side is hidden."""
    steps, turns = norms(offsets[1:] - offsets[:-1]), norms(rays[1:] - rays[:-1])
    ranked, middle = np.sort(turns), len(turns) // 2
    beam = max(float(ranked[middle] + ranked[~middle]) / 2, 1e-4)  # the median
    gaps = steps > np.maximum(APART, 3 * beam * ranges[1:])
    runs, index = np.concatenate([[0], gaps.cumsum()]), np.arange(len(offsets))
    wide = np.ceil(CUSP_WIDTH / (beam * ranges + 1e-9)).astype(int)
    before, after = np.maximum(index - wide, 0), np.minimum(index + wide, len(index) - 1)
    dents = np.where(runs[before] == runs[after], ranges - (ranges[before] + ranges[after]) / 2, 0)
    cusps = (dents > CUSP) & (dents >= dents[index - 1]) & (dents > dents[index + 1 - len(index)])
    cuts = (gaps | cusps[1:]).nonzero()[0]
    touching, farther = turns[cuts] < 2.5 * beam, ranges[cuts + 1] > ranges[cuts]
    hidden = np.zeros(len(cuts) + 1, dtype=bool)
    hidden[1:] = touching & (farther | ~gaps[cuts])
    hidden[:-1] |= touching & (~farther | ~gaps[cuts])
    return np.concatenate([[0], cuts + 1]), np.concatenate([cuts, index[-1:]]), hidden
