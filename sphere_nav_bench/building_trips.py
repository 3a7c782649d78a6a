"""The list of trips through maps of buildings, each with the way that a grid search finds."""

import csv
from pathlib import Path
from typing import NamedTuple

from sphere_nav.files import FileError
from sphere_nav.files.text import number, read_text
from sphere_nav.sensing.grid import depth_in_grid
from sphere_nav.settings import Settings
from sphere_nav.spheres import Array
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.world import World
from sphere_nav_bench.grid_search import GridSearch

COLUMNS = 'map', 'start_x', 'start_y', 'goal_x', 'goal_y'


class ListedTrip(NamedTuple):
    name: str  # its number in the list, and its map
    world: World
    shortest: Array  # the grid search's path


def read_trips(index: Path, settings: Settings, most: int | None = None) -> list[ListedTrip]:
    """Read up to `most` trips, or raise a FileError with the line and the cause."""
    trips: list[ListedTrip] = []
    for line, file, ends in _rows(index)[:most]:
        world = load_world(file).with_trip(ends[:2], ends[2:])
        if (grid := world.occupancy) is None:
            raise FileError(index, line, f'{file.name} is not a ROS map')
        for end, point in (('start', world.start), ('goal', world.goal)):
            if depth_in_grid(point, grid.cells.shape, grid.resolution, grid.origin) < 0:
                raise FileError(index, line, f'the {end} is off the map')
            if world.spheres.gaps(point).min() < settings.robot_radius:
                raise FileError(index, line, f'the robot does not fit at the {end}')
        shortest = GridSearch(grid, settings.growth).path(world.start, world.goal)
        if shortest is None:
            raise FileError(index, line, 'the grid search finds no way from the start to the goal')
        trips.append(ListedTrip(f'{len(trips) + 1}_{file.stem}', world, shortest))
    return trips


def _rows(index: Path) -> list[tuple[int, Path, list[float]]]:
    """Return each row's line, map and coordinates."""
    reader, rows = csv.reader(read_text(index).splitlines()), []
    try:
        header = [name.strip() for name in next(reader, [])]
        if not set(COLUMNS) <= set(header):
            raise ValueError(f'expected the columns {",".join(COLUMNS)}')
        for row in filter(any, reader):
            if len(row) != len(header):
                raise ValueError(f'expected {len(header)} values, got {len(row)}')
            name, *values = (row[header.index(column)].strip() for column in COLUMNS)
            if not (file := index.parent / name).is_file():
                raise ValueError(f'there is no map {name!r} beside it')
            ends = list(map(number, values, COLUMNS[1:]))
            if ends[:2] == ends[2:]:
                raise ValueError('the start and the goal are the same')
            rows.append((reader.line_num, file, ends))
    except (ValueError, csv.Error) as error:
        raise FileError(index, reader.line_num, str(error)) from None
    if not rows:
        raise FileError(index, 0, 'it lists no trip')
    return rows
