"""Maps and costmaps in the obstacles node."""

import time
from importlib.util import find_spec

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from readings import centers
from rig import LATCHED, Robot, controlled
from scipy.ndimage import distance_transform_edt
from visualization_msgs.msg import MarkerArray

from sphere_nav.nodes.messages.convert import header, to_quaternion
from sphere_nav.sensing.costmap import blocked_cells, is_costmap
from sphere_nav.sensing.grid_kind import Layout, MapBorder
from sphere_nav.settings.nodes import SensorSettings
from sphere_nav.spheres import Ball


def grid(cells, stamp=0.0):
    message = OccupancyGrid(header=header('odom', stamp), data=np.ravel(cells).tolist())
    (message.info.height, message.info.width), message.info.resolution = np.shape(cells), 0.1
    return message


def inflated():
    """Return a wall and a post, with the costs that Nav2 publishes around them."""
    lethal = np.zeros((40, 40), dtype=bool)
    lethal[5, 3:20] = lethal[14, 12] = True
    distances = 0.05 * distance_transform_edt(~lethal)
    costs = 1 + 97 * ((252 * np.exp(-3 * (distances - 0.22))).astype(int) - 1) // 251
    return np.select([lethal, distances <= 0.22, distances <= 0.55], [100, 99, costs], 0)


def blocked(cells, topic):
    return blocked_cells(cells, is_costmap(cells, topic, SensorSettings()), SensorSettings())


def test_a_latched_grid_becomes_a_map_that_closes_once_the_robot_is_on_it(rig):
    message = grid([[100, 0, 0], [0, 30, -1]])
    message.info.origin.position.x, message.info.origin.orientation = 1.0, to_quaternion(np.pi / 2)
    rig.latch('map', message)
    rig.start('obstacles', scan_topics=[''], grid_topics=['map'], robot_radius=0.05)
    heard = rig.listen(MarkerArray, 'obstacles', LATCHED)
    rig.wait(lambda: heard)
    assert centers(heard[-1]) == [(0.85, 0.25), (0.95, 0.05)]
    robot = Robot(rig, start=(0.9, 0.15))
    rig.wait(lambda: len(centers(heard[-1])) > 2)
    border = [(0.75, 0.05), (0.75, 0.15), (0.85, -0.05), (0.95, 0.35), (1.05, 0.15), (1.05, 0.25)]
    assert centers(heard[-1]) == sorted([(0.85, 0.25), (0.95, 0.05), *border])
    robot.base.position = np.array([0.9, 2.0])
    rig.wait(lambda: len(centers(heard[-1])) == 2)


ROOM = Layout('map', (40, 80), 0.1, (0.0, 0.0, 0.0))
SHIFTED = ROOM._replace(origin=(-0.5, 0.0, 0.0))


@pytest.mark.parametrize(
    'layouts, costmap, streams, closed',
    [
        ([ROOM, ROOM], False, False, True),
        ([ROOM], True, False, False),
        ([ROOM], False, True, False),
        ([ROOM, SHIFTED], False, False, False),
        ([ROOM, SHIFTED._replace(shape=(40, 90))], False, True, True),
    ],
    ids=['map', 'costmap', 'stream', 'slow window', 'SLAM'],
)
def test_a_map_is_closed_and_a_window_is_not(layouts, costmap, streams, closed):
    border = MapBorder(lambda frame: Ball((6, 2), 0.25))
    for layout in layouts:
        border.note(layout, costmap)
        border.update(streams, 0.03)
    assert border.closed == closed


def test_a_map_never_closes_across_the_robot_nor_opens_when_it_comes_near():
    places, closed = iter([-1, 0.1, 0.3, 0.1, -0.1]), []
    border = MapBorder(lambda frame: Ball((next(places), 2), 0.25))
    border.note(ROOM, False)
    for _ in range(5):
        border.update(False, 0.03)
        closed.append(border.closed)
    assert closed == [False, False, True, True, False]


def test_only_the_lethal_cells_of_a_costmap_are_blocked():
    cells = inflated()
    assert (blocked(cells, '/grid') == (cells == 100)).all()
    cells[5, 4] = 70
    assert (blocked(cells, '/local/costmap') == (cells == 100)).all()


@pytest.mark.parametrize('likelihood', [70, 99])
def test_a_likely_wall_is_never_taken_for_inflation(likelihood):
    cells = inflated()
    cells[35, 10:30] = likelihood
    assert (blocked(cells, '/map') == (cells >= 65)).all()


def test_a_latched_costmap_that_falls_silent_stops_the_robot(rig):
    robot = controlled(rig, obstacles=None, obstacle_timeout=60.0)
    rig.start('obstacles', scan_topics=[''], grid_topics=['costmap'])
    costmap = rig.stream(OccupancyGrid, 'costmap', lambda: grid([[99]], time.time()), 0.2, LATCHED)
    robot.go((900, 0))
    robot.wait_until_driving()
    rig.spin(1.5)
    costmap.cancel()
    robot.wait_until_stopped('no_obstacle_data')
    assert rig.wait(lambda: rig.diagnosed('/costmap was streaming'))
    costmap.reset()
    robot.wait_until_driving()


def test_updates_change_a_grid_and_count_as_its_source_speaking(rig):
    messages = pytest.importorskip('map_msgs.msg', reason='map_msgs needs a real ROS 2 install')
    kind, column = messages.OccupancyGridUpdate, [2]

    def update():
        head = header('odom', time.time())
        return kind(header=head, x=column[-1], y=1, width=2, height=1, data=[99, 100])

    rig.latch('costmap', grid([[100, 0, 0, 0], [0, 0, 100, 0]], time.time()))
    rig.start('obstacles', scan_topics=[''], grid_topics=['costmap'])
    heard = rig.listen(MarkerArray, 'obstacles', LATCHED)
    updates = rig.stream(kind, 'costmap_updates', update, 0.2, LATCHED)
    rig.wait(lambda: len(heard) > 8)
    assert centers(heard[-1]) == [(0.05, 0.05), (0.35, 0.15)]
    updates.cancel()
    assert rig.wait(lambda: rig.diagnosed('/costmap was streaming'))
    column.append(3)
    updates.reset()
    assert rig.wait(lambda: rig.diagnosed('outside the grid'))


@pytest.mark.skipif(bool(find_spec('map_msgs')), reason='map_msgs is installed')
def test_updates_that_cannot_be_read_are_reported(rig):
    rig.node.create_publisher(OccupancyGrid, 'costmap_updates', 1)
    rig.start('obstacles', scan_topics=[''], grid_topics=['costmap'])
    assert rig.wait(lambda: rig.diagnosed('map_msgs is not installed'))


def test_what_the_lidar_has_seen_is_published_as_a_grid(rig):
    robot = controlled(rig, None, Robot(rig, start=(5, 1)), 'combined')
    robot.ranges, grids = 2.0, rig.listen(OccupancyGrid, 'sensed_grid', LATCHED)
    message = rig.wait(lambda: [each for each in grids if sum(each.data) > 10_000])[-1]
    info = message.info
    rows, columns = np.reshape(message.data, (info.height, info.width)).nonzero()
    x = info.origin.position.x + (columns + 0.5) * info.resolution
    y = info.origin.position.y + (rows + 0.5) * info.resolution
    assert message.header.frame_id == 'odom' and np.abs(np.hypot(x - 5, y - 1) - 2).max() < 0.08
