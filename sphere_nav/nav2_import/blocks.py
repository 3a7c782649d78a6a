"""A Nav2 parameter file, read node by node. Each value keeps the place that it came from."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from posixpath import basename, dirname, join
from typing import Any, NamedTuple

from sphere_nav.files import FileError
from sphere_nav.files.text import plain, read_text
from sphere_nav.files.yaml_tree import FALSE, TRUE, Item, parse_yaml
from sphere_nav.settings.parameter_file import blocks_in, is_block_for

CONTROLLER, OWN_BLOCK = 'controller_server', 'sphere_nav'
LOCAL_COSTMAP, GLOBAL_COSTMAP = 'local_costmap/local_costmap', 'global_costmap/global_costmap'
Resolver = Callable[[str], str]  # for text that holds a launch substitution


class Found(NamedTuple):
    value: Any
    source: str


class Block:
    """The parameters of one node, or of one of its plugins, by their dotted names."""

    def __init__(
        self, node: str, items: dict[str, Item], resolve: Resolver | None, prefix: str = ''
    ) -> None:
        self._node, self._items, self._resolve, self._prefix = node, items, resolve, prefix

    def __contains__(self, name: str) -> bool:
        return self._prefix + name in self._items

    def __iter__(self) -> Iterator[str]:
        return (n.removeprefix(self._prefix) for n in self._items if n.startswith(self._prefix))

    def under(self, name: str) -> Block:
        return Block(self._node, self._items, self._resolve, f'{self._prefix}{name}.')

    def item(self, name: str) -> Item:
        return self._resolved(self._items[self._prefix + name], name)

    def source(self, name: str) -> str:
        where = f'{basename(self._node)} {self._prefix}{name}'
        if name not in self:
            return f"{where}, by Nav2's default"
        return f'{where}, line {self._items[self._prefix + name].line}'

    def found(self, name: str, value: Any) -> Found:
        """Return a value that follows from the parameter `name`, or from its default."""
        return Found(value, self.source(name))

    def text(self, name: str, default: str = '') -> str:
        if name not in self:
            return default
        if not isinstance((item := self.item(name)).value, str):
            raise item.error(f'{name} must be one word, or text in quotes')
        return plain(item.value)

    def spelling(self, name: str) -> str:
        """Return a value as it is written, with any substitution left in."""
        return str(self._items[self._prefix + name].value) if name in self else ''

    def flag(self, name: str, default: bool) -> bool:
        if (word := self.text(name, str(default)).lower()) not in TRUE + FALSE:
            raise self.item(name).error(f'{name} must be true or false, got {word[:40]!r}')
        return word in TRUE

    def number(self, name: str, default: float = 0.0) -> float:
        return self.item(name).number(name) if name in self else default

    def words(self, name: str, *default: str) -> list[str]:
        if name not in self:
            return list(default)
        return [plain(str(entry.value)) for entry in self.item(name).items(name)]

    def plugins(self, name: str, *default: str) -> Iterator[Block]:
        """Yield those of the plugins in the list `name` that are not switched off."""
        for plugin in map(self.under, self.words(name, *default)):
            if plugin.text('enabled').lower() not in FALSE:
                yield plugin

    def _resolved(self, item: Item, name: str) -> Item:
        if isinstance(item.value, list):
            return item._replace(value=[self._resolved(entry, name) for entry in item.value])
        if not isinstance(item.value, str) or '$(' not in item.value:
            return item
        if not self._resolve:
            raise item.error(f'{name} holds a $(...), which only the launch file can work out')
        return item._replace(value=self._resolve(item.value))


class Nav2File:
    def __init__(self, path: Path, namespace: str = '', resolve: Resolver | None = None) -> None:
        self.path, self.text, self._resolve = path, read_text(path), resolve
        # Nav2's launch files read it with PyYAML, which keeps the last of a repeated key.
        root = parse_yaml(self.text, str(path), lambda _, last: last)
        self._blocks = sorted(blocks_in(root), key=lambda block: '*' not in block[0])
        owners = {join('/', owner) for owner, _ in self._blocks if basename(owner) == CONTROLLER}
        if not owners:
            raise FileError(path, 0, f'not a Nav2 parameter file: it has no {CONTROLLER}')
        prefixes = {dirname(owner) for owner in owners if '*' not in owner} or {'/'}
        if len(prefixes) > 1 and join('/', namespace) not in prefixes:
            robots = ' and '.join(sorted(prefixes))
            raise FileError(path, 0, f'it is for {robots}; choose one by its namespace')
        self.prefix = join('/', namespace) if len(prefixes) > 1 else min(prefixes)  # of its nodes

    def node(self, name: str, wildcards: bool = True) -> Block:
        items: dict[str, Item] = {}
        for owner, block in self._blocks:
            is_named = wildcards or basename(owner) == name
            if is_named and is_block_for(owner, join(self.prefix, name)):
                items.update(_flattened(block.fields('ros__parameters', (), None)))
        return Block(name, items, self._resolve)

    def error(self, cause: str) -> FileError:
        return FileError(self.path, 0, cause)


def _flattened(items: dict[str, Item], prefix: str = '') -> Iterator[tuple[str, Item]]:
    for name, item in items.items():
        if isinstance(item.value, dict):
            yield from _flattened(item.value, f'{prefix}{name}.')
        elif item.value is not None:
            yield prefix + name, item
