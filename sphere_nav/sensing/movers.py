"""What moves in one sensor's contour of the plane.

A piece of the contour is tracked only if space has changed there: the piece stands where a ray has
just passed, or a ray now passes where something just stood. A wall that a passing robot sees from a
new side, or that comes out from behind an edge, does neither. What a turn of the whole scene
explains is the robot's own error, and no change.

A ray with no echo may have been lost, and a wall that shows between such gaps seems to move. So
such a ray counts only for a piece that bulges as a whole object does.

While a contour is cut into pieces and circles are fitted to them, its points are complex numbers.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from sphere_nav.geometry import as_complex, as_pairs, norms, units
from sphere_nav.sensing.blind_sector import BlindSector
from sphere_nav.sensing.common_turn import common_turn
from sphere_nav.sensing.points import nearest, pick
from sphere_nav.sensing.sensor import CLEARING_MARGIN
from sphere_nav.sensing.tracker import COAST, Tracker
from sphere_nav.sensing.views import View, bins
from sphere_nav.spheres import NOTHING, Array, Spheres

LOOKBACK = 0.6  # Readings this far apart (s) are compared; a slow walker has moved off by then.
SEGMENT_GAP = 0.15  # Returns farther apart (m) are of different objects, if the beams are closer.
CUSP_DEPTH, CUSP_WIDTH = 0.045, 0.1  # The contour dents by this much between two people (m).
MIN_RETURNS = 3  # An object needs this many returns, and so does a change.
MIN_CHANGED_SHARE = 0.25  # This share of an object's returns must show the change.
MAX_WIDTH = 1.2  # A wider object (m) is not tracked.
OCCLUDED_RADIUS = 0.25  # An object that is partly hidden is taken to have a person's radius (m).
VIEW_EDGE = 0.03  # So is one that ends this near the edge of the field of view (rad).
TRACK_GATE = 0.3  # A piece this near a track's predicted position (m) belongs to the track.
MAX_PAUSE, MAX_HIDDEN_WALK = 3.0, 1.5  # A mover is looked for this long (s), and this far off (m).
GRAZE = 0.04  # Range noise can put a ray that grazes a surface this far (m) behind its returns.
YAW_ERROR = 0.02  # Two poses may disagree by this much (rad).
MAX_SMEAR = 0.15  # Allowing more for a skewed sweep (m) would hide walkers from a turning robot.
CONFIRMATIONS = 4  # After moving in this many readings, a mover counts while hidden or hemmed in.
MIN_BULGE = 0.1, 0.02  # Its middle stands out by this share of its width, and by these metres.
FIT_ITERATIONS = 3  # A circle is fitted to each piece in this many Gauss-Newton steps.
FIT_DAMPING = 0.1  # This is added to the diagonal of each step's normal equations.


class Changes(NamedTuple):
    """Where space has changed. Each has a grade: 1 by a ray with no echo, and 2 by one with."""

    entered: Array  # the grade of each point of the contour; 0 for no change
    vacated: Array  # (k, 2)
    vacated_grades: Array

    @property
    def are_many(self) -> bool:
        return max(len(self.vacated), int(np.count_nonzero(self.entered))) >= MIN_RETURNS

    def vacated_in(self, centers: Array, radii: Array, grades: Array) -> Array:
        """Tell which discs hold enough vacated points, of at least their own grade."""
        if len(self.vacated) < MIN_RETURNS:
            return np.zeros(len(radii), dtype=bool)
        held = norms(centers[:, None] - self.vacated) < radii[:, None]
        return (held & (self.vacated_grades >= grades[:, None])).sum(axis=1) >= MIN_RETURNS


class Detections(NamedTuple):
    discs: Spheres = NOTHING
    has_entered: Array = np.zeros(0, dtype=bool)  # whether each stands in space that was free
    grades: Array = np.zeros(0, dtype=int)  # the least that shows a change of each


class Movers:
    def __init__(self) -> None:
        self.followed = NOTHING  # the tracked objects in the last reading, moving or not
        self.seen = self.all = NOTHING  # the visible movers; and the hidden ones too
        self.stamp = 0.0
        self._tracker, self._hidden, self._blind_sector = Tracker(), NOTHING, BlindSector()
        self._skews: deque[float] = deque(maxlen=100)  # each reading's skew (rad)
        self._past: deque[tuple[View, Array]] = deque(maxlen=100)
        self._shown: deque[tuple[float, Spheres]] = deque(maxlen=40)  # each reading's movers

    def update(self, contour: Array, view: View, skew: float) -> None:
        """Take the returns (k, 2), ordered by bearing, with their view and skew (rad)."""
        while self._past and not 0 <= view.stamp - self._past[0][0].stamp <= LOOKBACK:
            self._past.popleft()
        self._skews.append(skew)
        skew = max(list(self._skews)[-len(self._past) - 1 :])
        changes = self._changes(contour, view, skew)
        if changes.are_many and (error := common_turn(self._past[0][1], view)):
            changes = self._changes(contour, view, skew, YAW_ERROR + abs(error))
        self._past.append((view, contour))
        since = view.stamp - self._past[0][0].stamp
        self.stamp, tracks = view.stamp, self._tracker.places()
        expected = self._near_a_mover(tracks)
        found = Detections()
        if len(contour) >= MIN_RETURNS and (len(expected) or changes.are_many):
            found = _detections(contour, view, changes, expected)
        if len(found.discs) or len(tracks):
            self.followed = self._tracker.update(found.discs, view.stamp).in_dimension(2)
            self.seen, shown = self._moving(found, changes, since)
            hidden = self._tracker.hidden()
            self._hidden = hidden.select(self._confirmed(hidden))
            self._shown.append((view.stamp, shown))
        tracked = Spheres.join([self.seen, self._hidden])
        self._blind_sector.update(tracked, view)
        self.all = Spheres.join([tracked, self._blind_sector.movers])

    def _near_a_mover(self, tracks: Array) -> Array:
        """Return the tracks near which something has lately been shown to move.

        Only these are looked for where nothing changes. Any other would live on, on a still post.
        """
        if not len(tracks):
            return tracks
        shown = [
            each.centers
            for stamp, each in self._shown
            if len(each) and 0 <= self.stamp - stamp <= MAX_PAUSE
        ]
        if not shown:
            return tracks[:0]
        return tracks[nearest(tracks, np.concatenate(shown))[0] < MAX_HIDDEN_WALK]

    def _changes(
        self, contour: Array, view: View, skew: float, error: float = YAW_ERROR
    ) -> Changes:
        entered = np.zeros(len(contour), dtype=int)
        if not self._past:
            return Changes(entered, contour[:0], entered[:0])
        for k in {0, len(self._past) // 2}:
            which, grades = _in_free_space(contour, *self._past[k], skew, error)
            entered[which] = np.maximum(entered[which], grades)
        which, grades = _in_free_space(self._past[0][1], view, contour, skew, error)
        vacated = pick(self._past[0][1], which)
        is_clear = passes_round(view, vacated, GRAZE) if len(which) else which
        return Changes(entered, vacated[is_clear], grades[is_clear])

    def _moving(self, found: Detections, changes: Changes, since: float) -> tuple[Spheres, Spheres]:
        """Return the followed objects that move, and those of them that this reading shows to."""
        if not np.count_nonzero(velocities := self.followed.motion):
            return NOTHING, NOTHING
        # A track may be the contour sliding over a still object, so space must change too.
        before, moves = self.followed.after(-since), velocities.any(axis=1)
        has_vacated = changes.vacated_in(
            before.centers, before.radii + CLEARING_MARGIN, found.grades
        )
        shown, confirmed = moves & (found.has_entered | has_vacated), self._confirmed(self.followed)
        return self.followed.select(shown | moves & confirmed), self.followed.select(shown)

    def _confirmed(self, objects: Spheres) -> Array:
        """Tell which objects several readings have lately shown to move."""
        if not len(objects):
            return np.zeros(0, dtype=bool)
        recent = [
            (stamp - self.stamp, shown.columns)
            for stamp, shown in self._shown
            if 0 < self.stamp - stamp <= COAST + LOOKBACK and len(shown)
        ]
        if len(recent) < CONFIRMATIONS:
            return np.zeros(len(objects), dtype=bool)
        times, places = zip(*recent, strict=True)
        counts = np.array([columns.shape[1] for columns in places])
        then = objects.columns[..., None] + np.repeat(times, counts) * objects.motion.T[..., None]
        near = norms((then - np.concatenate(places, axis=1)[:, None]).T) < TRACK_GATE
        return np.logical_or.reduceat(near, counts.cumsum() - counts).sum(axis=0) >= CONFIRMATIONS


def passes_round(view: View, points: Array, width: float) -> Array:
    """Tell which points (k, 2) a view passed on both sides, `width` metres off.

    A ray that grazes a surface passes its old returns too, but only on one side.
    """
    aside = width * units(points - view.origin)[:, ::-1] * [-1, 1]
    return view.holds(points + aside) & view.holds(points - aside)


def _in_free_space(
    points: Array, view: View, contour: Array, skew: float, error: float
) -> tuple[Array, Array]:
    """Return the indices and the grades of the points that a view passed, well off its returns."""
    clear = view.holds(points, CLEARING_MARGIN).nonzero()[0]
    if len(clear) < MIN_RETURNS:
        return clear[:0], clear[:0]
    if len(contour):  # An error of the pose alone puts a wall beside itself.
        near = pick(points, clear)
        ranges = norms(near - view.origin)
        slack = CLEARING_MARGIN + error * ranges + np.minimum(skew * ranges, MAX_SMEAR)
        clear = clear[nearest(near, contour)[0] > slack]
    return clear, 1 + view.echo[bins(pick(points, clear) - view.origin)] if len(clear) else clear


def _detections(contour: Array, view: View, changes: Changes, expected: Array) -> Detections:
    """Return a disc for each small piece that is near a change or a track."""
    origin = view.origin
    points, entered = as_complex(contour - origin), changes.entered
    # A full circle is cut at its widest gap.
    first = np.abs(points - np.concatenate([points[-1:], points[:-1]])).argmax()
    points, entered = (np.concatenate([each[first:], each[:first]]) for each in (points, entered))
    ranges, rays = _polar(points)
    starts, ends, hidden = _segments(points, rays, ranges)
    for side, (edge, turn) in enumerate([(starts, -VIEW_EDGE), (ends, VIEW_EDGE)]):
        hidden[side] |= ~view.faces(origin + as_pairs(points[edge] * np.exp(1j * turn)))
    counts = ends - starts + 1
    small = (counts >= MIN_RETURNS) & (np.abs(points[starts] - points[ends]) < MAX_WIDTH)

    # The outermost returns lie half a beam inside an object's edges.
    sines = np.minimum(
        np.abs(rays[starts] - rays[ends]) / 2 * counts / np.maximum(counts - 1, 1), 0.9
    )
    radii = np.minimum.reduceat(ranges, starts) * sines / (1 - sines)
    radii = np.minimum(np.maximum(radii, OCCLUDED_RADIUS * hidden.any(axis=0)), MAX_WIDTH / 2)
    middles = _fitted_centers(points, starts, counts, radii, hidden)
    radii = np.maximum(radii, np.maximum.reduceat(np.abs(points - middles.repeat(counts)), starts))
    small &= radii < MAX_WIDTH * 0.6

    centers = as_pairs(middles) + origin
    needed = np.maximum(MIN_CHANGED_SHARE * counts, MIN_RETURNS)
    grades = 2 - _bulges(points, starts, ends)
    has_entered = np.add.reduceat(entered >= grades.repeat(counts), starts, dtype=int) >= needed
    tracked = np.logical_or.reduce(norms(centers - expected[:, None]) < TRACK_GATE)
    changed = has_entered | changes.vacated_in(centers, radii + MAX_WIDTH / 2, grades)
    kept = (small & (tracked | changed)).nonzero()[0]
    discs = Spheres.unchecked(centers.T.take(kept, axis=1), radii[kept])
    return Detections(discs, has_entered[kept], grades[kept])


def _bulges(points: Array, starts: Array, ends: Array) -> Array:
    """Tell which pieces stand out toward the sensor, from the line between their ends."""
    first, middle = points[starts], points[(starts + ends) // 2]
    widths, along = _polar(points[ends] - first)
    heights = ((first - middle) * along.conj()).imag * np.sign((first * along.conj()).imag)
    return heights > np.maximum(MIN_BULGE[0] * widths, MIN_BULGE[1])


def _fitted_centers(
    points: Array, starts: Array, counts: Array, radii: Array, hidden: Array
) -> Array:
    """Return the centre of the circle of each radius that best fits its piece of the points."""
    centers = np.add.reduceat(points, starts) / counts
    centers += _polar(centers)[1] * (radii * (np.pi / 4))
    # If one side of a piece is hidden, its circle is tangent to the ray at the other side.
    sides = hidden[1].astype(int) - hidden[0]
    edges = points[np.where(sides > 0, starts, starts + counts - 1)]
    centers = np.where(sides, edges + 1j * sides * radii * _polar(edges)[1], centers)
    diagonal, radii = counts + 2 * FIT_DAMPING, radii.repeat(counts)
    for _ in range(FIT_ITERATIONS):
        lengths, normals = _polar(points - centers.repeat(counts))
        # The normal equations for a step d are diagonal * d + squares * conj(d) = 2 * pulls.
        squares = np.add.reduceat(normals * normals, starts)
        pulls = np.add.reduceat(normals * (lengths - radii), starts)
        determinants = diagonal * diagonal - np.abs(squares) ** 2
        centers += (diagonal * pulls - squares * pulls.conj()) * (2 / determinants)
    return centers


def _polar(points: Array) -> tuple[Array, Array]:
    """Return the length and the unit direction of each complex point; zero stays zero."""
    lengths = np.abs(points)
    return lengths, points * (1 / np.maximum(lengths, 1e-300))


def _segments(points: Array, rays: Array, ranges: Array) -> tuple[Array, Array, Array]:
    """Return the first and last index of each piece of a contour, and which sides are hidden."""
    steps, turns = np.abs(points[1:] - points[:-1]), np.abs(rays[1:] - rays[:-1])
    ranked, middle = np.sort(turns), len(turns) // 2
    beam = max(float(ranked[middle] + ranked[~middle]) / 2, 1e-4)  # the median
    gaps = steps > np.maximum(SEGMENT_GAP, 3 * beam * ranges[1:])
    runs, index = np.concatenate([[0], gaps.cumsum()]), np.arange(len(points))
    wide = np.ceil(CUSP_WIDTH / (beam * ranges + 1e-9)).astype(int)
    before, after = np.maximum(index - wide, 0), np.minimum(index + wide, len(index) - 1)
    dents = np.where(runs[before] == runs[after], ranges - (ranges[before] + ranges[after]) / 2, 0)
    cusps = (
        (dents > CUSP_DEPTH) & (dents >= dents[index - 1]) & (dents > dents[index + 1 - len(index)])
    )
    cuts = (gaps | cusps[1:]).nonzero()[0]
    touching, farther = turns[cuts] < 2.5 * beam, ranges[cuts + 1] > ranges[cuts]
    hidden = np.zeros((2, len(cuts) + 1), dtype=bool)
    hidden[0, 1:] = touching & (farther | ~gaps[cuts])
    hidden[1, :-1] = touching & (~farther | ~gaps[cuts])
    return np.concatenate([[0], cuts + 1]), np.concatenate([cuts, index[-1:]]), hidden
