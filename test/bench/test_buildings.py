import json
import math

import numpy as np
import pytest
from PIL import Image

from sphere_nav.cli import main
from sphere_nav.files import FileError
from sphere_nav.geometry import path_length
from sphere_nav.settings import Settings
from sphere_nav.worlds.occupancy import OCCUPIED, Occupancy
from sphere_nav_bench.building_trips import read_trips
from sphere_nav_bench.grid_search import GridSearch

HEADER = 'map,start_x,start_y,goal_x,goal_y\n'


def shortest(cells, start, goal, growth=0.0):
    search = GridSearch(Occupancy(OCCUPIED * np.array(cells), 1.0, (-0.5, -0.5, 0.0)), growth)
    path = search.path(np.array(start), np.array(goal))
    return None if path is None else path_length(path)


def test_the_grid_search_moves_as_a_knight_but_jumps_no_wall():
    cells = np.zeros((9, 9), dtype=int)
    assert shortest(cells, (0, 4), (8, 0)) == pytest.approx(math.hypot(8, 4))
    assert shortest(cells, (0, 0), (1, 5)) == pytest.approx(3 + math.hypot(1, 2))
    cells[:, 4] = 1
    for wall in (cells, cells.T, np.eye(9, dtype=int)):
        assert shortest(wall, (0, 8), (8, 0)) is None


def test_the_grid_search_keeps_its_distance_from_the_squares_of_cells():
    cells = np.zeros((9, 9), dtype=int)
    cells[4, :3] = cells[4, 6:] = 1  # a door three cells wide
    assert shortest(cells, (4, 1), (4, 7), growth=1.5) == pytest.approx(6)
    assert shortest(cells, (4, 1), (4, 7), growth=1.51) is None


@pytest.fixture
def index(tmp_path):
    """Return where the trips go, beside a hall of 4 × 1.2 m with a wall across it at x = 3."""
    (folder := tmp_path / 'maps').mkdir()
    image = Image.new('L', (40, 12), 255)
    image.paste(0, (30, 0, 31, 12))
    image.save(folder / 'hall.pgm')
    (folder / 'hall.yaml').write_text(
        'image: hall.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nfree_thresh: 0.2\n'
    )
    return folder / 'trips.csv'


@pytest.mark.parametrize(
    'text, cause',
    [
        ('map,x,y\n', ':1: expected the columns'),
        (HEADER, ': it lists no trip'),
        (HEADER + '\nhall.yaml,1,0.6,2\n', ':3: expected 5 values'),
        (HEADER + 'hall.yaml,1,0.6,nan,0.6\n', ':2: goal_x'),
        (HEADER + 'attic.yaml,1,0.6,2,0.6\n', ":2: there is no map 'attic.yaml'"),
        (HEADER + 'hall.yaml,1,0.6,2,9\n', ':2: the goal is off the map'),
        (HEADER + 'hall.yaml,2.9,0.6,1,0.6\n', ':2: the robot does not fit at the start'),
        (HEADER + 'hall.yaml,1,0.6,3.55,0.6\n', ':2: the grid search finds no way'),
    ],
)
def test_a_bad_list_of_trips_is_refused_with_its_line(index, text, cause):
    index.write_text(text)
    with pytest.raises(FileError, match=f'trips.csv{cause}'):
        read_trips(index, Settings())


@pytest.mark.long
def test_the_suite_measures_a_trip_in_every_way(index, tmp_path):
    index.write_text(HEADER + 'hall.yaml,0.45,0.55,1.65,0.55\n')
    folders = '--data', str(tmp_path), '--out', str(tmp_path)
    assert main(['bench', 'buildings', '--quick', '--jobs', '1', *folders]) == 0
    tables = json.loads((tmp_path / 'buildings.json').read_text())['tables']
    (known,), (lidar,), (walled_in,), (memory,) = tables.values()
    assert known['grid search (m)'] == 1.2 and known['length over it'] == pytest.approx(1, abs=0.02)
    assert known['within 1.15 times + 3 s'] and known['whole run, processor (s)'] > 0
    assert lidar['status'] == 'arrived' and memory['bytes a sphere'] > 0
    assert walled_in['status'] == 'unreachable' and walled_in['to unreachable, simulated (s)'] > 0
    assert len(list(tmp_path.glob('buildings_1_hall_*.png'))) == 2
