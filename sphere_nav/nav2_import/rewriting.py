"""The copy of the user's file that Nav2 gets."""

from posixpath import basename, join
from typing import Any

import yaml

from sphere_nav.nav2_import.blocks import OWN_BLOCK, Nav2File
from sphere_nav.nav2_import.changes import Change


def changed_copy(file: Nav2File, changes: list[Change]) -> str:
    """Return the file's text with the changes, and without our block."""
    try:
        content = yaml.safe_load(file.text)
    except yaml.YAMLError as error:
        raise file.error(f'Nav2 cannot read it: {" ".join(str(error).split())}') from None
    content = {
        key: each for key, each in content.items() if each and basename(str(key)) != OWN_BLOCK
    }
    for node, name, value, _ in changes:
        full_name = join(file.prefix, node)
        owner = _owner(content, full_name) or content.setdefault(full_name.lstrip('/'), {})
        # Another node may share the block, through an alias.
        owner['ros__parameters'] = {**(owner.get('ros__parameters') or {}), name: value}
    return yaml.safe_dump(content, sort_keys=False, allow_unicode=True)


def _owner(content: dict[Any, Any], node: str, path: str = '/') -> dict[str, Any] | None:
    """Return the mapping that holds a node's parameters, however its name is split."""
    if path == node:
        return content
    for key, child in content.items():
        name = join(path, str(key))
        is_on_the_way = isinstance(child, dict) and f'{node}/'.startswith(f'{name}/')
        if is_on_the_way and (found := _owner(child, node, name)):
            return found
    return None
