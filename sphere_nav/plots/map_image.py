"""A map's cells as an image under a picture, in place of the discs that cover them."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.patches import Patch, Polygon
from matplotlib.transforms import Affine2D
from scipy.ndimage import distance_transform_edt

from sphere_nav.spheres import Array
from sphere_nav.worlds.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy

MARGIN = max(FREE, UNKNOWN, OCCUPIED) + 1  # a free cell that the robot's centre keeps out of
LOOKS = {
    OCCUPIED: ('occupied', '#202024'),
    UNKNOWN: ('unknown', '#9aa5a3'),
    FREE: ('free', '#ffffff00'),  # It is clear, so that the law's shadows show through.
    MARGIN: ('margin', '#e4e4ec'),
}
PIXELS = 900  # across a picture, roughly


def known_corners(occupancy: Occupancy) -> Array:
    """Return the corners of the part that is known, since a map may be mostly blank."""
    known = occupancy.cells != UNKNOWN
    rows, columns = (np.flatnonzero(known.any(axis=axis)) for axis in (1, 0))
    return _corners(occupancy, (rows[0], rows[-1]), (columns[0], columns[-1]))


def draw_map(
    axes: Any, occupancy: Occupancy, growth: float, span: float, order: float
) -> list[Patch]:
    """Draw the map on axes that show `span` metres, and return its keys for the legend."""
    cells, size = _resampled(occupancy, span / PIXELS)
    # What lies off the map counts as blocked. A blocked cell begins half a cell from its centre.
    room = (distance_transform_edt(np.pad(cells == FREE, 1))[1:-1, 1:-1] - 0.5) * size
    cells = np.where((cells == FREE) & (room < growth), MARGIN, cells)
    colors = to_rgba_array([LOOKS[kind][1] for kind in sorted(LOOKS)])
    x, y, yaw = occupancy.origin
    limits = {'xlim': axes.get_xlim(), 'ylim': axes.get_ylim()}
    axes.imshow(
        (255 * colors).round().astype(np.uint8)[cells],
        origin='lower',
        extent=(0, size * cells.shape[1], 0, size * cells.shape[0]),
        transform=Affine2D().rotate(yaw).translate(x, y) + axes.transData,
        interpolation='nearest' if size > 2 * span / PIXELS else 'antialiased',
        zorder=order,
    )
    rows, columns = occupancy.cells.shape
    edge, grey = _corners(occupancy, (0, rows - 1), (0, columns - 1)), LOOKS[UNKNOWN][1]
    axes.add_artist(Polygon(edge, fill=False, edgecolor=grey, linewidth=0.8, zorder=order))
    axes.set(**limits)
    return [
        Patch(facecolor=to_rgba(color), edgecolor=grey, linewidth=0.5, label=label)
        for kind, (label, color) in LOOKS.items()
        if (cells == kind).any()
    ]


def _resampled(occupancy: Occupancy, pixel: float) -> tuple[Array, float]:
    """Return cells of about a pixel, and their size. A wall thinner than that is kept."""
    cells, size = occupancy.cells, occupancy.resolution
    if size > pixel:  # Split cells give the margin round corners. The blank may be far larger.
        split = max(min(int(size / pixel), 2 * PIXELS // max(cells.shape)), 1)
        return cells.repeat(split, axis=0).repeat(split, axis=1), size / split
    block = min(math.floor(pixel / size + 0.5), max(cells.shape))
    cells = np.pad(cells, [(0, -side % block) for side in cells.shape], mode='edge')
    blocks = cells.reshape(len(cells) // block, block, -1, block)
    return blocks.max(axis=(1, 3)), size * block


def _corners(occupancy: Occupancy, rows: tuple[int, int], columns: tuple[int, int]) -> Array:
    """Return the outer corners of the cells from the first to the last row and column."""
    (bottom, top), (left, right) = np.add([rows, columns], (-0.5, 0.5))
    return occupancy.centers(np.array([[bottom, left], [bottom, right], [top, right], [top, left]]))
