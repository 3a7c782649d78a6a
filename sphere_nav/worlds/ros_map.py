"""Worlds from ROS occupancy maps: a YAML file that names an image."""

import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from scipy import ndimage

from sphere_nav.files import FileError
from sphere_nav.files.text import read_text
from sphere_nav.files.yaml_tree import Item, parse_yaml
from sphere_nav.sensing.grid import MAX_CELLS, cell_centers, cover_grid
from sphere_nav.sensing.map_border import cover_map_border
from sphere_nav.spheres import MAX_SPHERES, Array, Spheres
from sphere_nav.worlds.occupancy import FREE, OCCUPIED, UNKNOWN, Occupancy
from sphere_nav.worlds.world import World

ROOM = 0.45  # The default start and goal have this much clearance (m).
PASSAGE = 0.35  # A way between the two has this much clearance (m).
OCCUPIED_THRESH = 0.65  # Nav2's map saver writes this value.
IMAGE_SUFFIXES = ('.pgm', '.pbm', '.ppm', '.pnm', '.png', '.bmp', '.jpg', '.jpeg', '.tif', '.tiff')


def map_file(image: Path) -> Path:
    """Return the YAML file that names an image beside it; of several, the image's namesake."""
    files = []
    for file in sorted(image.parent.glob('*.y*ml')):
        with suppress(FileError):
            if file.is_file() and image.name in (text := read_text(file)):
                named = parse_yaml(text, str(file)).fields('the map', ['image'], None)['image']
                if (file.parent / str(named.value)).resolve() == image.resolve():
                    files.append(file)
    files = [file for file in files if file.stem == image.stem] or files
    if len(files) != 1:
        found = ' or '.join(map(str, files)) or f'no valid one beside it has image: {image.name}'
        raise FileError(image, 0, f"give the map's YAML file, which has its scale ({found})")
    return files[0]


def world_from_map(root: Item) -> World:
    """Read a map as Nav2's map server does.

    All that is not known to be free is an obstacle, and that includes what lies off the map.
    """
    fields = root.fields('the map', ['image', 'resolution', 'origin', 'free_thresh'], None)
    resolution = fields['resolution'].number('resolution')
    origin = fields['origin'].numbers('origin')
    if len(origin) != 3:
        raise fields['origin'].error('origin must be [x, y, yaw]')
    mode = str(fields['mode'].value).lower() if 'mode' in fields else 'trinary'
    if mode not in ('trinary', 'scale', 'raw'):
        raise fields['mode'].error(f'mode must be trinary, scale or raw, got {mode!r}')
    negate = str(fields['negate'].value).lower() if 'negate' in fields else '0'
    if negate not in ('0', '1', 'true', 'false'):
        raise fields['negate'].error(f'negate must be 0 or 1, got {negate!r}')
    shades, opaque = _read_image(fields['image'])
    occupancy = shades / (100 if mode == 'raw' else 255)
    if mode != 'raw' and negate in ('0', 'false'):
        occupancy = 1 - occupancy
    # Nav2 compares in single precision, which decides the cells that lie on the threshold.
    free = (opaque & (occupancy <= np.float32(fields['free_thresh'].number('free_thresh'))))[::-1]
    pose = origin[0], origin[1], origin[2]
    try:
        spheres = cover_grid(~free, resolution, pose)
        border = cover_map_border(~free, resolution, pose, limit=MAX_SPHERES - len(spheres))
    except ValueError as error:
        raise fields['image'].error(str(error)) from None
    if not free.any():
        raise fields['image'].error('the map has no free cell')
    start, goal = cell_centers(_far_ends(free, resolution), resolution, pose).round(3)
    occupied = (opaque & (occupancy >= _occupied_thresh(fields)) & (occupancy <= 1))[::-1]
    cells = np.full(free.shape, UNKNOWN, dtype=np.uint8)
    cells[occupied], cells[free] = OCCUPIED, FREE
    spheres = Spheres.join([spheres, border]).in_dimension(2)
    return World(
        spheres, start, goal, source=root.source, occupancy=Occupancy(cells, resolution, pose)
    )


def _occupied_thresh(fields: dict[str, Item]) -> np.float32:
    """Only pictures tell occupied from unknown, so a missing or bad value refuses no map."""
    with suppress(KeyError, FileError):
        return np.float32(fields['occupied_thresh'].number('occupied_thresh'))
    return np.float32(OCCUPIED_THRESH)


def _read_image(item: Item) -> tuple[Array, Array]:
    from PIL import Image  # Only maps need it.

    path = Path(item.source).parent / str(item.value)
    too_large = f'more than {MAX_CELLS:,} cells, which is the limit; crop it or scale it down'
    try:
        with warnings.catch_warnings():  # Our own limit is lower than the one Pillow warns of.
            warnings.simplefilter('ignore', Image.DecompressionBombWarning)
            image = Image.open(path)
        with image:
            if image.width * image.height > MAX_CELLS:
                raise ValueError(f'{image.width} × {image.height} is {too_large}')
            if image.mode.startswith('I'):  # 16 bits a pixel
                shades = np.asarray(image, np.float32) / (0xFFFF // 0xFF)
                return shades, np.ones(shades.shape, dtype=bool)
            pixels = np.asarray(image.convert('RGBA'))
    except Image.DecompressionBombError:
        raise item.error(f'cannot read the image {path}: {too_large}') from None
    except (OSError, ValueError) as error:
        cause = getattr(error, 'strerror', None) or error
        raise item.error(f'cannot read the image {path}: {cause}') from None
    return pixels[..., :3].mean(axis=2, dtype=np.float32), pixels[..., 3] == 255


def _far_ends(free: Array, resolution: float) -> Array:
    """Return two cells at opposite corners of the largest open area."""
    room = ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1] * resolution
    areas, _ = ndimage.label(room >= min(PASSAGE, room.max()))
    largest = areas == 1 + np.bincount(areas.ravel())[1:].argmax()
    cells = np.argwhere(largest & (room >= min(ROOM, room[largest].max())))
    return cells[[cells.sum(axis=1).argmin(), cells.sum(axis=1).argmax()]]
