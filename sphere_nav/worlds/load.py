"""The one reader of worlds, for the command line, the launch files and the nodes."""

import os
from pathlib import Path

from sphere_nav.files import FileError, shipped
from sphere_nav.files.text import read_text
from sphere_nav.files.yaml_tree import parse_yaml
from sphere_nav.worlds.csv_world import parse_csv
from sphere_nav.worlds.ros_map import IMAGE_SUFFIXES, map_file, world_from_map
from sphere_nav.worlds.world import World
from sphere_nav.worlds.yaml_world import world_from_yaml


def find_world(name: str | Path) -> Path:
    """Return the file that `name` means: a path, a map's image, or a shipped world's name."""
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) and not os.path.isdir(path):
        return map_file(path) if path.suffix.lower() in IMAGE_SUFFIXES else path
    known = {file.stem: file for file in sorted(shipped('config', 'worlds').glob('*.yaml'))}
    if (stem := str(name).removesuffix('.yaml')) in known:
        return known[stem]
    raise FileError(name, 0, f'no such file; the shipped worlds are {", ".join(known)}')


def load_world(name: str | Path) -> World:
    """Read a world, or raise a FileError with the file, the line and the cause."""
    path = find_world(name)
    text = read_text(path)
    if path.suffix.lower() not in ('.yaml', '.yml', '.json'):
        return parse_csv(text, str(path))
    root = parse_yaml(text, str(path))
    is_map = isinstance(root.value, dict) and 'image' in root.value
    return world_from_map(root) if is_map else world_from_yaml(root)
