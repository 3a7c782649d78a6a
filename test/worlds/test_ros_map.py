import pytest
from PIL import Image

from sphere_nav.worlds.load import find_world, load_world
from sphere_nav.worlds.world import WorldError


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
    (center,) = load_world(save_map(tmp_path, more=more)).spheres.centers
    assert center == pytest.approx([0.075, 0.025])


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('side', [5001, 10_000, 20_000])
def test_a_huge_image_gets_our_limit_and_no_warning(tmp_path, side):
    (tmp_path / 'map.pgm').write_text(f'P5\n{side} {side}\n255\n')
    with pytest.raises(WorldError, match='map.yaml:1: .*more than 25,000,000 cells'):
        load_world(save_map(tmp_path))


def test_an_image_stands_for_the_yaml_file_that_names_it(tmp_path):
    image = tmp_path / 'map.pgm'
    Image.new('L', (2, 2), 255).save(image)
    save_map(tmp_path, image='old_map.pgm')
    with pytest.raises(WorldError, match='YAML file.*image: map.pgm'):
        load_world(image)
    only = save_map(tmp_path, 'office.yml', './map.pgm')
    assert load_world(image).source == str(only)
    save_map(tmp_path, 'keepout.yaml')
    with pytest.raises(WorldError, match='keepout.yaml or .*office.yml'):
        load_world(image)
    namesake = save_map(tmp_path)
    assert find_world(image) == namesake
