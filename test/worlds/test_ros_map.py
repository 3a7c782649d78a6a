import numpy as np
import pytest
from PIL import Image

from sphere_nav.files import FileError
from sphere_nav.sensing.map_border import cover_map_border
from sphere_nav.worlds.load import find_world, load_world


def save_map(folder, name='map.yaml', image='map.pgm', more='free_thresh: 0.2'):
    (folder / name).write_text(f'image: {image}\nresolution: 0.05\norigin: [0, 0, 0]\n{more}\n')
    return folder / name


@pytest.mark.parametrize(
    'more, last_free, first_blocked',
    [
        ('free_thresh: 0.2', 204, 203),
        ('free_thresh: 0.2\nnegate: 1', 51, 52),
        ('free_thresh: 0.4\nnegate: 1\nmode: scale', 102, 103),
        ('free_thresh: 0', 255, 254),
        ('free_thresh: 0.196', 206, 205),
        ('free_thresh: 0.25\nmode: raw', 25, 26),
    ],
)
def test_a_cell_at_the_threshold_is_free_as_in_nav2(tmp_path, more, last_free, first_blocked):
    Image.frombytes('L', (2, 1), bytes([last_free, first_blocked])).save(tmp_path / 'map.pgm')
    spheres = load_world(save_map(tmp_path, more=more)).spheres
    assert spheres.gaps(np.array([0.075, 0.025])).min() < 0 < spheres.gaps(np.full(2, 0.025)).min()


def outline(width, height):
    along = np.linspace(0, 1, 97)[:, None]
    corners = np.array([[0, 0], [width, 0], [width, height], [0, height], [0, 0]])
    return np.vstack([a + along * (b - a) for a, b in zip(corners, corners[1:], strict=False)])


@pytest.mark.parametrize('resolution', [0.05, 0.5])
def test_a_turned_map_is_closed_all_round_and_loses_no_room(tmp_path, resolution):
    image = Image.new('L', (30, 20), 255)
    image.paste(0, (10, 0, 14, 3))
    image.save(tmp_path / 'map.pgm')
    (tmp_path / 'map.yaml').write_text(
        f'image: map.pgm\nresolution: {resolution}\norigin: [3, -2, 0.7]\nfree_thresh: 0.2\n'
    )
    spheres = load_world(tmp_path / 'map.yaml').spheres
    axes = np.array([[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]])
    edge = outline(30 * resolution, 20 * resolution)
    inside = 0.031 + outline(30 * resolution - 0.062, 16 * resolution)
    assert max(spheres.gaps(point).min() for point in (3, -2) + edge @ axes) <= 0
    assert min(spheres.gaps(point).min() for point in (3, -2) + inside @ axes) > 0


def test_a_map_border_makes_do_with_the_spheres_that_the_limit_leaves():
    free = np.zeros((100, 200), dtype=bool)
    border = cover_map_border(free, 0.05, (0, 0, 0), limit=20)
    assert len(border) <= 20
    assert max(border.gaps(point).min() for point in outline(10, 5)) <= 0
    assert min(border.gaps(point).min() for point in 0.031 + outline(9.938, 4.938)) > 0
    assert not len(cover_map_border(free, 0.05, (0, 0, 0), limit=3))


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('side', [5001, 10_000, 20_000])
def test_a_huge_image_gets_our_limit_and_no_warning(tmp_path, side):
    (tmp_path / 'map.pgm').write_text(f'P5\n{side} {side}\n255\n')
    with pytest.raises(FileError, match='map.yaml:1: .*more than 25,000,000 cells'):
        load_world(save_map(tmp_path))


def test_an_image_stands_for_the_yaml_file_that_names_it(tmp_path):
    image = tmp_path / 'map.pgm'
    Image.new('L', (2, 2), 255).save(image)
    save_map(tmp_path, image='old_map.pgm')
    with pytest.raises(FileError, match='YAML file.*image: map.pgm'):
        load_world(image)
    only = save_map(tmp_path, 'office.yml', './map.pgm')
    assert load_world(image).source == str(only)
    save_map(tmp_path, 'keepout.yaml')
    with pytest.raises(FileError, match='keepout.yaml or .*office.yml'):
        load_world(image)
    namesake = save_map(tmp_path)
    assert find_world(image) == namesake
