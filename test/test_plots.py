import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from PIL import Image

from sphere_nav.plots import Canvas
from sphere_nav.plots.map_image import LOOKS, MARGIN
from sphere_nav.worlds.load import load_world
from sphere_nav.worlds.occupancy import FREE, OCCUPIED, UNKNOWN


def test_a_turned_map_is_drawn_in_its_place_as_cells_and_not_as_discs(tmp_path):
    image = Image.new('L', (60, 40), 254)
    image.paste(0, (0, 0, 10, 10))  # The image's top is the far side of the map.
    image.paste(205, (50, 30, 60, 40))
    image.save(tmp_path / 'map.pgm')
    (tmp_path / 'map.yaml').write_text(
        'image: map.pgm\nresolution: 0.1\norigin: [3, -2, 0.7]\nfree_thresh: 0.196\n'
    )
    canvas = Canvas.of_world(load_world(tmp_path / 'map.yaml'), 0.3, '')
    (screen := FigureCanvasAgg(canvas.figure)).draw()
    pixels = np.array(screen.buffer_rgba())[::-1, :, :3] / 255
    axes = np.array([[np.cos(0.7), np.sin(0.7)], [-np.sin(0.7), np.cos(0.7)]])
    for point, kind in [
        ((0.95, 3.5), OCCUPIED),
        ((1.05, 3.5), MARGIN),
        ((1.25, 3.5), MARGIN),
        ((1.35, 3.5), FREE),
        ((5.5, 0.5), UNKNOWN),
        ((3, 0.2), MARGIN),
    ]:
        x, y = canvas.axes.transData.transform((3, -2) + point @ axes).astype(int)
        assert pixels[y, x] == pytest.approx(to_rgb(LOOKS[kind][1]), abs=0.01), point
    assert not canvas.axes.collections
