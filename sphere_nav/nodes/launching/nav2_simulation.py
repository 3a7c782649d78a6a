"""The simulator as the robot of a Nav2 parameter file: its world, map, frames and topics."""

import atexit
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from sphere_nav.files.text import parse_point
from sphere_nav.nav2_import import Imported, settings_from
from sphere_nav.nav2_import.blocks import GLOBAL_COSTMAP, LOCAL_COSTMAP, Found, Nav2File
from sphere_nav.nav2_import.changes import Change
from sphere_nav.nodes.launching.arguments import parse_flag
from sphere_nav.settings import Settings
from sphere_nav.sim.clearance import check_start
from sphere_nav.worlds.load import find_world, load_world
from sphere_nav.worlds.map_writer import write_map

DEFAULT_WORLD = 'doors'
WHY = 'for the simulator'


class Simulation(NamedTuple):
    map: str  # the file for Nav2's map server
    parameters: dict[str, Any]  # of the simulator, on top of the robot's
    remappings: dict[str, str]


def simulated(file: Nav2File, imported: Imported, given: dict[str, str]) -> Simulation:
    """Return the simulator's set-up, and fit `imported` to its one lidar."""
    name = given['world'] or given['map'] or DEFAULT_WORLD
    world = load_world(name).with_trip(parse_point(given['start'], 'start'))
    check_start(world, settings_from(Settings, imported.values), 0.0)
    map_file = given['map']
    if not (given['world'] and map_file):
        atexit.register(shutil.rmtree, folder := tempfile.mkdtemp(), ignore_errors=True)
        map_file = str(write_map(world, Path(folder)))

    scan = imported.values['scan_topics'].value[0] or 'scan'
    imported.values['scan_topics'] = Found([scan], WHY)
    imported.values['cloud_topics'] = Found([''], WHY)
    x, y = world.start.tolist()
    imported.changes += [
        Change('amcl', 'scan_topic', scan, WHY),
        Change('amcl', 'tf_broadcast', False, f'{WHY}, which knows where the robot is'),
        Change('amcl', 'set_initial_pose', True, WHY),
        Change('amcl', 'initial_pose', {'x': x, 'y': y, 'z': 0.0, 'yaw': 0.0}, WHY),
        Change('map_server', 'yaml_filename', map_file, WHY),
    ]
    parameters = {
        'world': str(find_world(name).resolve()),
        'start': [x, y],
        'sensor': 'lidar',
        'fixed_frames': _fixed_frames(file, parse_flag(given['slam'], 'slam')),
    }
    remappings = {
        'scan': scan,
        'odom': imported.topics['odom'].value,
        'cmd_vel': imported.topics['base_cmd_vel'].value,
        'goal_pose': 'simulator/goal_pose',  # The user sends the goals.
    }
    return Simulation(map_file, parameters, remappings)


def _fixed_frames(file: Nav2File, has_slam: bool) -> list[str]:
    """Return the file's own names for the simulator's two frames, and the map's above them."""
    local, amcl = file.node(LOCAL_COSTMAP), file.node('amcl')
    bases = {
        local.text('robot_base_frame', 'base_link'),
        file.node(GLOBAL_COSTMAP).text('robot_base_frame', 'base_link'),
        amcl.text('base_frame_id', 'base_footprint'),
        file.node('collision_monitor').text('base_frame_id', 'base_footprint'),
    }
    pairs = [f'base_link {frame}' for frame in sorted(bases - {'base_link'})]
    odom = amcl.text('odom_frame_id', 'odom')
    pairs += [f'{odom} odom'] * (odom != 'odom')
    pairs += [f'{amcl.text("global_frame_id", "map")} {odom}'] * (not has_slam)
    return pairs or ['']
