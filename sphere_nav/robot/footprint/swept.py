"""A polygon at every place and yaw of a sweep. docs/safety.md gives the argument."""

import math

import numpy as np

from sphere_nav.geometry import TINY, as_complex, as_pairs
from sphere_nav.geometry.contacts import contacts
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.polygon import Polygon
from sphere_nav.robot.sweep import Sweep, Yaws
from sphere_nav.spheres import Array, Spheres

MIN_STEP = 0.01  # m between the poses that are tested
MAX_STEPS = 40, 12, 4  # along a line, in a turn, across a sector; wider ones then need more room
MAX_POSES = 600  # of all the lines, which bounds the cost in the same way
NO_NEARER = 1e-5  # m by which a gap may shrink for rounding, and count as kept
LEAVING_SHARE, LEAVING_PAD = 0.2, 0.002  # of the margin, or m, that a way out of it may stray


class SweptFootprint:
    """For each velocity of the sweep, one padded segment stands for all its lines."""

    def __init__(self, polygon: Polygon, margin: float, sweep: Sweep, yaws: Yaws) -> None:
        self._polygon, self._margin, self._yaws = polygon, margin, yaws
        starts, axes = as_complex(sweep.starts), as_complex(sweep.axes)
        axes = axes + (axes == 0)  # Any axis will do for a robot that is to stand.
        local = (starts - starts[0])[:, None] * axes.conj()
        begins, ends = np.minimum.reduce(local.real), np.maximum.reduce(local.real + sweep.lengths)
        left, right = np.maximum.reduce(local.imag), np.minimum.reduce(local.imag)
        self._firsts = starts[0] + axes * (begins + 0.5j * (left + right))
        self._axes, self._lengths = axes, ends - begins
        self._spreads = np.zeros(len(axes)) if sweep.spreads is None else sweep.spreads
        self._pads = (left - right) / 2 + sweep.slack + yaws.swing * self._lengths

    def is_clear(self, space: FreeSpace, trust_pose: bool) -> Array:
        """Tell which lines keep the margin, or leave it safely. The obstacles are not grown."""
        clear, leaves = self._test(space, trust_pose)
        if leaves.any() and not trust_pose and len((doubles := self._worst_cases(space)).spheres):
            leaves &= np.logical_or(*self._test(doubles))
        return clear | leaves

    def is_in_margin(self, space: FreeSpace) -> bool:
        return bool((self._gaps_now(space, self._margin) < self._margin).any())

    def _test(self, space: FreeSpace, trust_pose: bool = False) -> tuple[Array, Array]:
        """Tell which lines keep the margin, and which others come no nearer to what they do not."""
        line, obstacle, gap, pad = self._too_near(space)
        clear = np.bincount(line, minlength=len(self._axes)) == 0
        if not len(line):
            return clear, ~clear
        gaps = self._gaps_now(space, self._margin + pad.max())
        least = now = gaps[line, obstacle]
        if trust_pose:
            least = np.minimum(
                now, self._gaps_to_surfaces(gaps.min(axis=0), space.spheres)[obstacle]
            )
        allowed = np.maximum(now - self._margin, 0.0) + max(
            LEAVING_SHARE * self._margin, LEAVING_PAD
        )
        nearer = line[(gap <= least - NO_NEARER) | (pad > allowed)]
        return clear, ~clear & (np.bincount(nearer, minlength=len(clear)) == 0)

    def _too_near(self, space: FreeSpace) -> tuple[Array, ...]:
        """Return where room is lacking: the line, obstacle, gap, and the need past the margin.

        The poses lie on a grid of places and yaws. Between them, a point that is at least d from
        the footprint at the corners of a cell is at least sqrt(d² - (a² + b²) / 4) from it, if the
        cell's sides move that point by a and b. The arc of a turn adds its sagitta.
        """
        (low, high), radius, margin = self._yaws.swept, self._polygon.outer_radius, self._margin
        radii = np.concatenate([space.spheres.radii, np.zeros(len(self._polygon.vertices))])
        smallest = 0.0 if space.fence else space.spheres.radii.min()
        step, lengths = max((margin + smallest) / 2, MIN_STEP), self._lengths
        angles = low + (high - low) * _shares((high - low) * radius / step, MAX_STEPS[1])
        sides = _shares((widths := 2 * self._spreads * lengths).max() / step, MAX_STEPS[2])
        most = min(MAX_STEPS[0], max(MAX_POSES // (len(angles) * len(sides) * len(lengths)), 1))
        shares, angle = _shares(lengths.max() / step, most), (high - low) / max(len(angles) - 1, 1)
        across = widths / max(len(sides) - 1, 1)
        cells = np.hypot(np.hypot(lengths / max(len(shares) - 1, 1), across), angle * radius) / 2
        pads = self._pads + radius * angle * angle / 8 + across**2 / (8 * lengths + TINY)

        rays = (self._axes * lengths)[:, None] * np.exp(1j * np.outer(self._spreads, 2 * sides - 1))
        places = (self._firsts[:, None, None] + rays[..., None] * shares).ravel()
        poses = places.repeat(len(angles)), angles[None].repeat(len(places), 0).ravel()
        found = contacts(self._polygon, *poses, space, margin + (pads + cells).max())
        line, radii = found.pose // (len(poses[0]) // len(lengths)), radii[found.obstacle]
        needed = np.hypot(radii + margin + pads[line], cells[line]) - radii
        short = (found.gap < needed).nonzero()[0]
        return line[short], found.obstacle[short], found.gap[short], needed[short] - margin

    def _gaps_now(self, space: FreeSpace, reach: float) -> Array:
        """Return the gap (c, obstacles) where each line begins, in the turn that is under way."""
        poses = self._firsts.repeat(2), np.tile(self._yaws.committed, len(self._firsts))
        found = contacts(self._polygon, *poses, space, reach)
        gaps = np.full((len(poses[0]), len(space.spheres) + len(self._polygon.vertices)), np.inf)
        gaps[found.pose, found.obstacle] = found.gap
        return np.minimum(gaps[::2], gaps[1::2])

    def _gaps_to_surfaces(self, gaps: Array, spheres: Spheres) -> Array:
        """Return for each obstacle the least gap of its neighbours, which may be one wall with it.

        A slanting way off a wall of small spheres nears some of them, but not the wall.
        """
        centers, least = as_complex(spheres.centers), gaps.copy()
        is_beside = np.abs(centers[:, None] - centers) <= 2 * self._margin
        least[: len(spheres)] = np.where(is_beside, gaps[: len(spheres)], np.inf).min(
            1, initial=np.inf
        )
        return np.maximum(least, 0.0)

    def _worst_cases(self, space: FreeSpace) -> FreeSpace:
        """Return where each sphere in the margin could be touching, for an error of the pose.

        Those places form a stretch along the footprint, and these are its two ends.
        """
        spheres, yaw = space.spheres, np.array([sum(self._yaws.committed) / 2])
        found = contacts(self._polygon, self._firsts[:1], yaw, FreeSpace(spheres), self._margin)
        inward = np.maximum(found.gap, 0.0)
        aside = np.sqrt(self._margin**2 - inward**2) * [[1j], [-1j]]
        centers = as_complex(spheres.centers[found.obstacle]) + found.normal * (aside - inward)
        radii = np.tile(spheres.radii[found.obstacle], 2)
        return FreeSpace(Spheres.unchecked(as_pairs(centers.ravel()).T, radii))


def _shares(steps: float, most: int) -> Array:
    """Return even shares from 0 to 1, in at least so many steps but no more than `most`."""
    count = min(math.ceil(steps), most)
    return np.arange(count + 1) / max(count, 1)
