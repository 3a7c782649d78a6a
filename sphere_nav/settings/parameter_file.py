"""ROS parameter files, read without ROS."""

from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from sphere_nav.files import shipped
from sphere_nav.settings import Settings
from sphere_nav.settings.nodes import DEFAULTS, ControllerSettings, misspelt
from sphere_nav.worlds.text import read_text
from sphere_nav.worlds.yaml_tree import Item, parse_yaml


def parameter_files(name: str) -> list[str]:
    """Return the parameter file as a list of none or one. A shipped one may be named alone."""
    if not name:
        return []
    for path in (Path(name).expanduser(), shipped('config', f'{name.removesuffix(".yaml")}.yaml')):
        if path.is_file():
            return [str(path.resolve())]
    raise ValueError(f'{name}: no such parameter file')


def named_parameters(path: Path, node: str) -> dict[str, Item]:
    """Return what a parameter file gives a node of that name, in any namespace."""
    root = parse_yaml(read_text(path), str(path))
    blocks = list(_blocks(root))
    if not blocks:
        raise root.error('not a ROS parameter file: it has no ros__parameters')
    items = {
        name: item
        for owner, block in blocks
        if owner in ('**', '*', node)
        for name, item in block.fields('ros__parameters', (), None).items()
    }
    for name, item in items.items():
        for message in misspelt([name]):
            raise item.error(message)
    return items


def read_controller_parameters(path: Path) -> dict[str, Any]:
    """Return the values of `Settings`, and the rate, that a parameter file gives the controller."""
    values: dict[str, Any] = {}
    for name, item in named_parameters(path, 'controller').items():
        group = ControllerSettings if name == 'rate' else Settings
        if name not in {field.name for field in fields(group)}:
            continue
        if isinstance(DEFAULTS[name], tuple):
            values[name] = item.numbers(name)
        else:
            values[name] = item.value if isinstance(DEFAULTS[name], str) else item.number(name)
        try:
            if name != 'workspace_radius':  # which is checked against the others
                group(**{name: values[name]})
        except ValueError as error:
            raise item.error(str(error)) from None
    return values


def _blocks(item: Item, node: str = '') -> Iterator[tuple[str, Item]]:
    """Yield each block of parameters, with the name of the node that it is for."""
    for key, child in item.value.items() if isinstance(item.value, dict) else ():
        if key != 'ros__parameters':
            yield from _blocks(child, key.rpartition('/')[2])
        elif child.value is not None:
            yield node, child
