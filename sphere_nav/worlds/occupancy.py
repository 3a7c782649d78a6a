"""The cells of the map that a world was read from."""

from dataclasses import dataclass

from sphere_nav.sensing.grid import cell_centers
from sphere_nav.spheres import Array

FREE, UNKNOWN, OCCUPIED = range(3)


@dataclass(frozen=True, eq=False)
class Occupancy:
    cells: Array  # each FREE, UNKNOWN or OCCUPIED; row 0 is at the origin
    resolution: float  # the side of a cell (m)
    origin: tuple[float, float, float]  # the first cell's outer corner: x, y (m) and yaw (rad)

    def centers(self, cells: Array) -> Array:
        """Return the world position of (row, column) pairs."""
        return cell_centers(cells, self.resolution, self.origin)
