"""A search over (x, y, yaw) near a stretch. It picks the way to face, and where to turn.

The lattice is far coarser than a door's spare room, so it lets the body overlap things a little,
at a cost. The band then makes the way exact, or proves it false.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sphere_nav.geometry import as_complex, as_pairs, wrapped
from sphere_nav.geometry.free_space import FreeSpace
from sphere_nav.geometry.polygon import Polygon
from sphere_nav.geometry.raster import rasterize
from sphere_nav.guidance.passages.rolling import step_costs
from sphere_nav.guidance.work import Work
from sphere_nav.robot.footprint import PolygonFootprint
from sphere_nav.spheres import Array, Spheres
from sphere_nav.tick import Pose

TILE = 36  # cells along each side of the squares that are measured at once
FIELD = 2  # points of the distance field in a cell, along each axis
MAX_OVERLAP = 1.1  # cells; a body that fits is seldom deeper than this at the nearest state
COMFORT = 0.25  # of the outer radius; with less room than this, a step costs more
TURN_COST = 0.7  # of a step, for a turn that moves the farthest corner by as much
FRONT_DEPTH = 3.0  # steps of cost within which states are expanded together
MOVES = np.array([1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j, 0, 0])
TURNS = np.array([0] * 8 + [1, -1])  # that go with the moves


class Turning(NamedTuple):
    """How the robot may and would like to face."""

    allowed: bool = True
    front: float = 0.0  # the bearing in the body's frame along which it would rather move (rad)
    leeway: float = math.pi  # rad to each side of that, which cost nothing
    final: float | None = None  # the yaw that it will turn to later
    backing: float | None = None  # the cost of a step back, for a base that cannot move sideways


class PoseLattice:
    """The cells within `width` of a guide. The start is one of the states, with its yaw."""

    def __init__(
        self,
        footprint: PolygonFootprint,
        start: Pose,
        guide: Array,
        width: float,
        steps: int,
        turning: Turning,
    ) -> None:
        """`width` is in outer radii. One holds `steps` cells, and a radian about as many yaws."""
        self._footprint, self._start, self._turning = footprint, start, turning
        self._cell, self._origin = footprint.outer_radius / steps, complex(*start.place)
        count = 8 * round(steps * math.tau / 8) if turning.allowed else 1
        self._yaws = (start.yaw or 0.0) + np.arange(count) * (math.tau / count)
        self._cells, self._neighbours = _tube((guide - start.place) / self._cell, width * steps)
        self.lacks_room_to_turn = False  # whether the last search failed, and missed some yaw
        self.size = len(self._cells) * count
        self._least = np.full(
            count, -MAX_OVERLAP * self._cell, np.float32
        )  # the room that each yaw needs

    def measure(self, space: FreeSpace) -> Work[None]:
        """Find the room that the body has beyond its margin, at each state."""
        footprint, unit = self._footprint, self._cell / FIELD
        centers, radii = _inscribed_discs(footprint.polygon)
        offsets = np.rint(np.outer(centers, np.exp(1j * self._yaws)) / unit)
        halo = math.ceil((1 + COMFORT) * (footprint.outer_radius + footprint.margin) / unit)
        self._room = np.empty((len(self._cells), len(self._yaws)), np.float32)
        tiles = (self._cells - self._cells.min(axis=0)) // TILE @ [1, 1 << 24]
        yield 10 * len(tiles)
        for tile in np.unique(tiles):
            which = (tiles == tile).nonzero()[0]
            points = FIELD * self._cells[which]
            low, high = points.min(axis=0) - halo, points.max(axis=0) + halo + 1
            corner = self._origin + unit * complex(*low)
            field = _distances(space, np.array([corner.real, corner.imag]), unit, high - low)
            yield 4 * field.size
            strides = (offsets.real * field.shape[1] + offsets.imag).astype(int)
            at = (points - low) @ [field.shape[1], 1]
            room = np.full((len(which), len(self._yaws)), np.inf, np.float32)
            for stride, radius in zip(strides, radii.tolist(), strict=True):
                np.minimum(room, field.take(at[:, None] + stride) - radius, out=room)
            self._room[which] = room - footprint.margin
            yield room.size * len(radii) // 5

    def rule_out(self, pose: Array) -> None:
        """Take it that the body is stuck at this yaw, wherever it has no more room than here."""
        cell = np.abs(self._places - complex(*pose[:2])).argsort()[:4]
        yaw = self._yaw_index(pose[2])
        self._least[yaw] = max(self._least[yaw], self._room[cell, yaw].max()) + self._cell / 8

    def search(self, goal: Pose) -> Work[tuple[Array, bool]]:
        """Return poses (k, 3) to the goal; or to the nearest state that is reached, and False."""
        count, distances = len(self._yaws), np.abs(self._places - complex(*goal.place)) / self._cell
        weights, (cells, yaws, steps) = self._weights(), self._moves()
        yield len(weights)
        sources = count * np.abs(self._cells).sum(axis=1).argmin() + self._choices(self._start.yaw)
        targets = np.add.outer(
            count * (distances <= 1).nonzero()[0], self._choices(goal.yaw)
        ).ravel()
        tolls = distances[targets // count] + self._later_turn(targets % count)
        costs, parents = np.full(len(weights), np.inf), np.full(len(weights), -1, np.int32)
        costs[sources], waiting = 0.0, sources
        yield len(weights) // 2
        while len(waiting):
            estimates = costs[waiting] + distances[waiting // count]
            if (least := estimates.min()) >= (costs[targets] + tolls).min():
                break
            due = estimates < least + FRONT_DEPTH
            front, waiting = waiting[due], waiting[~due]
            cell, yaw = np.divmod(front, count)
            around = cells[cell] + yaws[yaw]
            new = costs[front, None] + steps[yaw] * weights[around]
            better = (new < costs[around]).ravel().nonzero()[0]
            around, new = around.take(better), new.take(better)
            np.minimum.at(costs, around, new)
            won = costs[around] == new
            parents[around[won]] = front[better[won] // steps.shape[1]]
            waiting = np.unique(np.concatenate([waiting, around]))
            yield 2 * steps.shape[1] * len(front)
        arrives = bool((totals := costs[targets] + tolls).min() < np.inf)
        reached = (costs < np.inf).nonzero()[0]
        has_every_yaw = np.bincount(reached % count, minlength=count).all()
        self.lacks_room_to_turn = not (arrives or has_every_yaw)
        nearest = reached[distances[reached // count].argmin()]
        way = [targets[totals.argmin()] if arrives else nearest]
        while (parent := parents[way[-1]]) >= 0:
            way.append(parent)
        cell, yaw = np.divmod(way[::-1], count)
        return np.column_stack([as_pairs(self._places[cell]), np.unwrap(self._yaws[yaw])]), arrives

    @property
    def _places(self) -> Array:
        return self._origin + self._cell * as_complex(self._cells)

    def _weights(self) -> Array:
        """Return the cost of a step into each state, with a last row for all outside the tube."""
        lack = np.maximum(1 - self._room / (COMFORT * self._footprint.outer_radius), 0.0) ** 2
        weights = np.where(self._room < self._least, np.inf, 1 + lack * lack)
        return np.append(weights, np.full(len(self._yaws), np.inf, weights.dtype))

    def _moves(self) -> tuple[Array, Array, Array]:
        """Return the two parts of the state after each move, by cell and by yaw, and its cost."""
        count, (_, front, leeway, _, backing) = len(self._yaws), self._turning
        askew = np.abs(np.angle(MOVES * np.exp(-1j * (self._yaws + front))[:, None]))
        factors = (
            1 + np.maximum(askew - leeway, 0.0) if backing is None else step_costs(askew, backing)
        )
        steps = np.abs(MOVES) * np.where(MOVES, factors, 0.0) + TURN_COST * np.abs(TURNS)
        return count * self._neighbours, (np.arange(count)[:, None] + TURNS) % count, steps

    def _later_turn(self, yaws: Array) -> Array:
        """Return the cost of the turn that is left for later, which is cheaper than turning now."""
        if self._turning.final is None:
            return np.zeros(len(yaws))
        apart = (yaws - self._yaw_index(self._turning.final)) % len(self._yaws)
        return TURN_COST / 2 * np.minimum(apart, len(self._yaws) - apart)

    def _choices(self, yaw: float | None) -> Array:
        return np.arange(len(self._yaws)) if yaw is None else np.array([self._yaw_index(yaw)])

    def _yaw_index(self, yaw: float) -> int:
        return round(wrapped(yaw - self._yaws[0]) * len(self._yaws) / math.tau) % len(self._yaws)


def _tube(guide: Array, width: float) -> tuple[Array, Array]:
    """Return the whole-number points (k, 2) within `width` of the guide's, and their neighbours.

    Those are indices, one for each move; k for a point outside.
    """
    low = np.floor(guide.min(axis=0) - width).astype(int) - 1
    shape = np.ceil(guide.max(axis=0) + width).astype(int) + 2 - low
    inside = rasterize(Spheres(guide - low, np.full(len(guide), width)), tuple(shape))[0]
    found = inside.ravel().nonzero()[0]
    numbers = np.full(inside.size, len(found), np.int32)
    numbers[found] = np.arange(len(found))
    strides = (MOVES.real * shape[1] + MOVES.imag).astype(int)
    return np.column_stack(np.divmod(found, shape[1])) + low, numbers[found[:, None] + strides]


def _distances(space: FreeSpace, corner: Array, unit: float, shape: Array) -> Array:
    """Return the distance (m) to the nearest obstacle at each point of a grid."""
    middle = corner + unit * shape / 2
    near = space.spheres.near(middle, unit * math.hypot(*shape) / 2)
    # Each sphere grows so as to cover a point, and the distances make up for that on average.
    discs = Spheres.unchecked((near.columns - corner[:, None]) / unit, near.radii / unit + 0.75)
    covered = rasterize(discs, tuple(shape))[0] if len(near) else np.zeros(shape, dtype=bool)
    field = np.full(shape, np.inf)
    if covered.any():
        field = unit * (ndimage.distance_transform_edt(~covered) + 0.35 * ~covered)
    if space.fence:
        field = np.minimum(
            field, space.fence.gap(corner + unit * np.indices(field.shape).transpose(1, 2, 0))
        )
    return field.astype(np.float32)


@lru_cache(maxsize=8)
def _inscribed_discs(polygon: Polygon) -> tuple[Array, Array]:
    """Return the complex centres and the radii of a few discs that nearly fill the polygon."""
    tolerance = polygon.outer_radius / 40
    xs, ys = np.linspace(polygon.low, polygon.high, 17).T
    rim = polygon.rim(4 * tolerance)[0]
    centers = np.concatenate([np.add.outer(xs, 1j * ys).ravel(), rim])
    radii = -polygon.nearest(centers).distance
    centers, radii = centers[radii > -1e-9], radii[radii > -1e-9]
    covers = np.abs(centers[:, None] - rim) < radii[:, None] + tolerance
    chosen = [radii.argmax()]
    while (covers := covers[:, ~covers[chosen[-1]]]).size:
        chosen.append((covers.sum(axis=1) + radii / polygon.outer_radius).argmax())
    return centers[chosen], radii[chosen]
