"""Movers in world files."""

import numpy as np
import pytest

from sphere_nav.files import FileError
from sphere_nav.geometry import path_gaps
from sphere_nav.sim.run import clearance
from sphere_nav.spheres import Spheres
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.movers import Mover
from sphere_nav.worlds.yaml_world import world_to_yaml


@pytest.mark.parametrize(
    'repeat, later', [('back_and_forth', [4, 1]), ('loop', [2.4, 1.8]), ('once', [4, 3])]
)
def test_a_mover_keeps_its_speed_and_repeats_as_told(repeat, later):
    mover = Mover(0.2, np.array([[0.0, 0], [4, 0], [4, 3]]), 2.0, repeat)
    assert np.allclose(mover.positions([0, 1, 2.5, 4.5]), [[0, 0], [2, 0], [4, 1], later])


def test_a_path_of_no_length_stands():
    assert Mover(0.2, np.ones((2, 3)), 1.0).positions(5.0).tolist() == [1, 1, 1]


def test_movers_survive_writing_and_reading(tmp_path):
    world = load_world('crowd')
    (tmp_path / 'a.yaml').write_text(world_to_yaml(world))
    for old, new in zip(world.movers, load_world(tmp_path / 'a.yaml').movers, strict=True):
        assert (old.radius, old.speed) == (new.radius, new.speed)
        assert np.array_equal(old.lap, new.lap)


@pytest.mark.parametrize(
    'entry, message',
    [
        ('path: [[1, 1], [2, 2]]', ':4: a mover has no speed'),
        ('speed: -1, path: [[1, 1], [2, 2]]', ':4: speed must not be negative'),
        ('speed: 1, path: [1, 1]', ':4: path needs 2 or more points'),
        ('speed: 1, path: [[1, 1], [2, 2, 2]]', ':4: mixed dimensions'),
        ('speed: 1, path: [[1, 1], [2, 2]], repeat: lop', ":4: repeat .* did you mean 'loop'"),
        ('speed: 1, path: [[0, 0], [2, 2]]', ':1: mover 0 begins on the start'),
    ],
)
def test_a_bad_mover_is_refused_with_its_line(tmp_path, entry, message):
    text = f'start: [0, 0]\nobstacles: []\nmovers:\n  - {{radius: 0.2, {entry}}}\n'
    (tmp_path / 'a.yaml').write_text(text)
    with pytest.raises(FileError, match=message):
        load_world(tmp_path / 'a.yaml')


def test_the_shipped_crowd_hits_a_heedless_robot_and_avoids_its_ends_and_the_obstacles():
    world = load_world('crowd')
    path, times = np.linspace(world.start, world.goal, 200), np.linspace(0.6, 12.6, 200)
    assert clearance(path, world, 0.25, times) < -0.2 < 0 < clearance(path, world, 0.25)
    kept_clear = Spheres.join([world.spheres, Spheres([world.start, world.goal], [1, 1])])
    assert all(path_gaps(mover.lap, kept_clear).min() > mover.radius for mover in world.movers)
