"""What Gazebo is given for a world and a robot. None of this needs Gazebo."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from builders import ROOT

from sphere_nav.gazebo.model import PARAMETER_FILES, load_model
from sphere_nav.gazebo.walls import ROUNDNESS, STL_FACET, wall_mesh
from sphere_nav.nodes.launching.gazebo import require_gazebo, simulation
from sphere_nav.settings.parameter_file import shipped_settings
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.occupancy import FREE, Occupancy
from sphere_nav.worlds.world import World


def facets_of(world, height):
    data = wall_mesh(world, height)
    facets = np.frombuffer(data, STL_FACET, offset=84)
    assert int.from_bytes(data[80:84], 'little') == len(facets)
    return facets['corners'].astype(float), facets['normal'].astype(float)


@pytest.mark.parametrize('radius', [0.001, 0.075, 3.0])
def test_a_column_is_round_and_faces_outward(radius):
    corners, normals = facets_of(World.around(Spheres([[4.0, -2.0]], [radius])), 1.5)
    sides = normals[:, 2] < 0.5
    depths = ((corners[sides, 0, :2] - (4, -2)) * normals[sides, :2]).sum(axis=1)
    assert (depths > max(radius - ROUNDNESS - 1e-5, 0)).all()
    assert (depths < max(radius, ROUNDNESS)).all()
    assert np.allclose(corners[~sides, :, 2], 1.5) and np.allclose(normals[~sides], (0, 0, 1))


@pytest.mark.parametrize('seed', range(4))
def test_a_maps_walls_are_the_edges_of_its_free_cells_and_face_them(seed):
    rng = np.random.default_rng(seed)
    grid = Occupancy(rng.choice(3, (7, 11), p=(0.6, 0.1, 0.3)), 0.2, (3.0, -1.0, 0.7 * seed))
    corners, normals = facets_of(World.around(Spheres([[0, 0]], [1]), occupancy=grid), 1.0)
    is_free = np.pad(grid.cells == FREE, 1)
    edges = sum(np.count_nonzero(np.diff(is_free, axis=axis)) for axis in (0, 1))
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1) / 2
    assert areas.sum() == pytest.approx(0.2 * edges, rel=1e-4)
    centers = grid.centers(np.argwhere(np.ones_like(is_free)) - 1)
    for side, expected in (0.05, True), (-0.05, False):
        probes = corners.mean(axis=1)[:, :2] + side * normals[:, :2]
        cells = np.linalg.norm(probes[:, None] - centers, axis=2).argmin(axis=1)
        assert (is_free.ravel()[cells] == expected).all()


@pytest.mark.parametrize('robot', PARAMETER_FILES)
def test_a_shipped_robot_starts_at_the_worlds_start_and_needs_no_download(robot):
    scene, world = simulation(robot, 'doors', start_yaw='0.5'), load_world('doors')
    text, model = scene.world_file.read_text(), load_model(robot)
    pose = ElementTree.fromstring(text).findtext('world/include/pose').split()
    assert [*map(float, pose)] == pytest.approx([*world.start, model.height, 0, 0, 0.5])
    assert '<uri>' not in model.path.read_text() and '://' not in text
    bridged = json.loads(Path(scene.bridge['config_file']).read_text())
    sensors = [*scene.parameters['scan_topics'], *scene.parameters['cloud_topics']]
    assert {*sensors, 'cmd_vel', '/clock'} - {''} <= {each['ros_topic_name'] for each in bridged}


@pytest.mark.parametrize('robot', PARAMETER_FILES)
def test_a_shipped_robots_chassis_lies_within_what_its_parameters_say(robot):
    shape = ElementTree.parse(load_model(robot).path).find('model/link/collision/geometry')
    size = shape.findtext('box/size')
    reach = np.hypot(*map(float, size.split()[:2])) / 2 if size else shape.findtext('*/radius')
    assert float(reach) < shipped_settings(PARAMETER_FILES[robot]).outer_radius


def test_a_drone_flies_among_columns_in_2d_and_has_no_floor_in_3d():
    flat, solid = simulation('drone', 'doors', goal='3,1,0.8'), simulation('drone', 'paper_3d')
    assert (flat.parameters['goal'], flat.parameters['goal_height']) == ([3, 1], 0.8)
    assert flat.parameters['dimension'] == 3 and 'floor' not in flat.parameters
    assert flat.parameters['start_clear_radius'] == pytest.approx(1.72, abs=0.01)
    assert solid.parameters['floor'] < -100 and '<plane>' not in solid.world_file.read_text()
    assert solid.world_file.read_text().count('<collision') == 13


def test_movers_keep_their_timetable():
    actors = ElementTree.parse(simulation('mecanum', 'crowd').world_file).findall('world/actor')
    for actor, mover in zip(actors, load_world('crowd').movers, strict=True):
        rows = [
            f'{w.findtext("time")} {w.findtext("pose")}'.split() for w in actor.iter('waypoint')
        ]
        table = np.array(rows, float)
        assert np.allclose(table[:, 1:3], mover.positions(table[:, 0]), atol=1e-4)
        assert np.allclose(table[0, 1:], table[-1, 1:], atol=1e-4) or mover.repeat == 'once'


@pytest.mark.parametrize(
    ('arguments', 'message'),
    [
        ({'robot': 'husky'}, 'the shipped robots are mecanum, jackal, drone'),
        ({'world': 'paper_3d'}, 'is 3D, which jackal.sdf cannot move in'),
        ({'robot': 'drone', 'odometry': 'wheels'}, 'odometry must be exact'),
        ({'odometry': 'gps'}, 'must be one of gyro, wheels, exact'),
        ({'real_time_factor': '0'}, 'real_time_factor must be over 0'),
        ({'real_time_factor': 'nan'}, 'real_time_factor must be over 0'),
        ({'start_yaw': 'inf'}, 'start_yaw must be'),
        ({'start': '-1.8,-5.1'}, 'overlaps an obstacle'),
        ({'robot': 'drone', 'params_file': 'mecanum'}, 'a drone needs floor'),
        ({'robot': 'drone', 'goal': '3,1,4'}, 'between the floor and the ceiling'),
        ({'robot': str(ROOT / 'config/gazebo/jackal.sdf')}, 'give its params_file'),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulation(**{'robot': 'jackal', 'world': 'doors', **arguments})


@pytest.mark.parametrize(
    ('old', 'new', 'message'),
    [
        ('</sdf>', '', 'no element found'),
        ('name="base_link"', 'name="body"', 'a link called base_link'),
        ('<gz_frame_id>lidar</gz_frame_id>', '', 'lidar needs a <topic> and a <gz_frame_id>'),
        ('<pose>0.12', '<pose degrees="true">0.12', 'six plain numbers'),
        ('gpu_lidar', 'camera', 'has no gpu_lidar'),
    ],
)
def test_a_model_that_breaks_a_convention_is_refused(tmp_path, old, new, message):
    (file := tmp_path / 'mine.sdf').write_text(
        load_model('jackal').path.read_text().replace(old, new)
    )
    with pytest.raises(ValueError, match=f'mine.sdf: .*{message}'):
        load_model(str(file))


def test_a_path_stays_text_in_the_world_file(tmp_path):
    (file := tmp_path / 'R&D <1>.sdf').write_text(load_model('jackal').path.read_text())
    scene = simulation(str(file), 'doors', params_file='jackal')
    assert ElementTree.parse(scene.world_file).findtext('world/include/uri') == str(file)


def test_what_is_missing_is_named_with_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv('PATH', str(tmp_path))
    monkeypatch.setenv('AMENT_PREFIX_PATH', str(tmp_path))
    with pytest.raises(ValueError, match='Gazebo and ros_gz_bridge cannot be found.*ros-gz'):
        require_gazebo()
