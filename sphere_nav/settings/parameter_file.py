"""ROS parameter files, read without ROS, to the values that rclpy would give a node."""

import re
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from posixpath import dirname, join
from typing import Any, TypeVar

from sphere_nav.console import warn
from sphere_nav.files import shipped
from sphere_nav.files.text import read_text
from sphere_nav.files.yaml_tree import Item, parse_yaml
from sphere_nav.settings import Settings, Validated
from sphere_nav.settings.nodes import DEFAULTS, ControllerSettings, misspelt

V = TypeVar('V', bound=Validated)
# rcl reads integers as C does, so 010 is 8.
INTEGERS = {8: r'[-+]?0[0-7]*', 10: r'[-+]?[1-9][0-9]*', 16: r'[-+]?0[xX][0-9a-fA-F]+'}


def parameter_files(name: str) -> list[str]:
    """Return the parameter file as a list of none or one. A shipped one may be named alone."""
    if not name:
        return []
    for path in (Path(name).expanduser(), shipped('config', f'{name.removesuffix(".yaml")}.yaml')):
        if path.is_file():
            return [str(path.resolve())]
    raise ValueError(f'{name}: no such parameter file')


def named_parameters(file: str, node: str) -> dict[str, Item]:
    """Return what a parameter file, if one is named, gives the node with that full name."""
    return _given_to(node, _read_blocks(file))


def read_controller_parameters(file: str, namespace: str | None = None) -> dict[str, Any]:
    """Return the values of `Settings`, and the rate, that a parameter file gives the controller.

    Without a namespace, the file's own is taken, and it must have a block for the controller.
    """
    blocks = _read_blocks(file)
    node = _node_name(file, blocks, namespace, 'controller')
    given = _given_to(node, blocks)
    rate = {name: item for name, item in given.items() if name == 'rate'}
    values = {**_values(Settings, given), **_values(ControllerSettings, rate)}
    if blocks and not values:
        message = f'{file} sets nothing of the robot for {node}; its blocks are {", ".join(blocks)}'
        if namespace is None and not any(is_block_for(owner, node) for owner in blocks):
            raise ValueError(f'{message}. Name one /** or controller')
        warn(message)
    return values


def read_group(
    group: type[V], file: str, namespace: str | None = None, node: str = 'controller'
) -> V:
    """Return one group of settings as a parameter file, if one is named, gives it to a node."""
    blocks = _read_blocks(file)
    return group(**_values(group, _given_to(_node_name(file, blocks, namespace, node), blocks)))


def shipped_settings(name: str) -> Settings:
    """Return the robot of a parameter file in config/."""
    return Settings(**read_controller_parameters(str(shipped('config', f'{name}.yaml'))))


def _node_name(file: str, blocks: dict[str, Item], namespace: str | None, node: str) -> str:
    return join(
        '/', dirname(_controller_in(file, blocks)) if namespace is None else namespace, node
    )


def _values(group: type[Validated], given: dict[str, Item]) -> dict[str, Any]:
    """Return the group's values. If they are refused, the error has the line of a wrong one."""
    items = {field.name: given[field.name] for field in fields(group) if field.name in given}
    if (item := items.get('footprint')) and isinstance(item.value, list):
        raise item.error('footprint must be in quotes, since ROS takes no list of lists')
    values = {name: _value(item, name, DEFAULTS[name]) for name, item in items.items()}
    # The workspace is checked later, against the robot's size.
    checked = {name: value for name, value in values.items() if name != 'workspace_radius'}
    if cause := _refusal(group, checked):
        for name, value in checked.items():
            if _refusal(group, {name: value}) == cause:
                raise items[name].error(cause)
    return values


def _refusal(group: type[Validated], values: dict[str, Any]) -> str:
    try:
        group(**values)
    except ValueError as error:
        return str(error)
    return ''


def _value(item: Item, name: str, default: Any) -> Any:
    if isinstance(default, tuple):
        return [_value(entry, name, default[0] if default else 0.0) for entry in item.items(name)]
    if isinstance(default, bool):
        return item.flag(name)
    return item.value if isinstance(default, str) else _number(item, name)


def _read_blocks(file: str) -> dict[str, Item]:
    """Return the blocks by their names as spelt, in the order in which each first appears."""
    blocks: dict[str, Item] = {}
    for path in parameter_files(file):
        root = parse_yaml(read_text(Path(path)), path, _merged)
        for owner, block in sorted(blocks_in(root), key=lambda found: found[1].line):
            blocks[owner] = _merged(blocks[owner], block) if owner in blocks else block
        if not blocks:
            raise root.error('not a ROS parameter file: it has no ros__parameters')
    return blocks


def blocks_in(item: Item, owner: str = '') -> Iterator[tuple[str, Item]]:
    for key, child in item.value.items() if isinstance(item.value, dict) else ():
        if key != 'ros__parameters':
            yield from blocks_in(child, join(owner, key))
        elif child.value is not None:
            yield owner or '(no name)', child


def _merged(old: Item, new: Item) -> Item:
    """Join two values of one key. rcl keeps the last of each type, and rclpy prefers an integer."""
    if not (isinstance(old.value, dict) and isinstance(new.value, dict)):
        return max(new, old, key=lambda item: (_integer(item) is not None, item.line))
    both = {key: _merged(old.value[key], new.value[key]) for key in new.value if key in old.value}
    return old._replace(value={**old.value, **new.value, **both})


def _integer(item: Item) -> int | None:
    """Return the integer that a value spells, or that a list begins with."""
    text = str(item.value[0].value if isinstance(item.value, list) and item.value else item.value)
    return next((int(text, b) for b, form in INTEGERS.items() if re.fullmatch(form, text)), None)


def _number(item: Item, name: str) -> float:
    integer = _integer(item) if isinstance(item.value, str) else None
    return item.number(name) if integer is None else integer


def is_block_for(owner: str, node: str) -> bool:
    """Tell whether a block is for a node: * stands for one part of its name, ** for any number."""
    form = re.escape(join('/', owner)).replace(r'/\*\*', '(/[^/]+)*').replace(r'/\*', '/[^/]+')
    return bool(re.fullmatch(form, node))


def _given_to(node: str, blocks: dict[str, Item]) -> dict[str, Item]:
    items: dict[str, Item] = {}
    for owner, block in blocks.items():
        if is_block_for(owner, node):
            items.update(block.fields('ros__parameters', (), None))
    for name, item in items.items():
        for message in misspelt([name]):
            raise item.error(message)
    return items


def _controller_in(file: str, blocks: dict[str, Item]) -> str:
    """Return the full name of the controller that a file is written for."""
    nodes = set()
    for owner, block in blocks.items():
        namespace = re.sub(r'/\*\*|/(\*|controller)$', '', join('/', owner))
        ours = isinstance(block.value, dict) and block.value.keys() & DEFAULTS
        if (
            ours
            and (namespace or '**' not in owner)
            and is_block_for(owner, f'{namespace}/controller')
        ):
            nodes.add(f'{namespace}/controller')
    if not nodes or '/controller' in nodes:
        return '/controller'
    if len(nodes) > 1:
        raise ValueError(f'{file} is for {" and ".join(sorted(nodes))}; choose with --namespace')
    warn(f'{file} is read as for {min(nodes)}; --namespace chooses another')
    return min(nodes)
